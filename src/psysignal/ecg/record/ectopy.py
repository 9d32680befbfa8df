"""Which beats are not the usual ones, and whether the rhythm is irregular."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psysignal.ecg.waves.beats import following, previous
from psysignal.ecg.waves.measured import LONGEST_RR_S, Measured
from psysignal.ecg.waves.medians import known_median, known_quantile, running_median
from psysignal.signals.recordings import Sampled

_PREMATURE = 0.85
_IRREGULAR = 0.08
_USUAL_BEATS = 300


def ectopic_beats(
    ecg: Sampled, leads: Sequence[Measured], aligned: Sequence[Measured], rhythm: Measured
) -> tuple[np.ndarray, bool]:
    """Beats of another shape, or early ones. In an irregular rhythm no beat counts as early.

    `aligned` are the `leads` at the beats of `rhythm`.
    """
    peaks = rhythm.beats[:, 0]
    if len(peaks) < 4:
        return np.zeros(len(peaks), bool), False
    rr_s = np.where(rhythm.follows, rhythm.rr_s, np.nanmedian(np.r_[rhythm.rr_s, LONGEST_RR_S]))
    usual = running_median(rr_s, 9)
    # An early beat ends a short interval between two longer ones; breathing changes them gradually.
    after = following(rr_s, np.inf)
    early = (rr_s < _PREMATURE * previous(rr_s, usual[0])) & (rr_s < _PREMATURE * after)
    early &= rr_s < np.maximum(_PREMATURE * usual, 0.75 * after * np.isfinite(after))
    clear = [n for n, lead in enumerate(leads) if 2 * lead.trusted[:, 1].sum() >= len(peaks)]
    odd = np.zeros(len(peaks), bool)
    if clear:
        alike = np.median(_likeness(ecg, clear, peaks, ~early), axis=0)
        wider_s = _widening(np.array([aligned[n].beats for n in clear]), ~early)
        # Noise changes a shape too, but seldom makes it early or wide.
        odd = (alike < 0.8) & (rhythm.trusted[:, 1] | early) | (alike < 0.93) & (wider_s > 0.025)
    has_p = np.median([np.isfinite(leads[n].beats[:, 1]).mean() for n in clear] or [1]) > 0.4
    steady = rhythm.follows & ~odd & ~(early & has_p)
    steady[1:] &= ~(odd | early & has_p)[:-1]
    steps = np.abs(np.diff(np.where(steady, rr_s, np.nan))) / usual[1:]
    irregular = bool(np.nanmedian(steps) > (_IRREGULAR if has_p else _IRREGULAR / 2))
    return odd | (early & (has_p or not irregular)), irregular


def _widening(beats: np.ndarray, timely: np.ndarray) -> np.ndarray:
    """How much wider each complex is than the narrower timely ones, in the median lead."""
    widths = beats[..., 4] - beats[..., 3]
    usual = known_quantile(np.where(timely, widths, np.nan).T, 0.35)
    return known_median(widths - usual[:, None])


def _likeness(ecg: Sampled, leads: list[int], peaks: np.ndarray, timely: np.ndarray) -> np.ndarray:
    """Leads x beats: each complex's correlation with the median of the timely ones near it, at its
    best shift."""
    rate = ecg.sampling_rate_hz
    step = max(1, round(rate / 125))
    half, shifts = round(0.1 * rate / step), round(0.05 * rate / step)
    around = np.arange(-half - shifts, half + shifts) * step
    found = []
    for rows in np.array_split(np.arange(len(peaks)), 1 + len(peaks) // _USUAL_BEATS):
        places = (peaks[rows, None] * rate).round().astype(int) + around
        pieces = ecg.values[places.clip(0, len(ecg.values) - 1)]
        wide = np.nan_to_num(np.moveaxis(pieces, -1, 0)[leads])
        shifted = np.lib.stride_tricks.sliding_window_view(wide, 2 * half, axis=2)
        shifted = shifted - shifted.mean(axis=3, keepdims=True)
        usual = np.median(shifted[:, timely[rows] | ~timely[rows].any(), shifts], axis=1)
        sizes = np.linalg.norm(shifted, axis=3) * np.linalg.norm(usual, axis=1)[:, None, None]
        found.append((np.einsum("lbst,lt->lbs", shifted, usual) / (sizes + 1e-30)).max(axis=2))
    return np.concatenate(found, axis=1)
