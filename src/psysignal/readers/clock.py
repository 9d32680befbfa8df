"""Time stamps in a column of text."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

DAY_S = 86400
_TIME = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)\s*([AP]M)?(Z|[+-]\d\d:?\d\d)?", re.I)
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")


def parse_clock(cells: list[str]) -> np.ndarray | None:
    """Seconds from the first stamp, or None if any cell is not one.

    A year-first date counts. Without one, a step back of over half a day is midnight; so the
    order of day and month never has to be guessed.
    """
    seconds = []
    days: dict[str, int] = {}
    for cell in cells:
        if not (found := _TIME.search(cell)):
            return None
        hours, minutes, rest, half, zone = found.groups()
        hour = int(hours or 0)
        if half:
            hour = hour % 12 + 12 * (half.upper() == "PM")
        if (prefix := cell[: found.start()]) not in days:
            days[prefix] = _day(prefix) - _day(cells[0])
        whole = days[prefix] * DAY_S + hour * 3600 + int(minutes) * 60 - _offset_s(zone)
        seconds.append(whole + float(rest.replace(",", ".")))
    times = np.array(seconds)
    if not _day(cells[0]):
        # Minutes and seconds alone start again every hour.
        period = DAY_S if cells[0].count(":") > 1 else 3600
        steps = np.diff(times, prepend=times[0])
        wraps = (steps < -period / 2).astype(int) - (steps > period - 600)
        times += period * np.cumsum(wraps)
    return np.asarray(np.round(times - times[0], 6))


def _day(text: str) -> int:
    found = _ISO_DATE.search(text)
    try:
        return date(*map(int, found.groups())).toordinal() if found else 0
    except ValueError:
        return 0


def _offset_s(zone: str | None) -> int:
    if not zone or zone.upper() == "Z":
        return 0
    return int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[-2:]) * 60)
