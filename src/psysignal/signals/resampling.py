"""Changing the sampling rate of a signal."""

from __future__ import annotations

from fractions import Fraction

import numpy as np


def rate_ratio(from_hz: float, to_hz: float) -> Fraction:
    """Return the ratio that `resample` uses: exact for the usual rates, and close for the rest."""
    return Fraction(to_hz / from_hz).limit_denominator(2000)


def resample(values: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """Resample along the first axis, with an anti-aliasing filter and no delay."""
    ratio = rate_ratio(from_hz, to_hz)
    if ratio == 1:
        return values
    from scipy.signal import resample_poly

    # The filter's ripple would turn a large offset into a periodic pattern.
    offset = values.mean(axis=0)
    centred = resample_poly(values - offset, ratio.numerator, ratio.denominator, padtype="edge")
    return np.asarray(centred + offset, values.dtype)
