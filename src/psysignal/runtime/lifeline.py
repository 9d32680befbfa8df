"""A file lock that lasts exactly as long as its process, so that others can tell when that died."""

from __future__ import annotations

import fcntl
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARENT = "PSYSIGNAL_PARENT"  # the variable with the lifeline of whatever started this process


@contextmanager
def hold(path: Path, text: str) -> Iterator[None]:
    """Hold a lifeline at `path`. The file appears already locked, and with its `text`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".new")
    with unfinished.open("w", encoding="utf-8") as stream:
        with suppress(OSError):  # a file system without locks, as `is_held` then says
            fcntl.flock(stream, fcntl.LOCK_EX)
        stream.write(text)
        stream.flush()
        unfinished.replace(path)
        try:
            yield
        finally:
            path.unlink(missing_ok=True)


def is_held(path: Path) -> bool | None:
    """Tell whether a lifeline's process lives, or return None if the file system cannot tell."""
    try:
        with path.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        return False
    except OSError:
        return None
    return False


def exit_with_parent() -> None:
    """End this process with its parent, or it would write into results that are taken over."""
    if path := os.environ.get(PARENT):
        threading.Thread(target=_exit_when_released, args=[Path(path)], daemon=True).start()


def _exit_when_released(path: Path) -> None:
    try:
        with path.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH)
    except FileNotFoundError:
        pass
    except OSError:
        return
    kill_descendants()
    os._exit(1)


def kill_descendants() -> None:
    """End the processes that a user's model has started, such as joblib's workers."""
    import psutil

    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.kill()
