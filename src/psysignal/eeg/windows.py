"""Cutting an EEG into frames, or into the trials of its events."""

from __future__ import annotations

import numpy as np

from psysignal.eeg.trials import average_waves, trials_by_event
from psysignal.errors import PsysignalError
from psysignal.signals.recordings import Sampled, Windows


def cut(recording: Sampled, seconds: float = 0, average: bool = False) -> Windows:
    """Cut frames x samples x channels, without overlap.

    An incomplete last frame is left out. So are spoiled frames, though the least spoiled quarter of
    all frames always stays. Cleaned trials are the windows themselves, or give one `average`.
    """
    about = {"sampling_rate_hz": recording.sampling_rate_hz, "channels": list(recording.channels)}
    if recording.trials:
        frames = np.hstack([*average_waves([recording])])[None] if average else _balanced(recording)
        ends = np.arange(1, len(frames) + 1) * recording.duration_s / len(frames)
        used = np.ones(len(frames), bool)
        return Windows(frames.astype(np.float32), ends, used, used.copy(), about)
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
    return Windows(frames, ends, used, used.copy(), about)


def _balanced(recording: Sampled) -> np.ndarray:
    """Return equally many evenly spaced trials of each event, in turn.

    Their shares would otherwise tell a model how many of each were kept.
    """
    of_events = trials_by_event(recording).values()
    count = min(map(len, of_events))
    spaced = [trials[np.linspace(0, len(trials) - 1, count).astype(int)] for trials in of_events]
    return np.concatenate(np.stack(spaced, axis=1))
