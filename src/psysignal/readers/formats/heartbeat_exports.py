"""Polar, Kubios and Empatica export heartbeats in text of their own layout."""

from __future__ import annotations

import re

import numpy as np

from psysignal.readers.base import delimited
from psysignal.readers.base.options import RR
from psysignal.readers.base.series import MAX_BYTES, as_series, check_count
from psysignal.readers.base.source import Format, Source
from psysignal.readers.base.text import MB
from psysignal.readers.tables.columns import Column, Table
from psysignal.readers.tables.rr_table import OPTICAL, read_beats, read_text_table
from psysignal.signals.recordings import RRSeries

_EMPATICA_START = re.compile(
    r'(?i)\s*"?\d{4}[\d.,:\- T]{5,}?"?([,;\t])\s*"?IBI"?[ ,;\t]*(?=[\r\n])'
)


def _recognise_polar(source: Source) -> str | None:
    return RR if source.suffix == ".hrm" or source.first_text[:8].lower() == "[params]" else None


def _read_polar(source: Source, kind: str) -> RRSeries:
    """Read the section [HRData] of Polar's .hrm, which holds intervals only in RR mode."""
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


POLAR_HRM = Format("Polar HRM", (RR,), _recognise_polar, _read_polar)


def _recognise_kubios(source: Source) -> str | None:
    return RR if re.search(r"(?i)HRV ANALYSIS RESULTS", source.first_text[:500]) else None


def _read_kubios(source: Source, kind: str) -> RRSeries:
    """Read the last table of Kubios HRV's report, which has the beats beside the spectra."""
    lines = source.read_text(MAX_BYTES // 10).split("\n")
    titled = re.compile(r'(?i)\bTime"?\s*([,;\t])\s*"?RR interval')
    at, header = next(
        ((n, m) for n, line in enumerate(lines) if (m := titled.search(line))), (0, None)
    )
    if not header:
        raise source.refusal(
            "a Kubios report without its RR data, or cut off; export the beats too"
        )
    titles, units, *rows = (delimited.split_line(line, header[1]) for line in [*lines[at:], ""])
    places = [n for n, title in enumerate(titles) if title.lower() == "rr interval"]
    sample = source.options.column or "1"
    if (
        not sample.isdecimal()
        or not 1 <= int(sample) <= len(places)
        or (len(places) > 1 and not source.options.column)
    ):
        raise source.refusal(f"it holds {len(places)} samples; give the number of one as --column")
    place = places[int(sample) - 1]
    filled = {n: row for n, row in enumerate(rows, at + 3) if any(row[place - 1 : place + 1])}
    if not filled:
        raise source.refusal("cut off before its RR data")
    columns = [
        Column(
            f"{titles[n]} {''.join(units[n : n + 1])}".strip(),
            ["".join(row[n : n + 1]) for row in filled.values()],
        )
        for n in (place - 1, place)
    ]
    source.leave_out("tables of", ["results and spectra"])
    source.options = source.options.updated(column=None)
    return read_beats(source, Table(columns, list(filled)))


KUBIOS = Format("Kubios report", (RR,), _recognise_kubios, _read_kubios)


def _recognise_empatica(source: Source) -> str | None:
    return RR if _EMPATICA_START.match(source.first_text) else None


def _read_empatica(source: Source, kind: str) -> RRSeries:
    """Read the E4's IBI.csv: the start time, then each pulse's time and interval."""
    source.warnings.append(OPTICAL)
    text = _EMPATICA_START.sub(r"time [s]\1IBI [s]", source.read_text(MAX_BYTES), count=1)
    return read_text_table(source.holding(text))


EMPATICA = Format("Empatica IBI", (RR,), _recognise_empatica, _read_empatica)
