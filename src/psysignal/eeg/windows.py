"""Cutting an EEG into frames."""

from __future__ import annotations

import numpy as np

from psysignal.errors import PsysignalError
from psysignal.signals.recordings import Sampled, Windows


def cut(recording: Sampled, seconds: float) -> Windows:
    """Frames x samples x channels, without overlap. An incomplete last frame is left out."""
    rate = recording.sampling_rate_hz
    length = round(seconds * rate)
    count = len(recording.values) // length
    if count == 0:
        raise PsysignalError(f"too short: {recording.duration_s:g} s, and a frame is {seconds:g} s")
    return Windows(
        recording.values[: count * length].reshape(count, length, -1),
        np.arange(1, count + 1) * length / rate,
        np.ones(count, bool),
        np.ones(count, bool),
        {"sampling_rate_hz": rate, "channels": list(recording.channels)},
    )
