"""A column of time stamps becomes seconds here."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

DAY_S = 86400
_TIME = re.compile(
    r"(?<!\d)(?<!\d[a-z]{3})"  # in SAS's 08MAR21:14:00:00, 21 is the year
    r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)\s*([AP]M)?(Z|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\w+[-/., ]+\w+[-/., ]+\d+")
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")


def parse_clock(cells: list[str]) -> np.ndarray | None:
    """Return the seconds from the first stamp, or None if any cell is no stamp.

    A year-first date counts. Without one, a step back of over half a day is midnight; so the
    order of day and month never has to be guessed.
    """
    if (times := _all_alike(cells)) is None and (times := _one_by_one(cells)) is None:
        return None
    if not _day(cells[0]):
        # Minutes and seconds alone start again every hour.
        period = DAY_S if cells[0].count(":") > 1 else 3600
        steps = np.diff(times, prepend=times[0])
        wraps = (steps < -period / 2).astype(int) - (steps > period - 600)
        times += period * np.cumsum(wraps)
    return np.asarray(np.round(times - times[0], 6))


def _one_by_one(cells: list[str]) -> np.ndarray | None:
    seconds = []
    days: dict[str, int] = {}
    for cell in cells:
        # Spreadsheets write midnight as the date alone.
        cell = f"{cell} 0:00:00" if ":" not in cell and _DATE.fullmatch(cell) else cell
        if not (match := _TIME.search(cell)):
            return None
        hours, minutes, rest, half, zone = match.groups()
        hour = int(hours or 0)
        if half:
            hour = hour % 12 + 12 * (half.upper() == "PM")
        if (prefix := cell[: match.start()]) not in days:
            days[prefix] = _day(prefix) - _day(cells[0])
        whole = days[prefix] * DAY_S + hour * 3600 + int(minutes) * 60 - _offset_s(zone)
        seconds.append(whole + float(rest.replace(",", ".")))
    return np.array(seconds)


def _all_alike(cells: list[str]) -> np.ndarray | None:
    """Parse all stamps at once, if they differ only in the digits of their time."""
    first = _TIME.search(cells[0])
    if not first or first[4] or len(first[3]) > 15 or len(set(map(len, cells))) > 1:
        return None
    codes = np.frombuffer("".join(cells).encode("ascii", "replace"), np.uint8)
    codes = codes.reshape(len(cells), -1)
    fields = [
        [n for n in range(*first.span(field)) if cells[0][n].isdigit()] for field in (1, 2, 3)
    ]
    places, digits = [n for field in fields for n in field], codes - ord("0")
    if (digits[:, places] > 9).any() or np.delete(codes != codes[0], places, axis=1).any():
        return None
    hours, minutes, rest = (
        digits[:, columns] @ 10.0 ** np.arange(len(columns))[::-1] for columns in fields
    )
    whole = (_day(cells[0][: first.start()]) - _day(cells[0])) * DAY_S - _offset_s(first[5])
    return np.asarray(whole + hours * 3600 + minutes * 60 + rest / 10 ** (len(fields[2]) - 2))


def _day(text: str) -> int:
    match = _ISO_DATE.search(text)
    try:
        return date(*map(int, match.groups())).toordinal() if match else 0
    except ValueError:
        return 0


def _offset_s(zone: str | None) -> int:
    if not zone or zone.upper() == "Z":
        return 0
    return int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[-2:]) * 60)
