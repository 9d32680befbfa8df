"""Reading each further column of a sheet once, as the user declares it or by a guess shown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from psysignal.cohort.entries import Sheet
from psysignal.cohort.sheet_columns import is_option
from psysignal.cohort.sheet_file import Row
from psysignal.errors import ConfigError, listed, suggest
from psysignal.evaluation.design.cells import NOTHING, numbers_in, plain_words
from psysignal.evaluation.design.covariates import (
    Column,
    ColumnType,
    Reading,
    is_among,
    level_counts,
    read_column,
)

_OVERRULING = "--numbers, --categories, --missing, --not-missing, --describe-only"
_MOST_LEVELS_SHOWN, _MOST_PLAIN_LINES = 12, 30


def declarations(
    numbers: Iterable[str] = (),
    categories: Iterable[str] = (),
    describe_only: Iterable[str] = (),
    missing: Iterable[str] | None = None,
    not_missing: Iterable[str] | None = None,
) -> dict[str, dict[str, Any]]:
    """Return the config key `columns` for what the flags of these names say."""
    columns: dict[str, dict[str, Any]] = {}
    for titles, setting in (
        (numbers, {"type": "number"}),
        (categories, {"type": "category"}),
        (describe_only, {"describe_only": True}),
    ):
        for title in titles:
            if setting.keys() & columns.setdefault(title, {}).keys():
                raise ConfigError(f"'{title}' is named twice among --numbers and --categories")
            columns[title] |= setting
    for key, assignments in (("missing", missing), ("not_missing", not_missing)):
        for title, equals, cells in (text.partition("=") for text in assignments or ()):
            if not equals:
                raise ConfigError(f"--{key.replace('_', '-')} takes COLUMN=A,B, not '{title}'")
            values = columns.setdefault(title.strip(), {}).setdefault(key, [])
            values += filter(None, map(str.strip, cells.split(",")))
    return columns


def _matches(title: str, pattern: str) -> bool:
    return pattern == title or fnmatchcase(title, pattern)  # a title may itself hold brackets


def declared_reading(columns: Mapping[str, Mapping[str, Any]], title: str) -> Reading:
    """Return what the config's `columns` says of a column. Its own entry overrules a pattern."""
    entries = {pattern.strip().casefold(): entry for pattern, entry in columns.items()}
    settings: dict[str, Any] = {}
    for pattern in sorted(entries, key=title.__eq__):
        if _matches(title, pattern):
            settings |= entries[pattern]
    for key in settings.keys() & {"missing", "not_missing"}:
        settings[key] = list(map(str, settings[key]))
    return Reading(**settings)


def without_declared_codes(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Empty the cells that are declared missing, so that no later step can take them for values."""
    declared = sheet.selection.columns
    titles = {title for _, cells in rows for title in cells if not is_option(title)}
    titles -= {"person", "label", "file"}
    for pattern in (name.strip().casefold() for name in declared):
        if rows and not any(_matches(title, pattern) for title in titles):
            hint = suggest(pattern, titles) if titles else "there are no further columns"
            raise ConfigError(f"columns: no further column is named '{pattern}'; {hint}")
    for title in titles:
        if codes := declared_reading(declared, title).missing:
            words = plain_words([cells.get(title, "") for _, cells in rows])
            for index in np.flatnonzero(is_among(words, numbers_in(words)[0], codes)):
                rows[index][1][title] = ""
    return rows


def read_columns(sheet: Sheet, site_column: str | None = None) -> dict[str, Column]:
    """Settle `sheet.readings` for the predictors and further columns, and warn of each guess."""
    columns = {}
    for title, cells in _cells_by_title(sheet).items():
        reading = declared_reading(sheet.selection.columns, title)
        if title == (site_column or "").strip().casefold():
            reading = replace(reading, type=ColumnType.CATEGORY, missing=reading.missing or [])
        columns[title] = column = read_column(cells, reading, title)
        sheet.readings[title] = column.settled
        sheet.warnings += _doubts(title, cells, column, is_guessed=reading.missing is None)
    return columns


def _cells_by_title(sheet: Sheet) -> dict[str, list[str]]:
    """Return a predictor's cell in each row, and a further column's distinct cells in each case."""
    titles = dict.fromkeys(title for entry in sheet.entries for title in entry.predictors)
    predictors = {title: [entry.predictors[title] for entry in sheet.entries] for title in titles}
    by_case: dict[str, dict[str, dict[str, None]]] = {}
    for entry in sheet.entries:
        for title in entry.extras.keys() - titles:
            by_case.setdefault(title, {}).setdefault(entry.case, {})[entry.extras[title]] = None
    return predictors | {
        title: [
            cell for cells in by_case[title].values() for cell in [*filter(None, cells)] or [""]
        ]
        for title in sorted(by_case)
    }


def code_warning(title: str, codes: Sequence[str]) -> str:
    return (
        f"in '{title}', {listed(codes, 'or')} is taken as a code for a missing value; if it is a "
        f"real one, give --not-missing '{title}={','.join(codes)}'"
    )


def _doubts(title: str, cells: list[str], column: Column, is_guessed: bool) -> list[str]:
    taken = column.settled.missing or []
    doubts = [code_warning(title, taken)] if is_guessed and taken else []
    if codes := column.suspected:
        doubts.append(
            f"in '{title}', {listed(codes, 'or')} is taken as a real value; if it is a code for a "
            f"missing one, give --missing '{title}={','.join([*taken, *codes])}'"
        )
    if column.numbers is not None and (words := set(NOTHING) & set(plain_words(cells))):
        doubts.append(
            f"among the numbers of '{title}', '{min(words)}' is taken as missing; if it means 0, "
            "write that"
        )
    return doubts


def overview(columns: Mapping[str, Column]) -> str:
    """Return a line for each column with its type, its levels or range, and its missing values."""
    plain = [
        title
        for title, column in columns.items()
        if column.settled == Reading(ColumnType.NUMBER, []) and not column.suspected
    ]
    unlisted = set(plain[_MOST_PLAIN_LINES:])
    width = max(map(len, columns.keys() - unlisted))
    lines = [
        f"  {title:{width}}  {_summary(column)}"
        for title, column in columns.items()
        if title not in unlisted
    ]
    more = [f"  and {len(unlisted):,} more columns of plain numbers"] if unlisted else []
    return "\n".join([f"How the columns are read (to overrule it: {_OVERRULING}):", *lines, *more])


def _summary(column: Column) -> str:
    reading, counts = column.settled, level_counts(column)
    summary = str(reading.type)
    if column.levels is None and column.numbers is not None:
        summary += f", {np.nanmin(column.numbers):g} to {np.nanmax(column.numbers):g}"
    elif counts and reading.type not in (ColumnType.DATE, ColumnType.TEXT):
        shown = [f"{level} ({count})" for level, count in counts.items()][:_MOST_LEVELS_SHOWN]
        more = f" and {len(counts) - len(shown)} more" if len(counts) > len(shown) else ""
        summary += f": {', '.join(shown)}{more}"
    summary += f"; {(~column.known).sum()} missing"
    summary += f" (coded {listed(reading.missing, 'or')})" if reading.missing else ""
    return summary + ("; only described" if reading.describe_only else "")
