"""Reading heartbeat intervals. No beat is dropped or altered here; only cleaning does that."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from psysignal.errors import InputError
from psysignal.readers.rr_table import read_rr_table, unit_ms
from psysignal.readers.text import MB, check_file, read_text
from psysignal.signals.recordings import RRSeries

# A week is under a million beats.
MAX_BEATS = 5_000_000
MAX_BYTES = 300 * MB
ANNOTATION_SUFFIXES = (".atr", ".qrs", ".wqrs", ".gqrs", ".sqrs", ".ecg", ".ann", ".ari")
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


def read_rr(path: Path | str) -> RRSeries:
    """Read a text list or table, Polar .hrm, Garmin .fit, or WFDB beat annotations."""
    path = Path(path)
    check_file(path, MAX_BYTES)
    suffix = path.suffix.lower()
    if suffix == ".fit":
        series = _read_fit(path)
    elif suffix in ANNOTATION_SUFFIXES:
        series = _read_annotations(path)
    else:
        text = read_text(path, MAX_BYTES)
        if text.count("\n") > MAX_BEATS:
            raise InputError(path, f"has more lines than the limit of {MAX_BEATS:,} beats")
        is_hrm = suffix == ".hrm" or text.lstrip()[:8].lower() == "[params]"
        series = _read_hrm(path, text) if is_hrm else read_rr_table(path, text)
    if len(series.rr_ms) < 2:
        raise InputError(path, "too short: it holds fewer than 2 intervals")
    if unit_ms(series.rr_ms) != 1:
        raise InputError(
            path, f"a median of {np.median(series.rr_ms):g} ms is no heartbeat interval"
        )
    return series


def _read_hrm(path: Path, text: str) -> RRSeries:
    interval = re.search(r"(?im)^\s*Interval\s*=\s*(\d+)", text)
    section = re.search(r"(?i)\[HRData\]([^\[]*)", text)
    if not interval or not section:
        raise InputError(path, "cut off, or not a Polar .hrm file: it lacks Interval or [HRData]")
    if int(interval[1]) != 238:
        raise InputError(
            path,
            f"holds heart rate, not intervals: it has Interval={interval[1]}, and RR mode is 238",
        )
    rows = [line.split()[0] for line in section[1].splitlines() if line.strip()]
    for row in rows:
        if not row.isdecimal():
            raise InputError(path, f"'{row[:40]}' in [HRData] is not an interval")
    return RRSeries(np.array(rows, np.float64))


def _read_fit(path: Path) -> RRSeries:
    import fitdecode

    seconds: list[float] = []
    try:
        with fitdecode.FitReader(
            path, check_crc=fitdecode.CrcCheck.RAISE, error_handling=fitdecode.ErrorHandling.IGNORE
        ) as frames:
            for frame in frames:
                if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name == "hrv":
                    values = frame.get_value("time", fallback=None)
                    values = values if isinstance(values, tuple) else (values,)
                    seconds += [value for value in values if value is not None]
    except (fitdecode.FitError, ValueError, AssertionError) as error:
        raise InputError(path, f"cut off, or not a FIT file ({error})") from error
    if not seconds:
        raise InputError(path, "has no hrv messages; switch on 'Log HRV' on the device")
    return RRSeries(np.round(np.array(seconds) * 1000, 6))


def _read_annotations(path: Path) -> RRSeries:
    import wfdb

    if not path.read_bytes().endswith(b"\0\0"):
        raise InputError(path, "cut off, or not a WFDB annotation file")
    try:
        found = wfdb.rdann(str(path.resolve().with_suffix("")), path.suffix[1:])
    except (ValueError, IndexError, OSError) as error:
        raise InputError(path, f"not a WFDB annotation file ({error})") from error
    if not found.fs:
        raise InputError(path, f"states no sampling rate; put {path.stem}.hea beside it")
    beats = found.sample[np.isin(found.symbol, _BEAT_SYMBOLS)]
    return RRSeries(np.diff(beats) * 1000 / found.fs)
