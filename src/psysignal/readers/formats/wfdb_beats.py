"""WFDB's beat annotations are read from their own files, or from a listing in text."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from psysignal.errors import InputError
from psysignal.readers.base.delimited import read_columns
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
from psysignal.readers.tables.beat_stamps import in_own_unit
from psysignal.readers.tables.columns import Column
from psysignal.readers.tables.sampled_table import read_head
from psysignal.signals.recordings import NORMAL, UNMARKED, RRSeries

_DEFINITIONS = rb"time resolution: \d|annotation type definitions|end of definitions"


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


def _as_table(source: Source) -> Source:
    """In `rdann`'s own layout, spaces separate the columns and a tab only the last of them."""
    is_rdann = re.search(r"Sample # +Type", source.first_text)
    return source.holding(source.read_text().replace("\t", " ")) if is_rdann else source


def _listing_columns(source: Source) -> tuple[int, int, int] | None:
    """Return the places of time, sample and label in a table that has these and no intervals."""
    try:
        columns = source.once(_as_table).once(read_head).table.columns
    except InputError:
        return None
    labels = [
        n for n, column in enumerate(columns) if np.isin(column.cells, BEAT_LABELS).mean() > 0.7
    ]
    times, counts = [], []
    for place, column in enumerate(columns if labels else []):
        if column.names_beats or (len(set(column.known)) > 20 and not column.rises):
            return None
        if column.clock_s is not None or (column.rises and (column.known % 1).any()):
            times.append(place)
        elif column.rises and np.median(np.diff(column.known)) > 10:
            counts.append(place)
    return (times[0], counts[0], labels[0]) if times and len(counts) == 1 else None


def _read_listing(source: Source, kind: str) -> RRSeries:
    """Read annotations as `rdann` prints them. Times are rounded, and only give the rate."""
    if not (places := _listing_columns(source)):
        raise source.refusal("lists no times, samples and labels of beats")
    table = source.once(_as_table)
    cells, lines, _ = read_columns(table.read_text().split("\n"), table.layout)
    time, sample, label = (Column("", cells[place]) for place in places)
    samples, seconds = sample.numbers, in_own_unit(time)
    for row in np.flatnonzero(~(np.diff(samples, prepend=0) >= 0))[:1]:
        raise source.refusal(f"line {lines[row]}: its sample is missing, or before the last one")
    timed = np.isfinite(seconds)
    rate = np.ptp(samples[timed]) / (span_s := np.ptp(seconds[timed]))
    rate = round(rate) if abs(rate - round(rate)) * span_s < 0.1 * rate else rate
    rate = source.options.sampling_rate_hz or rate
    return _labelled_beats(source, source.path, samples, np.array(label.cells), rate)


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
LISTING = Format(
    "WFDB listing", (RR,), lambda source: _listing_columns(source) and RR, _read_listing
)
