"""Medians of a few beats, for which NumPy's and SciPy's take longer to start than to run."""

from __future__ import annotations

import numpy as np


def known_quantile(table: np.ndarray, share: float) -> np.ndarray:
    """As `np.nanquantile` along the first axis."""
    place = share * (np.count_nonzero(~np.isnan(table), axis=0) - 1)
    around = np.array([np.floor(place), np.ceil(place)], int)
    low, high = np.take_along_axis(np.sort(table, axis=0), around, axis=0)
    return np.asarray(low + (high - low) * (place % 1))


def known_median(table: np.ndarray) -> np.ndarray:
    return known_quantile(table, 0.5)


def running_median(values: np.ndarray, size: int) -> np.ndarray:
    """Of an odd `size`, with the series mirrored at its ends."""
    last, reach = len(values) - 1, size // 2
    places = np.arange(len(values))[:, None] + np.arange(-reach, reach + 1)
    mirrored = last - np.abs(places % max(2 * last, 1) - last)
    return np.sort(values[mirrored], axis=1)[:, reach]
