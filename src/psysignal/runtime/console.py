"""Messages and progress on standard error. Users' text is printed as it is, never as markup."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
_MOST_ALIKE = 5


def say(message: str) -> None:
    print(re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "?", message), file=sys.stderr)


def warn(message: str) -> None:
    say(f"Warning: {message}")


def warn_once_each(warnings: Iterable[tuple[object, str]]) -> None:
    """Say each file's warning. One that many files have, but for its figures, is said once."""
    alike: dict[str, list[tuple[object, str]]] = {}
    for path, text in warnings:
        alike.setdefault(re.sub(r"(?<![\w.])\d[\d.,]*", "", text), []).append((path, text))
    for similar in alike.values():
        if len(similar) > _MOST_ALIKE:
            similar = [(f"{len(similar):,} files, such as {similar[0][0]}", similar[0][1])]
        for path, text in similar:
            warn(f"{path}: {text}")


def progress(items: Sequence[Item], description: str) -> Iterable[Item]:
    if not sys.stderr.isatty():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, description, console=Console(stderr=True), transient=True)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"
