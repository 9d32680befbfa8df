"""Handing a job to the run's fork server, which has the libraries loaded already."""

from __future__ import annotations

import json
import os
import socket
import sys

SERVER = "PSYSIGNAL_FORK_SERVER"  # the variable with its socket


def run_forked() -> int | None:
    """Return the exit status of this process's forked job, or None where it must run here."""
    # The server's libraries were loaded for one thread.
    if not (path := os.environ.pop(SERVER, "")) or os.environ.get("OMP_NUM_THREADS") != "1":
        return None
    request = {"command": sys.orig_argv, "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(path)
            socket.send_fds(server, [b"+"], [0, 1, 2])
            server.sendall(json.dumps(request).encode() + b"\n")
            started = server.recv(1)
        except OSError:
            return None
        if not started:
            return None
        status = server.recv(1)
    return status[0] if status else 1
