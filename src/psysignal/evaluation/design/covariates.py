"""Reading a further column of a sheet, such as age, sex or site, as numbers or categories."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from psysignal.evaluation.design.numbers import read_numbers

MOST_CATEGORIES = 50
_MOST_CODES = 20  # distinct numbers that may stand for categories
_MOST_LEVELS = 4  # distinct numbers that are shown as categories
# In lower case, without punctuation and spaces: "N/A", "n.a." and "#N/A" are all "na".
_MISSING = {"", "na", "nan", "nat", "null", "nil", "none", "nd", "nk", "nr", "nv", "ka", "unk"}
_MISSING |= {"missing", "unknown", "notavailable", "notapplicable", "notknown", "notrecorded"}
_NO_ANSWER = (-9999, -999, -99, -9, 99, 999, 9999)
_DATE_ORDERS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y")


@dataclass(frozen=True)
class Column:
    """`numbers` has NaN where one is missing, and `categories` a column of 0 and 1 for each.

    With neither the column is left out. `reading` says which it is, and why.
    """

    reading: str
    numbers: np.ndarray | None = None
    categories: np.ndarray | None = None

    @property
    def usable(self) -> bool:
        return self.numbers is not None or self.categories is not None

    def designs(self) -> list[np.ndarray]:
        """The ways in which it may predict a label, from the plainest to the freest."""
        from scipy.stats import rankdata  # reading a sheet needs only `plain_word`

        found = []
        if self.numbers is not None:
            known = ~np.isnan(self.numbers)
            rank, values = np.zeros((2, len(known)))
            rank[known] = 2 * (rankdata(self.numbers[known]) - 0.5) / known.sum() - 1
            values[known] = self.numbers[known] - self.numbers[known].mean()
            found.append(np.column_stack([rank, ~known]))
            found.append(np.column_stack([rank, rank**2, rank**3, values / values.std(), ~known]))
        return found if self.categories is None else [*found, self.categories]


def read_column(cells: list[str]) -> Column:
    words = list(map(plain_word, cells))
    if len(set(words)) < 2:
        return Column("left out: " + ("the same for everyone" if any(words) else "empty"))
    written, doubt = numbers_in(words)
    numbers, filled = without_codes(day_numbers(words) or written.tolist()), sum(map(bool, words))
    known = numbers[~np.isnan(numbers)]
    if len(known) > filled / 2 and (distinct := len(np.unique(known))) > 1:
        others = [
            word if np.isnan(value) else repr(value)
            for word, value in zip(words, numbers.tolist(), strict=True)
        ]
        absent = f", {len(words) - len(known)} of them missing" if len(known) < len(words) else ""
        absent += f"; {doubt}" if doubt else ""
        if (
            distinct <= min(_MOST_CODES, max(3, len(words) / 3))
            and len(set(others)) <= 2 * distinct
        ):
            return Column(f"numbers{absent}, also tried as categories", numbers, _one_hot(others))
        return Column(f"numbers{absent}", numbers)
    if len(set(words) - {""}) <= min(MOST_CATEGORIES, max(3, 0.8 * filled)):
        return Column(f"{len(set(words))} categories", None, _one_hot(words))
    if filled < len(words):
        return Column(
            "free text: only whether it is filled in",
            None,
            _one_hot([word and "x" for word in words]),
        )
    return Column("left out: free text, or too many categories")


def plain_word(cell: str) -> str:
    """Whatever its case, spacing and full stop; empty for any spelling of a missing value."""
    word = " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).rstrip(".")
    return "" if re.sub(r"[^\w+]", "", word) in _MISSING else word  # "+" and "++" are grades


def are_dates(words: list[str]) -> bool:
    return any(words) and bool(_day_readings(words))


def day_numbers(words: list[str]) -> list[float] | None:
    """Days, if one order of day and month, and no other, fits the whole column."""
    readings = _day_readings(words)
    return [float(day or np.nan) for day in readings.pop()] if len(readings) == 1 else None


def _day_readings(words: list[str]) -> set[tuple[int | str, ...]]:
    days = [" ".join(re.findall(r"\w+", re.sub(r"[t ]\d+:.*", "", word))) for word in words]
    readings: set[tuple[int | str, ...]] = set()
    for order in _DATE_ORDERS:
        with suppress(ValueError):
            readings.add(tuple(day and datetime.strptime(day, order).toordinal() for day in days))
    return readings


def numbers_in(words: list[str]) -> tuple[np.ndarray, str]:
    """As `read_numbers`, where an age of "90+" or "<18" is that number."""
    return read_numbers([word.strip("<>≤≥=~+% ") for word in words])


def without_codes(values: list[float]) -> np.ndarray:
    """A 999 or the like is no answer, where it lies far from all the rest."""
    coded = np.isin(numbers := np.array(values), _NO_ANSWER)
    if len(rest := numbers[~coded & ~np.isnan(numbers)]) < 2:
        return numbers
    far = np.abs(numbers - np.clip(numbers, rest.min(), rest.max())) > np.ptp(rest)
    return np.where(coded & far, np.nan, numbers)


def _one_hot(words: list[str]) -> np.ndarray:
    index = np.unique(words, return_inverse=True)[1]
    return np.asarray(np.eye(index.max() + 1)[index])


def levels_of(cells: list[str]) -> tuple[np.ndarray | None, np.ndarray]:
    """A column as a reader would have it: its numbers unless they are a few codes, and its words.

    Free text and dates are only "given".
    """
    words = np.array(list(map(plain_word, cells)), object)
    column, distinct = read_column(cells), len(set(words) - {""})
    if column.numbers is not None and not day_numbers(words.tolist()):
        known = ~np.isnan(column.numbers)
        if len(np.unique(column.numbers[known])) > _MOST_LEVELS:
            return column.numbers, words
        return None, np.where(known, [f"{one:g}" for one in column.numbers], "").astype(object)
    if distinct > min(MOST_CATEGORIES, max(3, 0.8 * (words != "").sum())):
        words[words != ""] = "given"
    return None, words


def subgroup_of_each(cells: list[str]) -> np.ndarray:
    """Empty where it is missing. Numbers are cut at their median."""
    numbers, words = levels_of(cells)
    if numbers is None:
        return words
    cut = np.nanmedian(numbers)
    if cut == np.nanmax(numbers):
        cut = numbers[numbers < cut].max()
    return np.select([numbers <= cut, numbers > cut], [f"up to {cut:g}", f"over {cut:g}"], "")
