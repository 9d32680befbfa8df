"""The columns of a sheet that are themselves an input."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from psysignal.cohort.columns import code_warning, declared_reading
from psysignal.cohort.entries import Entry, Sheet
from psysignal.cohort.sheet_columns import is_option
from psysignal.cohort.sheet_file import Row
from psysignal.errors import ConfigError, some_of, suggest
from psysignal.evaluation.design.cells import (
    NOTHING,
    are_dates,
    is_missing_code,
    numbers_in,
    plain_words,
)
from psysignal.evaluation.design.covariates import ColumnType, Reading, is_among
from psysignal.models.card import ModelCard
from psysignal.tabular.rows import Cell

_ROLES = ("person", "label", "file", "VISIT", "FAMILY", "OUTCOME")


@dataclass(frozen=True)
class Predictors:
    """`columns` has each one's categories, or None for a number. `cells` has a value an entry."""

    entries: list[Entry]
    columns: dict[str, list[str] | None]
    cells: dict[str, list[Cell]]

    def rows_by_case(self) -> dict[str, list[list[Cell]]]:
        """Return each case's filled rows. Rows that only repeat each other become one."""
        by_case: dict[str, list[list[Cell]]] = defaultdict(list)
        for entry, *row in zip(self.entries, *self.cells.values(), strict=True):
            if any(cell is not None for cell in row):
                by_case[entry.case].append(row)
        for case, rows in by_case.items():
            values = [set(column) - {None} for column in zip(*rows, strict=True)]
            if max(map(len, values)) == 1:
                by_case[case] = [[next(iter(distinct), None) for distinct in values]]
        return dict(by_case)


def predictor_titles(sheet: Sheet, rows: list[Row], entities: list[str]) -> list[str]:
    """Return the columns that the names and patterns choose. A leading `!` takes some out."""
    selection = sheet.selection
    chosen: dict[str, bool] = {}
    titles = dict.fromkeys(title for _, cells in rows for title in cells)
    free = [title for title in titles if title not in (*_ROLES, *entities) and not is_option(title)]
    taken = {title: f"the {role}" for title, role in sheet.roles.items()} | {"label": "the label"}
    for role in ("outcome", "visit_column", "family_column"):
        if title := getattr(selection, role):
            taken[title.strip().casefold()] = f"the {role.partition('_')[0]}"
    for pattern in (word.strip().casefold() for word in selection.predictors):
        if pattern in taken:
            raise ConfigError(f"--predictors: '{pattern}' is {taken[pattern]}, and no predictor")
        name = pattern if pattern in free else pattern.removeprefix("!")
        if not (
            matching := [name]
            if name in free
            else [title for title in free if fnmatchcase(title, name)]
        ):
            hint = suggest(name, free) if free else "there are no further columns"
            raise ConfigError(f"--predictors: no further column is named '{name}'; {hint}")
        chosen |= dict.fromkeys(matching, name == pattern)
    if selection.predictors and not any(chosen.values()):
        raise ConfigError("--predictors: no column is left; to start from all, put '*' first")
    return [title for title in free if chosen.get(title)]


def read_predictors(sheet: Sheet) -> Predictors:
    """Read the predictors of a study as `sheet.readings` says. Problems go to `sheet`."""
    predictors = Predictors(sheet.entries, {}, {})
    for name in sheet.entries[0].predictors if sheet.entries else ():
        reading = sheet.readings[name]
        words, numbers = _cells(sheet, name, reading)
        if reading.type in (ColumnType.NUMBER, ColumnType.NUMBER_OR_CATEGORY):
            predictors.columns[name] = None
            predictors.cells[name] = _numbers(sheet, name, words, numbers)
            continue
        if are_dates(words):
            sheet.problems.append(
                (0, f"the predictor '{name}' is a date; give a number, such as age")
            )
        predictors.cells[name] = levels = _levels(words, numbers)
        predictors.columns[name] = sorted({str(level) for level in levels if level})
    return predictors


def read_as_trained(sheet: Sheet, card: ModelCard) -> Predictors:
    """Read a saved model's predictors, so that no case's reading depends on the other cases."""
    predictors = Predictors(sheet.entries, card.experiment.cleaning["columns"], {})
    for name, categories in predictors.columns.items():
        reading = Reading(**card.readings.get(name, {}))
        kept = declared_reading(sheet.selection.columns, name).not_missing
        codes = [code for code in reading.missing or () if code not in kept]
        reading = Reading(missing=codes, not_missing=[*reading.not_missing, *kept])
        words, numbers = _cells(sheet, name, reading)
        if categories is None:
            span = card.training_ranges.get(f"'{name}'", [-np.inf, np.inf])
            distinct = set(numbers[~np.isnan(numbers)]) - set(numbers_in(reading.not_missing)[0])
            if new_codes := sorted(value for value in distinct if is_missing_code(value, *span)):
                sheet.warnings.append(code_warning(name, [f"{code:g}" for code in new_codes]))
            cells = _numbers(sheet, name, words, numbers)
            predictors.cells[name] = [None if cell in new_codes else cell for cell in cells]
        else:
            # A model of an earlier release has its categories as they were written.
            cells = [
                word if word in categories else level
                for word, level in zip(words, _levels(words, numbers), strict=True)
            ]
            if unseen := sorted({str(cell) for cell in cells if cell} - set(categories)):
                sheet.warnings.append(
                    f"the model never saw {some_of(unseen)} as '{name}', which is taken as missing"
                )
            predictors.cells[name] = cells
        absent = predictors.cells[name].count(None)
        if 2 * absent > len(words):
            share = "every row" if absent == len(words) else f"{absent} of {len(words)} rows"
            sheet.warnings.append(
                f"the predictor '{name}' is missing in {share}, so the training mean stands in "
                "for it, and the model may do much worse than with it"
            )
    return predictors


def _cells(sheet: Sheet, name: str, reading: Reading) -> tuple[list[str], np.ndarray]:
    """Return a predictor's words and numbers, without its missing codes."""
    words = plain_words([entry.predictors[name] for entry in sheet.entries], reading.not_missing)
    numbers, doubt = numbers_in(words)
    sheet.warnings += [f"the predictor '{name}': {doubt}"] if doubt else []
    coded = is_among(words, numbers, reading.missing or ())
    return np.where(coded, "", words).tolist(), np.where(coded, np.nan, numbers)


def _numbers(sheet: Sheet, name: str, words: list[str], numbers: np.ndarray) -> list[Cell]:
    for entry, word, number in zip(sheet.entries, words, numbers, strict=True):
        if np.isnan(number) and word not in ("", "inf", "-inf", *NOTHING):
            problem = (
                f"the predictor '{name}' is a number, and here '{word[:40]}'; if that means no "
                f"answer, give --missing '{name}={word[:40]}'"
            )
            sheet.problems.append((entry.row, problem))
    return [None if np.isnan(number) else number for number in numbers.tolist()]


def _levels(words: list[str], numbers: np.ndarray) -> list[Cell]:
    """Return each cell's category, in which 2, 02 and 2.0 are the same."""
    return [
        f"{number:.12g}" if re.fullmatch(r"\d+([.,]0*)?", word) else word or None
        for word, number in zip(words, numbers.tolist(), strict=True)
    ]
