"""A record's rhythm: its beats, which of them are ectopic, and whether it is irregular or paced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from psysignal.ecg.waves.beats import following, previous, running_median, windows
from psysignal.ecg.waves.measured import LONGEST_RR_S, Measured
from psysignal.signals.recordings import Sampled

_PREMATURE = 0.85
_IRREGULAR = 0.08
_USUAL_BEATS = 300
_WIDEST_SPIKE_S = 0.008
_BEFORE_S, _AFTER_S = 0.32, 0.02  # of the R peak: an atrial spike comes that early
_HALF_COMPLEX_S = 0.04
_OF_BEAT, _OF_NOISE = 0.2, 12
_MOST_BEATS = 60


def steadied_rhythm(leads: Sequence[Measured]) -> Measured:
    """Return the lead with the most sure beats, with its R peaks steadied by the other leads.

    In a small, splintered complex the main deflection jumps about from beat to beat.
    """
    rhythm = max(leads, key=lambda lead: lead.follows.sum() + lead.trusted[:, 1].sum())
    if len(leads) < 3 or not len(rhythm):
        return rhythm
    beats = rhythm.beats.copy()
    lags = np.array([lead.at(beats[:, 0]).beats[:, 0] for lead in leads]) - beats[:, 0]
    beats[:, 0] += np.nanmedian(lags - np.nanmedian(lags, axis=1, keepdims=True), axis=0)
    return replace(rhythm, beats=beats)


def ectopic_beats(
    ecg: Sampled, leads: Sequence[Measured], aligned: Sequence[Measured], rhythm: Measured
) -> tuple[np.ndarray, bool]:
    """Return which beats are early or of another shape, and whether the rhythm is irregular.

    In an irregular rhythm no beat counts as early.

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
    """Return how much wider each complex is than the narrower timely ones, in the median lead."""
    widths = beats[..., 4] - beats[..., 3]
    usual = np.nanquantile(np.where(timely, widths, np.nan), 0.35, axis=1)
    return np.asarray(np.nanmedian(widths - usual[:, None], axis=0))


def _likeness(ecg: Sampled, leads: list[int], peaks: np.ndarray, timely: np.ndarray) -> np.ndarray:
    """Return each complex's correlation with the usual one near it, as leads x beats.

    The usual one is the median of the timely complexes, and the best shift counts.
    """
    rate = ecg.sampling_rate_hz
    step = max(1, round(rate / 125))
    half, shifts = round(0.1 * rate / step), round(0.05 * rate / step)
    around = np.arange(-half - shifts, half + shifts) * step
    correlations = []
    for rows in np.array_split(np.arange(len(peaks)), 1 + len(peaks) // _USUAL_BEATS):
        places = (peaks[rows, None] * rate).round().astype(int) + around
        pieces = ecg.values[places.clip(0, len(ecg.values) - 1)]
        wide = np.nan_to_num(np.moveaxis(pieces, -1, 0)[leads])
        shifted = np.lib.stride_tricks.sliding_window_view(wide, 2 * half, axis=2)
        shifted = shifted - shifted.mean(axis=3, keepdims=True)
        usual = np.median(shifted[:, timely[rows] | ~timely[rows].any(), shifts], axis=1)
        sizes = np.linalg.norm(shifted, axis=3) * np.linalg.norm(usual, axis=1)[:, None, None]
        correlations.append(
            (np.einsum("lbst,lt->lbs", shifted, usual) / (sizes + 1e-30)).max(axis=2)
        )
    return np.concatenate(correlations, axis=1)


def is_paced(ecg: Sampled, peaks: np.ndarray) -> bool:
    """Say whether the file names a pacemaker, or three beats in ten follow a narrow spike."""
    from scipy.ndimage import median_filter

    rate = ecg.sampling_rate_hz
    if ecg.machine.get("pacemaker") or ecg.machine.get("pacing_spikes", 0) > 1:
        return True
    if rate < 2 / _WIDEST_SPIKE_S or len(peaks) < 2:
        return False
    starts = ((peaks[:: 1 + len(peaks) // _MOST_BEATS] - _BEFORE_S) * rate).astype(int)
    before, size = round((_BEFORE_S + _AFTER_S) * rate), 2 * round(_WIDEST_SPIKE_S * rate) + 1
    has_spike = np.zeros(len(starts), int)
    leads = [
        np.nan_to_num(windows(lead, starts, before + round(0.12 * rate))) for lead in ecg.values.T
    ]
    # A small complex may be all splinters, so within it a spike must stand out in any lead's terms.
    in_complex = np.arange(size, before) > (_BEFORE_S - _HALF_COMPLEX_S) * rate
    least_height = in_complex * np.median(np.ptp(leads, axis=2))
    for beats in leads:
        broad = median_filter(beats.ravel(), size).reshape(beats.shape)
        narrow = np.abs(beats - broad)[:, size:before]
        # The tip of an R wave is narrow too, but stands on a steep wave.
        steep = np.abs(broad[:, size:before] - broad[:, : before - size])
        height = np.maximum(np.ptp(broad, axis=1).mean(), least_height)
        least = np.maximum(_OF_BEAT * height, _OF_NOISE * narrow.mean())
        has_spike += ((narrow > least) & (narrow > 3 * steep)).any(axis=1)
    return bool((has_spike >= min(2, len(ecg.channels))).mean() >= 0.3)
