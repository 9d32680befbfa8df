"""Which intervals lie between normal beats, and where the series has gaps."""

from __future__ import annotations

import numpy as np

from psysignal.hrv.cleaning import PLAUSIBLE_MS
from psysignal.signals.recordings import NOT_NORMAL, UNMARKED, RRSeries

_AROUND, _CONTEXT, _CAUGHT_UP = 11, 91, 30
# An interval is odd when it is this far from its neighbours: six times what is usual there, but
# within these shares of their length.
_SPREADS, _SHARES = 6, (0.12, 0.25)
_MISSED = 0.6


def gaps_s(series: RRSeries) -> np.ndarray:
    """Return the seconds that passed before each beat without being in any interval.

    A phone stamps a beat when it arrives, often late. So only a lag that is never made up counts.
    """
    from scipy.ndimage import minimum_filter1d

    rr_s = series.rr_ms / 1000
    if series.time_s is None:
        return np.zeros(len(rr_s))
    lag = series.time_s - np.cumsum(rr_s)
    jitter = np.quantile(np.maximum(-np.diff(lag), 0), 0.9)
    lasting = minimum_filter1d(lag, _CAUGHT_UP, origin=-(_CAUGHT_UP // 2), mode="nearest")
    # A stamp that steps back makes up nothing, and must not look like a gap when time goes on.
    growth = np.minimum(np.diff(lasting), np.diff(lag))
    for row in np.flatnonzero(growth > 0.5 * np.median(rr_s)):
        growth[row] = min(
            growth[row], lasting[row + 1] - np.median(lag[max(0, row - _CAUGHT_UP) : row + 1])
        )
    return np.asarray(
        np.r_[0, np.where(growth > max(0.5 * np.median(rr_s), 2 * jitter), growth, 0)]
    )


def abnormal(rr_ms: np.ndarray) -> np.ndarray:
    """Mark the intervals that begin or end at an ectopic, missed or extra beat."""
    from scipy.ndimage import median_filter

    # The mean of two in a row is the normal length even in bigeminy.
    local_ms = median_filter((rr_ms + np.r_[rr_ms[1:], rr_ms[-2]]) / 2, _AROUND, mode="mirror")
    local_ms = np.maximum(local_ms, 1)
    deviation = rr_ms / local_ms - 1
    limit = np.clip(_SPREADS * median_filter(np.abs(deviation), _CONTEXT, mode="mirror"), *_SHARES)
    steps = np.abs(np.diff(rr_ms, prepend=rr_ms[0], append=rr_ms[-1]))
    # Deep breathing swings as far, but gradually.
    sudden = np.maximum(steps[1:], steps[:-1]) > limit * local_ms
    odd = (np.abs(deviation) > limit) & (sudden | (np.abs(deviation) > 0.4))
    # The sinus node may slow at once. A pause follows an early beat, or has missed one.
    early = (deviation < -limit / 2) & (np.diff(rr_ms, prepend=rr_ms[0]) < -limit / 2 * local_ms)
    beside_early = np.r_[False, early[:-1]] | np.r_[(odd & (deviation < 0))[1:], False]
    odd &= (deviation < 0) | (deviation > _MISSED) | beside_early
    odd |= _implausible(rr_ms)
    return np.asarray(odd | np.r_[False, (odd & (deviation < 0))[:-1]])


def not_normal(series: RRSeries) -> np.ndarray:
    """Mark abnormal intervals by the file's annotations, and by `abnormal` where it has none."""
    if series.marks is None:
        return abnormal(series.rr_ms)
    by_marks = (series.marks == NOT_NORMAL) | _implausible(series.rr_ms)
    return np.where(series.marks == UNMARKED, abnormal(series.rr_ms), by_marks)


def _implausible(rr_ms: np.ndarray) -> np.ndarray:
    return (rr_ms < PLAUSIBLE_MS[0] - 50) | (rr_ms > PLAUSIBLE_MS[1] + 500)
