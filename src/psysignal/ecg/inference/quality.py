"""Which beats and intervals can be trusted, by a model that was fitted with the U-Net."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit

from psysignal.ecg.inference.evidence import NOISINESS
from psysignal.ecg.waves.beats import following, previous, running_median
from psysignal.ecg.waves.conditioning import RATE_HZ
from psysignal.ecg.waves.lost_signal import touches
from psysignal.ecg.waves.measured import LOST, NO_BEAT, NOISE, UNCLEAR, Measured

# What is rated: that the beat is one, and each interval within this many ms of the marked one.
TOLERANCES_MS = {"pr_ms": 40, "qrs_ms": 40, "qt_ms": 50}
RATED = ("beat", *TOLERANCES_MS)
# Readings of the noise: where it starts to count, to get the blame, and to hide whole beats. They
# are about 1.5%, 2% and 5% of the beat's height.
_QUIET, _BLAMED, _HIDING = 0.25, 0.35, 0.55
_EDGE_BEATS, _ODD = 2, 0.15  # the latter as a share of the usual interval

QualityModel = dict[str, dict[str, Any]]


def confidences(quality_model: QualityModel, evidence: np.ndarray) -> np.ndarray:
    """Return the confidence from 0 to 1, as beats x `RATED`. Under 0.5 is not to be trusted."""
    return np.asarray(
        expit(np.column_stack([margin_of(quality_model[name], evidence) for name in RATED]))
    )


def with_quality(
    quality_model: QualityModel, beats: np.ndarray, evidence: np.ndarray, noisiness: np.ndarray
) -> Measured:
    plain = Measured.unrated(beats)
    if not len(beats) or not quality_model:
        return plain
    sure = confidences(quality_model, evidence)
    sure = np.minimum(sure, sure[:, :1])
    sure[unfinished := np.isnan(beats[:, 3] + beats[:, 6]), 3] = 0
    real, trusted = sure[:, 0] >= 0.5, sure[:, 1:] >= 0.5
    why = np.where(real, np.where(evidence[:, NOISINESS] > _BLAMED, NOISE, UNCLEAR), NO_BEAT)
    # A T wave that the end of the signal cuts short can look like one that ends early.
    at_end = len(noisiness) / RATE_HZ - np.fmax(beats[:, 6], beats[:, 0] + 0.7 * unfinished) < 0.06
    cut = at_end | (unfinished & (beats[:, 0] < 0.2))
    why[cut], trusted[cut, 2], sure[cut, 3] = LOST, False, 0
    # A long interval with noise in it may hold a beat that was not found.
    peaks = beats[:, 0] * RATE_HZ
    steps = peaks - previous(peaks, peaks[0])
    lengths = steps / running_median(steps, 11).clip(1)
    hidden = (lengths > 1.6) & touches(noisiness > _HIDING, peaks - steps, peaks)
    follows = plain.follows & real & previous(real, False) & ~hidden
    follows = _without_edges(follows, evidence[:, NOISINESS] > _BLAMED, np.abs(lengths - 1) > _ODD)
    return Measured(beats, sure[:, 3], trusted, np.where(trusted[:, 2], 0, why), follows)


def _without_edges(follows: np.ndarray, is_noisy: np.ndarray, is_odd: np.ndarray) -> np.ndarray:
    """Widen each gap by the beats at its edge that may be the noise itself.

    Those are noisy, or end an odd interval beside noise.
    """
    for _ in range(_EDGE_BEATS):
        gap_after = following(~follows, False)
        doubtful = (previous(gap_after, False) | gap_after) & is_noisy
        follows = follows & ~doubtful & ~previous(doubtful, False)
    noisy_gap = ~follows & (is_noisy | previous(is_noisy, False))
    beside = previous(noisy_gap, False) | following(noisy_gap, False)
    return np.asarray(follows & ~(beside & is_odd))


def margin_of(network: dict[str, Any], evidence: np.ndarray) -> np.ndarray:
    hidden = np.maximum(evidence @ network["hidden"] + network["hidden_bias"], 0)
    noise = np.maximum(evidence[:, NOISINESS] - _QUIET, 0)
    return np.asarray(
        hidden @ network["output"] + network["bias"] - network["noise_penalty"] * noise
    )
