"""Taking a marked lead apart into beats whose waves can be moved one by one."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from psysignal.ecg.waves.beats import Marks
from psysignal.ecg.waves.conditioning import RATE_HZ

_SMOOTHING = np.hanning(9) / np.hanning(9).sum()


@dataclass(frozen=True)
class BeatParts:
    """One beat on a baseline of zero, in samples from its QRS onset.

    `ventricular` runs to the next onset, without P waves and without `grain`, the fine noise.
    Stretched with its wave, that noise would tell the network where the wave is.
    """

    ventricular: np.ndarray
    grain: np.ndarray
    knots: np.ndarray  # QRS onset and offset, T onset, peak and offset
    p_wave: np.ndarray  # empty without one
    pr: int


def chord(values: np.ndarray) -> np.ndarray:
    """Return the straight line between both ends."""
    slope = (values[-1] - values[0]) / max(len(values) - 1, 1)
    return np.asarray(values[0] + slope * np.arange(len(values)))


def take_apart(values: np.ndarray, marks: Marks) -> list[BeatParts]:
    """Return the wholly marked beats of a conditioned lead."""
    waves = [
        (wave, *(round(time * RATE_HZ) for time in times)) if None not in times else ("", 0, 0, 0)
        for wave, *times in marks
    ]
    complexes = [index for index, wave in enumerate(waves) if wave[0] == "qrs" and wave[1] > 3]
    if len(complexes) < 3:
        return []
    onsets = [waves[index][1] for index in complexes]
    levels = [values[onset - 3 : onset + 1].mean() for onset in onsets]
    values = values - np.interp(np.arange(len(values)), onsets, levels)
    smooth = np.convolve(values, _SMOOTHING, "same")
    for wave, onset, _, offset in waves:
        if wave == "qrs":
            around = slice(max(onset - 4, 0), offset + 5)
            smooth[around] = values[around]
    atrial = np.zeros_like(values)
    for wave, onset, _, offset in waves:
        if wave == "p" and offset > onset:
            atrial[onset : offset + 1] = values[onset : offset + 1] - chord(
                smooth[onset : offset + 1]
            )
            smooth[onset : offset + 1] = chord(smooth[onset : offset + 1])
    grain, beats = values - smooth - atrial, []
    for index, following in pairwise(complexes[1:]):
        before, (_, onset, _, offset), after = waves[index - 1 : index + 2]
        end = waves[following][1]
        knots = np.array([onset, offset, max(after[1], offset + 1), *after[2:], end]) - onset
        whole = all(wave[0] for wave in waves[index - 1 : following])
        if whole and after[0] == "t" and (np.diff(knots) > 0).all():
            p_wave = atrial[before[1] : before[3] + 1] if before[0] == "p" else atrial[:0]
            beats.append(
                BeatParts(smooth[onset:end], grain[onset:end], knots[:5], p_wave, onset - before[1])
            )
    return beats
