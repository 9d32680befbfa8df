"""WFDB's beat annotations are read from their own files, or from a listing in text."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from psysignal.readers.base.clock import parse_clock
from psysignal.readers.base.delimited import parse_numbers
from psysignal.readers.base.options import RR
from psysignal.readers.base.series import (
    ANNOTATION_SUFFIXES,
    BEAT_LABELS,
    as_series,
    label_marks,
    with_marks,
)
from psysignal.readers.base.source import Format, Source
from psysignal.readers.base.text import MB, check_file
from psysignal.signals.recordings import NORMAL, UNMARKED, RRSeries

_DEFINITIONS = rb"time resolution: \d|annotation type definitions|end of definitions"
# A time, perhaps with its date, then a sample's number and a label of one character.
_LISTED_ROW = re.compile(
    r'(?m)^[ \t"\[]*(\d[\d:]*(?:[.,]\d+)?)(?: [\d/]+\])?[ \t,;"\]]+(\d+)[ \t,;"]+'
    r'([^\s\d,;])(?![^\s,;"])'
)
_LISTING_SIGNS = re.compile(
    r"(?im)^\W*time.*sample\W+(type|symbol|label)\b(?!.*(rr|ibi))|\sN(\s+\d+){3}"
)


def recognise(source: Source) -> str | None:
    """Know annotations by a binary file, since other programs write text under their suffixes."""
    is_text = "".join(source.first_text.split()).isprintable() and source.first_text
    return RR if source.suffix in ANNOTATION_SUFFIXES and not is_text else None


def read(source: Source, kind: str) -> RRSeries:
    return read_annotations(source, source.path)


def read_annotations(source: Source, path: Path) -> RRSeries:
    import wfdb

    check_file(path, 20 * MB)
    data = path.read_bytes()
    # wfdb never returns from a definition that it does not know, or from a repeated one.
    unknown = re.search(rb"\xfc## (?!" + _DEFINITIONS + rb")", data)
    if not data.endswith(b"\0\0") or unknown or data.count(b"## time resolution") > 1:
        raise source.refusal("cut off, or not a WFDB annotation file")
    beside = path.absolute() if path.with_suffix(".hea").exists() else path.resolve()
    beside = beside if beside.suffix == path.suffix else path.absolute()
    annotations = wfdb.rdann(str(beside.with_suffix("")), path.suffix[1:])
    if not (rate := annotations.fs or source.options.sampling_rate_hz):
        raise source.refusal(
            f"states no sampling rate; put {path.stem}.hea beside it, or give --rate"
        )
    return _labelled_beats(source, path, annotations.sample, np.array(annotations.symbol), rate)


def _recognise_listing(source: Source) -> str | None:
    count = len(_LISTED_ROW.findall(source.first_text))
    is_listing = count >= max(5, 0.8 * source.first_text.count("\n") - 5)
    return RR if is_listing and _LISTING_SIGNS.search(source.first_text) else None


def _read_listing(source: Source, kind: str) -> RRSeries:
    """Read annotations as `rdann` prints them. Times are rounded, and only give the rate."""
    rows = []
    for number, line in enumerate(source.read_text().split("\n"), 1):
        if row := _LISTED_ROW.match(line):
            rows.append(row.groups())
        elif rows and line.strip(' \t,;"'):
            raise source.refusal(f"line {number} is no time, sample and label; is it cut off?")
    times, numbers, symbols = map(list, zip(*rows, strict=True))
    samples = np.array(numbers, float)
    seconds = parse_clock(times) if ":" in times[0] else parse_numbers(times)
    if seconds is None or not (np.diff(samples) >= 0).all() or not np.ptp(seconds) > 0:
        raise source.refusal("lists annotations whose times or samples do not rise")
    rate = np.ptp(samples) / np.ptp(seconds)
    rate = round(rate) if abs(rate - round(rate)) * np.ptp(seconds) < 0.1 * rate else rate
    rate = source.options.sampling_rate_hz or rate
    return _labelled_beats(source, source.path, samples, np.array(symbols), rate)


def _labelled_beats(
    source: Source, path: Path, samples: np.ndarray, symbols: np.ndarray, rate: float
) -> RRSeries:
    is_beat = np.isin(symbols, BEAT_LABELS)
    source.taken.append(f"beats from {path.name}, counted at {rate:g} Hz")
    if not is_beat.all():
        source.leave_out("annotations:", [f"{(~is_beat).sum():,} that are no beats"])
    series = as_series(source, np.diff(samples[is_beat]) * 1000 / rate)
    if ((marks := label_marks(symbols[is_beat].tolist())) == NORMAL).all():
        return series  # a detector calls every beat normal
    # Where the signal's quality changes, beats may have gone unmarked.
    noisy = np.diff(np.cumsum(symbols == "~")[is_beat]) > 0
    marks[noisy & (marks == NORMAL)] = UNMARKED
    return with_marks(source, series, marks, "its beat labels")


FORMAT = Format("WFDB annotations", (RR,), recognise, read)
LISTING = Format("WFDB listing", (RR,), _recognise_listing, _read_listing)
