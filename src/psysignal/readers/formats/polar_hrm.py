"""Polar's .hrm files."""

from __future__ import annotations

import re

import numpy as np

from psysignal.readers.base.options import RR
from psysignal.readers.base.series import as_series, check_count
from psysignal.readers.base.source import Format, Source
from psysignal.readers.base.text import MB
from psysignal.signals.recordings import RRSeries


def recognise(source: Source) -> str | None:
    return RR if source.suffix == ".hrm" or source.first_text[:8].lower() == "[params]" else None


def read(source: Source, kind: str) -> RRSeries:
    text = source.read_text(30 * MB)
    check_count(source, text.count("\n"))
    interval = re.search(r"(?im)^[ \t]*Interval\s*=\s*(\d{1,9})", text)
    section = re.search(r"(?i)\[HRData\]([^\[]*)", text)
    if not interval or not section:
        raise source.refusal("cut off, or not a Polar .hrm file: it lacks Interval or [HRData]")
    if int(interval[1]) != 238:
        raise source.refusal(
            f"holds heart rate, not intervals: it has Interval={interval[1]}, and RR mode is 238"
        )
    rows = [line.split(None, 1)[0] for line in section[1].splitlines() if line.strip()]
    for row in rows:
        if not row.isdecimal():
            raise source.refusal(f"'{row[:40]}' in [HRData] is not an interval")
    source.taken.append("intervals from [HRData], in ms as the format has them")
    return as_series(source, np.trim_zeros(np.array(rows, np.float64), "b"))


FORMAT = Format("Polar HRM", (RR,), recognise, read)
