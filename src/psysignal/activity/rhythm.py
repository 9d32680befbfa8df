"""Measures of the rhythm of rest and activity. Time is the last axis, and NaN is time not worn."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d

REST_SHARE = 0.1  # of the wearer's mean, which unlike a count of 0 means the same on any device


def known_mean(values: np.ndarray, axis: int = -1, least_share: float = 0) -> np.ndarray:
    """Average the known values. With none, or under `least_share` of them, return NaN quietly."""
    counts = (~np.isnan(values)).sum(axis=axis)
    enough = (counts > 0) & (counts >= least_share * values.shape[axis])
    return np.asarray(np.nansum(values, axis=axis) / np.where(enough, counts, np.nan))


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))


def binned(minutes: np.ndarray, size: int) -> np.ndarray:
    """Average each `size` minutes, where at least half of them are known."""
    return known_mean(minutes.reshape(*minutes.shape[:-1], -1, size), least_share=0.5)


def variance(values: np.ndarray) -> np.ndarray:
    return known_mean((values - known_mean(values)[..., None]) ** 2)


def interdaily_stability(hours: np.ndarray) -> float:
    """Return the share of variance in days x hours that the mean day explains (Witting 1990)."""
    typical = np.where(np.isnan(hours), np.nan, known_mean(hours, axis=0))
    return float(ratio(variance(typical.ravel()), variance(hours.ravel())))


def intradaily_variability(values: np.ndarray) -> np.ndarray:
    """Return the mean squared step over the variance: near 0 for a sine, and 2 for noise."""
    return ratio(known_mean(np.diff(values) ** 2), variance(values))


def running_means(day: np.ndarray, hours: int) -> np.ndarray:
    """Average the `hours` from each time on, round the clock. Over a tenth unknown gives NaN."""
    size = hours * day.shape[-1] // 24
    sums, shares = (
        uniform_filter1d(values, size, mode="wrap", origin=-(size // 2))
        for values in (np.nan_to_num(day).astype(float), 1.0 - np.isnan(day))
    )
    return np.asarray(np.maximum(sums, 0) / np.where(shares >= 0.9, shares, np.nan))


def cosinor(day: np.ndarray, weights: np.ndarray) -> tuple[float, float, float]:
    """Fit a cosine of 24 hours, and return its mesor, amplitude and the hour of its peak."""
    angles = 2 * np.pi * (np.arange(len(day)) + 0.5) / len(day)
    design = np.column_stack([np.ones(len(day)), np.cos(angles), np.sin(angles)])
    root = weights**0.5
    mesor, cosine, sine = np.linalg.lstsq(design * root[:, None], np.nan_to_num(day) * root)[0]
    return mesor, np.hypot(cosine, sine), np.arctan2(sine, cosine) * 12 / np.pi % 24


def fragmentation(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the chance that rest ends with the next value, and the chance that activity does."""
    active = np.where(np.isnan(values), np.nan, values > REST_SHARE * known_mean(values)[..., None])
    now, changes = active[..., :-1], np.abs(np.diff(active))
    of_rest, of_activity = (known_mean(np.where(now == state, changes, np.nan)) for state in (0, 1))
    return of_rest, of_activity
