"""A delimited table or a plain column, of any signal."""

from __future__ import annotations

import re

import numpy as np

from psysignal.errors import InputError
from psysignal.readers.activity.columns import holds_activity, holds_raw_acceleration
from psysignal.readers.activity.epoch_table import read_table
from psysignal.readers.base.options import ACTIVITY, ALL_KINDS, ECG, EEG, RR
from psysignal.readers.base.source import Format, Source
from psysignal.readers.channels.channel_choice import Offered, kind_of
from psysignal.readers.tables.columns import names_intervals
from psysignal.readers.tables.rr_table import read_text_table
from psysignal.readers.tables.sampled_table import Head, read_head, read_samples
from psysignal.signals.recordings import Recording


def recognise(source: Source) -> str:
    """By its titles, else by the lines above it. With a rate and no such word, it is an ECG."""
    options = source.options
    try:
        head = source.once(read_head)
    except InputError:
        return RR  # its reader says what is wrong
    if options.interval_ms or names_intervals(options.column or ""):
        return RR
    # "i" and "ECG RR" also head columns of interval tables.
    offered = head.offered()
    titles = [
        title if free else "" for title, free in zip(offered.labels, head.signal, strict=True)
    ]
    named = kind_of(source, Offered(titles, likely=head.signal))
    if any(map(names_intervals, head.titles)) and not (named and _rows_are_samples(head)):
        return RR
    if not options.sampling_rate_hz and holds_activity(head, options.column):
        return ACTIVITY
    if named:
        return named
    if not options.column and holds_raw_acceleration(head, not options.sampling_rate_hz):
        return ACTIVITY  # its reader gives the remedy
    above = " ".join(source.preamble)
    rated = options.sampling_rate_hz or source.stated_rate_hz
    if rated and not names_intervals(above[:2000]):
        if re.search(r"(?i)\beeg\b", above):
            return EEG
        if re.search(r"(?i)\be[ck]g\b|electrocardio|\blead\b", above):
            return ECG
    return ECG if options.sampling_rate_hz else RR


def _rows_are_samples(head: Head) -> bool:
    """Beside a waveform, a column of intervals is filled only at beats, or holds its last value."""
    for title, values in zip(head.titles, head.numbers, strict=True):
        if names_intervals(title) and (np.abs(np.diff(values)) > 0).mean() > 0.2:
            return False
    return True


def read(source: Source, kind: str) -> Recording:
    if kind == ACTIVITY:
        return read_table(source)
    return read_text_table(source) if kind == RR else read_samples(source, kind)


FORMAT = Format("text table", ALL_KINDS, recognise, read)
