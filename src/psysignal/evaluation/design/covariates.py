"""Reading a further column of a sheet, such as age, sex or site, as numbers or categories."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

import numpy as np

from psysignal.evaluation.design.cells import (
    NOTHING,
    day_numbers,
    missing_codes,
    numbers_in,
    plain_words,
)
from psysignal.evaluation.design.cells import plain_word as plain_word

MOST_CATEGORIES = 50
_MOST_CODES = 20  # distinct numbers that may stand for categories, in a small cohort
_MOST_LEVELS = 4  # distinct numbers that are always shown as categories
_NAMES_A_GROUPING = re.compile(
    r"(\w+ )?(site|cent(er|re|ro)|zentrum|standort|clinic|klinik|hospital|ward|lab|cohort|batch|"
    r"scanner|device|amplifier|rater|technician|operator|country|region|city|ethnic\w*|race|"
    r"diagnosis|dx|group|arm|type|code|location)( ?(id|no|nr|number|code))?"
)
_NAMES_A_MEASURE = re.compile(
    r"\b(age|alter|years?|yrs|months|weeks|days|hours|educ\w*|bmi|weight|height|score|total|dose|"
    r"mg|duration|count|iq|mmse|moca|panss|bprs|madrs|phq\d*|gaf)\b"
)


class ColumnType(StrEnum):
    """Few whole numbers under an unknown title are analysed both as a curve and as categories."""

    NUMBER = "number"
    CATEGORY = "category"
    NUMBER_OR_CATEGORY = "number or category"
    DATE = "date"
    TEXT = "text"


@dataclass(frozen=True)
class Reading:
    """How a column is read. A `type` or list of `missing` codes that is None is guessed.

    Cells in `not_missing` only look like missing values. A column that is to `describe_only`
    stands in Table 1 and is not checked as a confound.
    """

    type: str | None = None
    missing: Sequence[str] | None = None
    not_missing: Sequence[str] = ()
    describe_only: bool = False


@dataclass(frozen=True)
class Column:
    """A column as the statistics take it.

    `numbers` has NaN where a value is missing, and `categories` a column of 0 and 1 for each
    level. With neither, the column is left out, and `reading` says why. `levels` has each case's
    level where the column is shown by level, with "" for a missing one. `settled` reads any part
    of the column as the whole was read, and `suspected` has numbers that may be missing codes.
    """

    reading: str
    numbers: np.ndarray | None = None
    categories: np.ndarray | None = None
    levels: np.ndarray | None = None
    settled: Reading = Reading()
    suspected: Sequence[str] = ()

    @property
    def usable(self) -> bool:
        return self.numbers is not None or self.categories is not None

    @property
    def known(self) -> np.ndarray:
        """Whether each case has a value."""
        return np.asarray(self.levels != "" if self.numbers is None else ~np.isnan(self.numbers))

    @property
    def can_stratify(self) -> bool:
        """Whether it varies, and is neither free text nor a date."""
        is_plain = self.settled.type not in (ColumnType.TEXT, ColumnType.DATE)
        return is_plain and len(set(self.subgroups()) - {""}) > 1

    def of_cases(self, rows: np.ndarray) -> Self:
        numbers, categories, levels = (
            None if values is None else values[rows]
            for values in (self.numbers, self.categories, self.levels)
        )
        return replace(self, numbers=numbers, categories=categories, levels=levels)

    def designs(self) -> list[np.ndarray]:
        """Return the ways in which it may predict a label, from the plainest to the freest."""
        from scipy.stats import rankdata  # reading a sheet needs no SciPy

        designs = []
        if self.numbers is not None:
            known = self.known
            rank, values = np.zeros((2, len(known)))
            rank[known] = 2 * (rankdata(self.numbers[known]) - 0.5) / known.sum() - 1
            values[known] = self.numbers[known] - self.numbers[known].mean()
            values /= values.std() or 1
            designs.append(np.column_stack([rank, ~known]))
            designs.append(np.column_stack([rank, rank**2, rank**3, values, ~known]))
        return designs if self.categories is None else [*designs, self.categories]

    def subgroups(self) -> np.ndarray:
        """Return each case's subgroup, or "" where it is missing. Numbers are cut at the median."""
        if self.levels is not None or self.numbers is None:
            return np.asarray(self.levels)
        numbers, cut = self.numbers, np.nanmedian(self.numbers)
        if cut == np.nanmax(numbers):
            cut = numbers[numbers < cut].max()
        return np.select([numbers <= cut, numbers > cut], [f"up to {cut:g}", f"over {cut:g}"], "")


