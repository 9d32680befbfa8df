"""A recording that lies in several files is known by one of them."""

from __future__ import annotations

from pathlib import Path

# By a part's suffix, that of the file beside it which is read.
_READ_INSTEAD = {".dat": ".lay", ".head": ".data"}


def wfdb_header(path: Path) -> Path | None:
    """Return the .hea of a record that is named by it, by its .dat, or without a suffix."""
    if path.suffix.lower() == ".hea":
        return path
    named = path.with_name(path.name + ".hea")
    if not path.is_file() and named.is_file():
        return named
    sibling = path.with_suffix(".hea") if path.suffix.lower() in (".dat", ".mat") else None
    return sibling if sibling and sibling.is_file() else None


def main_file(path: Path) -> Path:
    """Return the file by which a recording is known, from any of its names."""
    if path.suffix.lower() == ".mff" and path.is_dir():
        return path / "signal1.bin"
    if (suffix := _READ_INSTEAD.get(path.suffix.lower())) and path.with_suffix(suffix).is_file():
        return path.with_suffix(suffix)
    return wfdb_header(path) or path
