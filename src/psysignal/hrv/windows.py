"""Cutting an RR series into overlapping segments."""

from __future__ import annotations

import numpy as np

from psysignal.errors import PsysignalError
from psysignal.signals.recordings import RRSeries, Windows


def cut(series: RRSeries, length: int, step: int = 1, train_step: int | None = None) -> Windows:
    """Cut segments of `length` beats: every `step`-th is scored, every `train_step`-th trains.

    As in the paper, a segment may span beats that cleaning has dropped.

    >>> cut(RRSeries(np.full(30, 800.0)), length=25, step=1, train_step=5).trains.tolist()
    [True, False, False, False, False, True]
    """
    rr_ms = series.rr_ms
    if len(rr_ms) < length:
        raise PsysignalError(f"too short: {len(rr_ms)} usable beats, and a window is {length}")
    starts = np.arange(len(rr_ms) - length + 1)
    trains, scored = starts % (train_step or step) == 0, starts % step == 0
    used = trains | scored
    values = np.lib.stride_tricks.sliding_window_view(rr_ms.astype(np.float32), length)[used]
    end_s = np.cumsum(rr_ms)[length - 1 :][used] / 1000
    return Windows(values, end_s, trains[used], scored[used])
