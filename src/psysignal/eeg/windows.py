"""Cutting an EEG into frames."""

from __future__ import annotations

import numpy as np

from psysignal.errors import PsysignalError
from psysignal.signals.recordings import Sampled, Windows


def cut(recording: Sampled, seconds: float) -> Windows:
    """Cut frames x samples x channels, without overlap.

    An incomplete last frame is left out. So are spoiled frames, though the least spoiled quarter of
    all frames always stays.
    """
    rate = recording.sampling_rate_hz
    length = round(seconds * rate)
    count = len(recording.values) // length
    if count == 0:
        raise PsysignalError(f"too short: {recording.duration_s:g} s, and a frame is {seconds:g} s")
    frames = recording.values[: count * length].reshape(count, length, -1)
    ends = np.arange(1, count + 1) * length / rate
    if len(recording.spoiled):
        spans = np.sort(recording.spoiled, axis=0)
        begun = np.searchsorted(spans[:, 0], ends)
        hits = begun - np.searchsorted(spans[:, 1], ends - length / rate, "right")
        kept = hits == 0
        kept[np.argsort(hits, kind="stable")[: -(-count // 4)]] = True
        frames, ends = frames[kept], ends[kept]
    used = np.ones(len(frames), bool)
    about = {"sampling_rate_hz": rate, "channels": list(recording.channels)}
    return Windows(frames, ends, used, used.copy(), about)
