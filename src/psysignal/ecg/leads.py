"""The cleaning and window stages of an ECG: a window is one whole lead."""

from __future__ import annotations

from typing import Any

import numpy as np

from psysignal.signals.recordings import Sampled, Windows


def clean(recording: Sampled) -> tuple[Sampled, dict[str, Any]]:
    """Count the marked waves and change nothing, since each delineator filters for itself."""
    waves = [mark for marks in recording.marks.values() for mark in marks]
    return recording, {
        "duration_s": recording.duration_s,
        "p_waves": sum(mark[0] == "p" for mark in waves),
        "qrs_complexes": sum(mark[0] == "qrs" for mark in waves),
        "t_waves": sum(mark[0] == "t" for mark in waves),
        "waves_lacking_a_boundary": sum(None in mark for mark in waves),
    }


def cut(recording: Sampled) -> Windows:
    count = len(recording.channels)
    about = {
        "sampling_rate_hz": recording.sampling_rate_hz,
        "channels": list(recording.channels),
        "marks": [recording.marks.get(lead, []) for lead in recording.channels],
    }
    ends = np.full(count, recording.duration_s)
    return Windows(recording.values.T, ends, np.ones(count, bool), np.ones(count, bool), about)
