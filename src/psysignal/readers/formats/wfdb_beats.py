"""WFDB beat annotations, alone or as a record that has no signal."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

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


def recognise(source: Source) -> str | None:
    """Other programs write text under these names too."""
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
    found = wfdb.rdann(str(beside.with_suffix("")), path.suffix[1:])
    if not (rate := found.fs or source.options.sampling_rate_hz):
        raise source.refusal(
            f"states no sampling rate; put {path.stem}.hea beside it, or give --rate"
        )
    is_beat = np.isin(found.symbol, BEAT_LABELS)
    source.taken.append(f"beats from {path.name}, counted at {rate:g} Hz")
    if not is_beat.all():
        source.leave_out("annotations:", [f"{(~is_beat).sum():,} that are no beats"])
    series, symbols = (
        as_series(source, np.diff(found.sample[is_beat]) * 1000 / rate),
        np.array(found.symbol),
    )
    if ((marks := label_marks(symbols[is_beat].tolist())) == NORMAL).all():
        return series  # a detector calls every beat normal
    # Where the signal's quality changes, beats may have gone unmarked.
    noisy = np.diff(np.cumsum(symbols == "~")[is_beat]) > 0
    marks[noisy & (marks == NORMAL)] = UNMARKED
    return with_marks(source, series, marks, "its beat labels")


FORMAT = Format("WFDB annotations", (RR,), recognise, read)
