"""Errors whose message is all that a user needs, so they are shown without a traceback."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path


class PsysignalError(Exception):
    """A problem that the user can put right. All of psysignal's own errors derive from it.

    Examples
    --------
    >>> isinstance(InputError("beats.txt", "no such file"), PsysignalError)
    True
    """


class InputError(PsysignalError):
    """A file that cannot be used.

    Parameters
    ----------
    path : str or Path
        The file.
    cause : str
        Why, and where it is known, the remedy.

    Examples
    --------
    >>> str(InputError("beats.txt", "no such file"))
    'beats.txt: no such file'
    """

    def __init__(self, path: str | Path, cause: str) -> None:
        super().__init__(path, cause)
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class ConfigError(PsysignalError):
    """Settings that cannot be run."""


class DataError(PsysignalError, ValueError):
    """Arrays or arguments that cannot be used."""


class LeakError(PsysignalError):
    """Something of a test person would reach the training data."""


class RepeatedRowsError(LeakError, DataError):
    """One person's rows are there under two ids."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return the end of a message on an unknown `word`: the nearest known word, or all of them."""
    choices = sorted(known)
    near = get_close_matches(word, choices, n=1)
    return f"did you mean '{near[0]}'?" if near else f"choose from: {', '.join(choices)}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def some_of(names: Sequence[str]) -> str:
    """Return the first three names, and how many more there are."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def listed(words: Sequence[str], last: str = "and") -> str:
    """Return all the words, joined as in a sentence."""
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
