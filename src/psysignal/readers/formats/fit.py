"""Garmin's FIT files hold heartbeats in their hrv messages, also when converted to CSV."""

from __future__ import annotations

import re

import numpy as np

from psysignal.errors import counted
from psysignal.readers.base import delimited
from psysignal.readers.base.options import RR
from psysignal.readers.base.series import MAX_BYTES, as_series, with_gaps
from psysignal.readers.base.source import Format, Source
from psysignal.readers.tables.columns import Column, Table
from psysignal.readers.tables.rr_table import read_beats
from psysignal.signals.recordings import RRSeries

_SHORTEST_GAP_S = 3
NO_HRV = "has no hrv messages; switch on 'Log HRV' on the device"
_CSV_HEADER = re.compile(r'(?im)^"?Type"?([,;\t])\s*"?Local Number"?\1\s*"?Message')
_CSV_RECORD = re.compile(r"(?i)\W*data\W+\d+\W+record\W+timestamp\W+(\d+)")


def recognise(source: Source) -> str | None:
    return RR if source.suffix == ".fit" or source.start[8:12] == b".FIT" else None


def read(source: Source, kind: str) -> RRSeries:
    import fitdecode

    seconds: list[float] = []
    stamps: list[float] = []
    clock = np.nan
    checks = {
        "check_crc": fitdecode.CrcCheck.RAISE,
        "error_handling": fitdecode.ErrorHandling.IGNORE,
    }
    try:
        with fitdecode.FitReader(source.path, **checks) as frames:
            for frame in frames:
                if frame.frame_type != fitdecode.FIT_FRAME_DATA:
                    continue
                if frame.name == "record" and frame.has_field("timestamp"):
                    clock = frame.get_raw_value("timestamp") or clock
                elif frame.name == "hrv":
                    values = frame.get_value("time", fallback=None)
                    values = values if isinstance(values, tuple) else (values,)
                    seconds += [value for value in values if value is not None]
                    stamps += [clock] * (len(seconds) - len(stamps))
    except (fitdecode.FitError, ValueError, AssertionError) as error:
        raise source.refusal(f"cut off, or not a FIT file ({error})") from error
    if not seconds:
        raise source.refusal(NO_HRV)
    source.taken.append("intervals from the hrv messages, in seconds as the format has them")
    series = as_series(source, np.round(np.array(seconds) * 1000, 6))
    return with_lost_time(source, series, np.array(stamps, float))


def with_lost_time(source: Source, series: RRSeries, stamps_s: np.ndarray) -> RRSeries:
    """Beats have no times, so each of `stamps_s` is that of the record message before it."""
    if not (known := np.isfinite(stamps_s)).any():
        return series
    lag = np.where(known, stamps_s, stamps_s[known][0]) - np.cumsum(series.rr_ms) / 1000
    # Records may come only every few seconds, so a lag counts when it is never made up.
    lasting = np.minimum.accumulate(lag[::-1])[::-1]
    gaps_s = np.diff(lasting, prepend=lasting[0])
    gaps_s[gaps_s < _SHORTEST_GAP_S] = 0
    if gaps_s.any():
        source.warnings.append(
            f"{counted(int((gaps_s > 0).sum()), 'gap')} of {gaps_s.sum():,.0f} s in all, in which "
            "its clock ran on without beats"
        )
    if (lost_s := np.ptp(lasting) - gaps_s.sum()) > max(20, 0.05 * series.rr_ms.sum() / 1000):
        source.warnings.append(f"single beats are missing, which add up to {lost_s:,.0f} s")
    return with_gaps(series, gaps_s)


FORMAT = Format("Garmin FIT", (RR,), recognise, read)


def _recognise_csv(source: Source) -> str | None:
    return RR if _CSV_HEADER.search(source.first_text) else None


def _read_csv(source: Source, kind: str) -> RRSeries:
    """Read a FIT file as Garmin's FitCSVTool writes it, with a row for each message."""
    delimiter = _CSV_HEADER.findall(source.first_text)[0]
    cells, lines, stamps, clock = [], [], [], np.nan
    for number, line in enumerate(source.read_text(MAX_BYTES).split("\n"), 1):
        row = delimited.split_line(line, delimiter) if "hrv" in line[:40].lower() else []
        if stamp := _CSV_RECORD.match(line):
            clock = float(stamp[1])
        if len(row) > 4 and (row[0].lower(), row[2].lower()) == ("data", "hrv"):
            cells.append(f"{row[4]}|")
            lines.append(number)
            beats = (
                cell for cell in row[4].split("|") if 0 < delimited.parse_numbers([cell])[0] < 65
            )
            stamps += [clock for _ in beats]
    if not cells:
        raise source.refusal(NO_HRV)
    series = read_beats(source, Table([Column("hrv intervals", cells)], lines))
    is_timed = len(stamps) == len(series.rr_ms)
    return with_lost_time(source, series, np.array(stamps)) if is_timed else series


CSV = Format("FIT as CSV", (RR,), _recognise_csv, _read_csv)
