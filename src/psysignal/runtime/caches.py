"""A place for caches when neither the install nor the home folder can be written."""

from __future__ import annotations

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def spare_cache() -> Path | None:
    """Return a lasting temporary folder. Caches hold code, so it must be this user's alone."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"psysignal-cache-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return folder if private and stat.S_ISDIR(status.st_mode) else None


def _usual_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


def cache_folders(package: Path) -> Iterator[Path]:
    """Yield the folders in which a package's compiled code may be kept, best first."""
    yield package / "__pycache__"
    with suppress(RuntimeError):
        yield _usual_cache() / "psysignal"
    if spare := spare_cache():
        yield spare


def cache_environment() -> dict[str, str]:
    """Return the variables with which child processes find a cache that they can write."""
    try:
        usual = _usual_cache()
        usual.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except (OSError, RuntimeError):
        if spare := spare_cache():
            return {"XDG_CACHE_HOME": str(spare), "MPLCONFIGDIR": str(spare / "matplotlib")}
    return {}
