"""What the cells of a sheet's column hold: words, numbers, dates, or marks of a missing value.

The whole column decides what a comma, a dash or a 999 means.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

NOTHING = ("none", "nil")  # a level of a category, as in "medication: none", and no number
# In lower case, without punctuation and spaces: "N/A", "n.a." and "#N/A" are all "na".
_MISSING = {"", "na", "nan", "nat", "null", "nd", "nk", "nr", "nv", "ka", "unk"}
_MISSING |= {"missing", "unknown", "notavailable", "notapplicable", "notknown", "notrecorded"}
_PUNCTUATION = re.compile(r"""[-–—−\s?.…*/\\#!,;:()'"\[\]<>]""")
_GRADE = re.compile(r"[-–−+±/() ]+")
_DATE_ORDERS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y")

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '\u2019\xa0\u202f]\d{3})+([.,]\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_NEAR = 10  # times the unmarked numbers, for a reading to be plainly the right one

_USUAL_CODE = re.compile(r"-[1-9]|[7-9]|-?([5-9])\1+|-?9+[5-8]")


def _folded(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).rstrip(".")


def plain_word(cell: str) -> str:
    """Return a cell without case, spacing and full stop, or "" if it says that it is missing."""
    word = _folded(cell)
    return "" if _PUNCTUATION.sub("", word).strip("_") in _MISSING else word


def plain_words(cells: Sequence[str], not_missing: Collection[str] = ()) -> list[str]:
    """Return each cell's plain word. Beside "+", a "-" is a grade and no missing value."""
    kept = set(map(_folded, not_missing))
    word_of = {
        cell: _folded(cell) if _folded(cell) in kept else plain_word(cell) for cell in {*cells}
    }
    if any(_GRADE.fullmatch(word) for word in word_of.values()):
        grades = filter(_GRADE.fullmatch, word_of)
        word_of |= {cell: re.sub("[–−]", "-", _folded(cell)) for cell in grades}
    return [word_of[cell] for cell in cells]


def read_numbers(cells: Sequence[str]) -> tuple[np.ndarray, str]:
    """Return the numbers, with NaN for any other cell, and a doubt if a mark stays ambiguous.

    >>> read_numbers(["950", "1,260", "1 100"])[0].tolist()
    [950.0, 1260.0, 1100.0]
    >>> read_numbers(["0,95", "1,260"])[0].tolist()
    [0.95, 1.26]
    """
    texts = [_number_text(cell) for cell in cells]
    thousands, doubt = _thousands_mark([text for text in texts if text])
    return np.array([_value(text, thousands) for text in texts], float), doubt


def numbers_in(words: Sequence[str]) -> tuple[np.ndarray, str]:
    """Do as `read_numbers`, and take an age of "90+" or "<18" for that number."""
    return read_numbers([word.strip("<>≤≥=~+% ") for word in words])


def _number_text(cell: str) -> str:
    text = cell.strip().replace("−", "-")
    text = re.sub(r"[^-+\d.,]", "", text) if _SPACED.fullmatch(text) else text
    return text if _NUMBER.fullmatch(text) else ""


def _value(text: str, thousands: str) -> float:
    try:
        value = float((text.replace(thousands, "") if thousands else text).replace(",", "."))
    except ValueError:
        return np.nan
    return value if np.isfinite(value) else np.nan


def _thousands_mark(texts: list[str]) -> tuple[str, str]:
    for mark, other in (",.", ".,"):
        marked = [text for text in texts if mark in text]
        if not marked or not all(
            _GROUPED[mark].fullmatch(text.partition(other)[0]) for text in marked
        ):
            continue
        decimals = (text for text in texts if other in text and not _GROUPED[other].fullmatch(text))
        if any(text.count(mark) > 1 for text in marked) or any(decimals):
            return mark, ""
        plain = np.abs([_value(text, "") for text in texts if mark not in text])
        small = np.median(np.abs([_value(text, "") for text in marked]))
        usual = np.median(plain[plain > 0]) if (plain > 0).any() else np.nan
        as_fraction, as_thousands = np.abs(np.log([small / usual, 1000 * small / usual]))
        chosen = mark if as_thousands < as_fraction else ""
        if min(as_fraction, as_thousands) < np.log(_NEAR) or (mark == "." and not chosen):
            return chosen, ""
        read = _value(marked[0], chosen)
        return chosen, f"'{marked[0]}' may be thousands or a fraction, and is read as {read:g}"
    return "", ""


def missing_codes(numbers: np.ndarray) -> tuple[list[float], list[float]]:
    """Return the numbers that plainly stand for no answer, and those that may.

    >>> missing_codes(np.array([0.0, 12, 27, -77, 888, 999]))
    ([-77.0, 888.0, 999.0], [])
    >>> missing_codes(np.array([18.0, 40, 66, 75, 99, 99]))
    ([], [99.0])
    """
    values, counts = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    is_usual = np.array([is_usual_code(value) for value in values.tolist()], bool)
    if (is_small_loss := is_usual & (values < 0) & (values > -7)).sum() > 2:  # as in a change
        is_usual &= ~is_small_loss
    if len(ordinary := values[~is_usual]) < 2:
        return [], []
    low, high = ordinary[0], ordinary[-1]
    certain: list[float] = []
    possible: list[float] = []
    candidates = zip(values[is_usual].tolist(), counts[is_usual], strict=True)
    for value, count in sorted(candidates, key=lambda pair: abs(pair[0] - low)):
        gap = max(low - value, value - high)
        if is_missing_code(value, min([low, *possible]), high):
            certain.append(value)
        elif value < 0 <= low or gap > max(2, (high - low) / (4 if count > 1 else 1)):
            possible.append(value)
        else:
            low, high = min(low, value), max(high, value)
    return sorted(certain), sorted(possible)


def is_usual_code(value: float) -> bool:
    return value % 1 == 0 and bool(_USUAL_CODE.fullmatch(f"{value:.0f}"))


def is_missing_code(value: float, low: float, high: float) -> bool:
    """Return whether `value` plainly means no answer, where real values span `low` to `high`."""
    if not is_usual_code(value) or value == -1:  # beside 0 and 1, that is as often a third level
        return False
    is_far = max(low - value, value - high) > high - low
    if value < 0:
        return bool(value <= -7 and (is_far or low >= 0))
    if value < 10:
        return bool(is_far and low in (0, 1) and high in (1, 2, 3))
    return bool(is_far and value > high and (value >= 99 or high < 30))


def are_dates(words: Sequence[str]) -> bool:
    return bool(_day_readings(words))


def day_numbers(words: Sequence[str]) -> list[float] | None:
    """Return each word's day, if exactly one order of day and month fits the whole column."""
    readings = _day_readings(words)
    return [float(day or np.nan) for day in readings.pop()] if len(readings) == 1 else None


def _day_readings(words: Sequence[str]) -> set[tuple[int, ...]]:
    days = [" ".join(re.findall(r"\w+", re.sub(r"[t ]\d+:.*", "", word))) for word in words]
    readings = set()
    for order in _DATE_ORDERS if any(days) else ():
        with suppress(ValueError):
            parsed = (datetime.strptime(day, order).toordinal() if day else 0 for day in days)
            readings.add(tuple(parsed))
    return readings
