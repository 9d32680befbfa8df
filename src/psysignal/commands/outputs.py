"""Guarding the files that a command writes. It replaces only what psysignal itself wrote."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from psysignal.errors import InputError
from psysignal.storage.files import check_no_input_among

IsOurs = Callable[[list[str]], bool]  # of a table's titles
_LONGEST_HEADER = 1_000_000


def titled(*titles: str) -> IsOurs:
    return lambda header: header == list(titles)


def is_result_table(header: list[str]) -> bool:
    """Return whether `features`, `predict` or `delineate` wrote it, and it is no sheet by now."""
    from psysignal.cohort.sheet_columns import candidates

    titles = [title.strip().casefold() for title in header]
    if candidates(titles, "person", None) or candidates(titles, "label", None):
        return False
    if titles[:1] == ["file"]:
        return titles[1:2] in (["score"], ["predicted"], ["prediction"]) or "duration_s" in titles
    return titles[:1] == ["record"] and "qt_ms" in titles


def is_table_of_cases(header: list[str]) -> bool:
    """Return whether the header has nothing but who the cases are, and their scores."""
    known = {"person", "visit", "label", "outcome", "predicted", "warnings"}
    others = [title for title in header if title not in known]
    is_score = re.compile(r"score(_.+)?|prediction").fullmatch
    return header[:1] == ["person"] and bool(others) and all(map(is_score, others))


def check_output(
    out: Path, inputs: Iterable[Path], flag: str = "--out", is_ours: IsOurs = is_result_table
) -> None:
    if out.is_dir():
        raise InputError(out, f"is a folder; {flag} names a CSV file")
    check_no_input_among([out], inputs)
    if out.is_file() and out.stat().st_size and not is_ours(_header(out)):
        raise InputError(
            out,
            f"is no earlier output of psysignal and may be a recording or a sheet, so it is not "
            f"overwritten; give {flag} another name, or remove the file",
        )


def _header(path: Path) -> list[str]:
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        line = stream.readline(_LONGEST_HEADER)
    try:
        return next(csv.reader([line]))
    except csv.Error:
        return []
