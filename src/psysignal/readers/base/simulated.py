"""A file says by certain words that it is of no real person."""

from __future__ import annotations

import re
from pathlib import Path

from psysignal.readers.base.companions import main_file

SIMULATED_MARK = "Simulated by psysignal"
_HEAD_BYTES = 4096
_MARKED = re.compile(SIMULATED_MARK.replace(" ", "[ _]").encode())  # EDF allows no spaces


def says_simulated(path: Path) -> bool:
    try:
        with main_file(path).open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError:  # its reader names the cause
        return False
    return bool(_MARKED.search(head.replace(b"\0", b"")))  # also as UTF-16
