"""Medians of a few beats, for which NumPy's and SciPy's take longer to start than to run."""

from __future__ import annotations

import numpy as np


def known_median(table: np.ndarray) -> np.ndarray:
    """As `np.nanmedian` along the first axis."""
    count = np.count_nonzero(~np.isnan(table), axis=0)
    middles = np.take_along_axis(np.sort(table, axis=0), np.array([count - 1, count]) // 2, axis=0)
    return np.asarray(middles.mean(axis=0))


def running_median(values: np.ndarray, size: int) -> np.ndarray:
    """Of an odd `size`, with the series mirrored at its ends."""
    last, reach = len(values) - 1, size // 2
    places = np.arange(len(values))[:, None] + np.arange(-reach, reach + 1)
    mirrored = last - np.abs(places % max(2 * last, 1) - last)
    return np.sort(values[mirrored], axis=1)[:, reach]