def read_column(cells: Sequence[str], reading: Reading | None = None, title: str = "") -> Column:
    """Read a column as `reading` says, and guess the rest from its cells and its `title`."""
    reading = reading or Reading()
    words = np.array(plain_words(cells, reading.not_missing), object)
    numbers, doubt = numbers_in(words.tolist())
    stated = np.array([bool(word) and word not in NOTHING for word in words], bool)
    are_numbers = 2 * np.isfinite(numbers).sum() > stated.sum()
    codes, suspected = _codes(numbers, reading) if are_numbers else (reading.missing or [], [])
    coded = is_among(words.tolist(), numbers, codes)
    words[coded], numbers[coded] = "", np.nan
    days = None if reading.type not in (None, ColumnType.DATE) else day_numbers(words.tolist())
    column_type = reading.type or _guess_type(words, numbers if are_numbers else None, days, title)
    settled = replace(reading, type=str(column_type), missing=codes)

    if column_type in (ColumnType.NUMBER, ColumnType.NUMBER_OR_CATEGORY):
        column = _as_numbers(numbers, doubt, column_type)
    elif column_type == ColumnType.CATEGORY:
        levels = np.where(np.isnan(numbers), words, _spelled(numbers)) if are_numbers else words
        column = Column(f"{len(set(levels))} categories", None, _one_hot(levels), levels)
    else:
        column = _as_dates_or_text(words, days)
    if len(set(words)) < 2:
        why = "the same for everyone" if words.any() else "empty"
        column = Column(f"left out: {why}", levels=words)
    return replace(column, settled=settled, suspected=suspected)


def is_among(words: Sequence[str], numbers: np.ndarray, codes: Sequence[str]) -> np.ndarray:
    """Return whether each cell is one of `codes`, as a word or as a number."""
    code_words = plain_words(codes, codes)
    values = [numbers_in([word])[0][0] for word in code_words]
    return np.asarray(np.isin(np.array(words, object), code_words) | np.isin(numbers, values))


def _codes(numbers: np.ndarray, reading: Reading) -> tuple[Sequence[str], Sequence[str]]:
    """Return the missing codes, and further numbers that may be such."""
    if reading.missing is not None:
        return reading.missing, []
    kept = numbers_in(reading.not_missing)[0]
    certain, possible = (
        [f"{code:g}" for code in codes if code not in kept] for codes in missing_codes(numbers)
    )
    return certain, possible


def _guess_type(
    words: np.ndarray, numbers: np.ndarray | None, days: list[float] | None, title: str
) -> ColumnType:
    if days:
        return ColumnType.DATE
    if numbers is None:
        most = min(MOST_CATEGORIES, max(3, 0.8 * (words != "").sum()))
        return ColumnType.CATEGORY if len(set(words) - {""}) <= most else ColumnType.TEXT
    values = np.unique(numbers[~np.isnan(numbers)])
    title, are_whole = re.sub(r"[\W_]+", " ", title.casefold()).strip(), not (values % 1).any()
    if are_whole and 2 < len(values) <= MOST_CATEGORIES and _NAMES_A_GROUPING.fullmatch(title):
        return ColumnType.CATEGORY
    most = max(_MOST_LEVELS, min(_MOST_CODES, len(words) / 3))
    if _NAMES_A_MEASURE.search(title):
        most = _MOST_LEVELS
    elif are_whole:
        most = max(most, min(MOST_CATEGORIES, len(words) / 5))
    return ColumnType.NUMBER_OR_CATEGORY if len(values) <= most else ColumnType.NUMBER


def _as_numbers(numbers: np.ndarray, doubt: str, column_type: str) -> Column:
    values, absent = np.unique(numbers[~np.isnan(numbers)]), np.isnan(numbers).sum()
    description = (
        "numbers" + (f", {absent} of them missing" if absent else "") + (doubt and f"; {doubt}")
    )
    levels = _spelled(numbers)
    if len(values) < 2:
        return Column(f"{len(set(levels))} categories", None, _one_hot(levels), levels)
    if column_type == ColumnType.NUMBER:
        return Column(description, numbers)
    # Counts are right for codes and amounts alike, and a mean only for amounts.
    by_level = len(values) <= _MOST_LEVELS or (values[0] in (0, 1) and len(values) <= _MOST_CODES)
    description += ", also tried as categories"
    return Column(description, numbers, _one_hot(levels), levels if by_level else None)


def _as_dates_or_text(words: np.ndarray, days: list[float] | None) -> Column:
    levels = np.where(words != "", "given", "").astype(object)
    if days:
        return Column("dates", np.array(days), levels=levels)
    if words.all():
        return Column("left out: free text, or too many categories", levels=levels)
    return Column("free text: only whether it is filled in", None, _one_hot(levels), levels)


def _spelled(numbers: np.ndarray) -> np.ndarray:
    return np.array(["" if np.isnan(number) else f"{number:.12g}" for number in numbers], object)


def _one_hot(levels: np.ndarray) -> np.ndarray:
    index = np.unique(levels, return_inverse=True)[1]
    return np.asarray(np.eye(index.max() + 1)[index])


def level_counts(column: Column) -> dict[str, int]:
    """Return the number of cases at each level, with numbers in the order of their size."""
    counts = Counter(filter(None, () if column.levels is None else column.levels.tolist()))
    sizes = dict(zip(counts, np.nan_to_num(numbers_in(list(counts))[0], nan=np.inf), strict=True))
    return {level: counts[level] for level in sorted(counts, key=lambda at: (sizes[at], at))}
