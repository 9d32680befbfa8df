"""The order in time that the names of visits imply."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise

from psysignal.evaluation.design.cells import are_dates, day_numbers

# Before the baseline is negative. Visits named by a time or a number come at `_NUMBERED`.
_STAGES = {
    r"screen(ing)?|scr": -2,
    r"base ?line|bl|bsl|admission|intake|entry|t ?0|test|initial": 0,
    r"(pre|before) ?(dose|drug|test|treatment|tx|therapy|intervention|op)?|vorher|prä": 0.5,
    r"mid ?(point|treatment)?|during|interim": 2,
    r"(post|after) ?(dose|drug|test|treatment|tx|therapy|intervention|op)?|nachher|re ?test": 3,
    r"discharge|end( ?point| of treatment)?|eot": 4,
    r"(follow ?up|fu) ?\d*": 5,
    r"final|last|end of study|eos": 6,
}
_NUMBERED = 1
_AMONG_NUMBERED = (2, 3, 5)  # stages that may lie before or after any numbered visit
_DAYS = {
    r"min(ute)?s?": 1 / 1440,
    r"h|hrs?|hours?": 1 / 24,
    r"d|days?|tag": 1,
    r"w|wks?|weeks?|woche": 7,
    r"m|mos?|mths?|months?|monat": 30.4,
    r"y|yrs?|years?|jahr": 365,
}
_NUMBER = r"(?:(?<![^\W_])-)?\d+(?:[.,]\d+)?"


def chronological(visits: Iterable[str]) -> list[str] | None:
    """Return the distinct visits from first to last, or None if their names leave that open.

    >>> chronological(["Month 6", "week 4", "baseline"])
    ['baseline', 'week 4', 'Month 6']
    >>> chronological(["rest", "task"]) is None
    True
    """
    names = sorted(set(visits))
    words = [re.sub(r"^ses-", "", name.casefold().replace("−", "-")) for name in names]
    days = day_numbers(words)
    if not days and are_dates(words):  # whose day and month could be either way round
        return names if len(names) < 2 else None
    places = [(day,) for day in days] if days else _places(words)
    if places is None or any(a == b for a, b in pairwise(sorted(places))):
        return names if len(names) < 2 else None
    return [name for _, name in sorted(zip(places, names, strict=True))]


def _places(words: list[str]) -> list[tuple[float, ...]] | None:
    """Return a key for each visit that sorts by time."""
    stages = [_stage(word) for word in words]
    numbered = [word for word, stage in zip(words, stages, strict=True) if stage is None]
    if numbered and any(stage in _AMONG_NUMBERED for stage in stages):
        return None
    times = {word: _days(word) for word in numbered}
    is_timed = None not in times.values()
    if not is_timed and len({re.sub(r"[\W_]", "", re.sub(r"\d+", "N", w)) for w in numbered}) > 1:
        return None
    places: list[tuple[float, ...]] = []
    for word, stage in zip(words, stages, strict=True):
        numbers = [_value(number) for number in re.findall(_NUMBER, word)]
        if stage is not None:
            places.append((stage, *numbers))
        elif not numbers:
            return None
        elif (time := times[word]) is not None and is_timed:
            places.append((-1 if time < 0 else _NUMBERED, time))
        else:
            places.append((-1 if numbers[0] < 0 else _NUMBERED, *numbers))
    return places


def _stage(word: str) -> float | None:
    word = " ".join(re.split(r"[\W_]+", word)).strip().removesuffix(" visit")
    return next((stage for names, stage in _STAGES.items() if re.fullmatch(names, word)), None)


def _days(word: str) -> float | None:
    """Return the time of a name such as "week 4" or "6 months"."""
    numbers, units = re.findall(_NUMBER, word), re.findall(r"[^\W\d_]+", word)
    lengths = [days for name, days in _DAYS.items() for unit in units if re.fullmatch(name, unit)]
    if len(numbers) != 1 or len(lengths) != 1:
        return None
    days = _value(numbers[0]) * lengths[0]
    return -abs(days) if {"pre", "predose", "before"} & set(units) else days


def _value(number: str) -> float:
    return float(number.replace(",", "."))
