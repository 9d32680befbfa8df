"""Telling an installed library from a user's own code, wherever either lies."""

from __future__ import annotations

import hashlib
import re
import sys
from functools import cache
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path

_LIBRARY_FOLDERS = ("site-packages", "dist-packages")


@cache
def locations(package: str) -> tuple[Path, ...]:
    """Return a package's file or folders as Python finds them, also in an editable install."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return ()
    if spec is None:
        return ()
    if spec.submodule_search_locations is not None:
        return tuple(map(Path, spec.submodule_search_locations))
    return (Path(spec.origin),) if spec.origin and spec.has_location else ()


@cache
def is_library(package: str) -> bool:
    """Tell whether a package is Python's own, or an installer has put its files in place."""
    if package in sys.stdlib_module_names:
        return True
    in_library_folder = any(folder.name in _LIBRARY_FOLDERS for folder in _folders(package))
    return in_library_folder or bool(_installed_sources(package))


@cache
def release_digest(package: str) -> str:
    """Return a digest that changes when a library is installed with other code.

    It is empty for a file that was only copied among the libraries.
    """
    if sources := _installed_sources(package):
        return hashlib.sha256("\n".join(sorted(sources)).encode()).hexdigest()
    return ",".join(map(version, packages_distributions().get(package, [])))


def _installed_sources(package: str) -> list[str]:
    """Return the lines of installers' records for a package's files, which have their hashes."""
    source_line = re.compile(rf"(?m)^{re.escape(package)}(?:/.*)?\.py,.*$")
    return [line for folder in _folders(package) for line in source_line.findall(_records(folder))]


def _folders(package: str) -> set[Path]:
    """Return the folders that hold a package, or that a link to it leads to."""
    return {place.parent for path in locations(package) for place in (path, path.resolve())}


@cache
def _records(folder: Path) -> str:
    records = folder.glob("*.dist-info/RECORD")
    return "\n".join(path.read_text(encoding="utf-8", errors="replace") for path in records)
