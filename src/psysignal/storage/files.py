"""Writing files so that a reader sees all of one or nothing of it."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from psysignal.errors import InputError


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a name beside `path` for a file or folder, which becomes `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield temporary
        if temporary.is_dir():
            _remove(path)
        temporary.replace(path)
    finally:
        _remove(temporary)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file a second name, which takes no room where the file system has hard links."""
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1) + "\n")


def file_digest(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()


def short_digest(value: Any) -> str:
    """Return ten hex digits that stand for a JSON value, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


def check_no_input_among(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Refuse to overwrite an input. `outputs` are files, or folders that are written whole."""
    if not (existing := {_identity(path) for path in outputs if path.exists()}):
        return
    for path in inputs:
        places = (path.resolve(), *path.resolve().parents)
        if any(place.exists() and _identity(place) in existing for place in places):
            raise InputError(path, "is also an input, and would be overwritten")


def _identity(path: Path) -> tuple[int, int]:
    """Return what identifies a file under any link or spelling."""
    status = path.stat()
    return status.st_dev, status.st_ino
