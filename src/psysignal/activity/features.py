"""The features that models take from each day. Only its level depends on the device's scale."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import numpy as np

from psysignal.activity import rhythm
from psysignal.models.measured_windows import Measure

# The names of the columns of `day_features`, by family.
DAY_FAMILIES = {
    "level": ["mean activity"],
    "rhythm": ["most active 10 hours", "least active 5 hours", "intradaily variability"],
    "timing": [f"{wave} of {hours} hours" for hours in (24, 12) for wave in ("cosine", "sine")],
    "bursts": ["spread of minutes", "steps between minutes", "steps of their logarithms"],
    "fragmentation": ["rest ends", "activity ends", "share of rest"],
    "intensity": ["median minute", "upper quartile", "95th centile"],
    "time of day": [f"{hour} to {hour + 2} h" for hour in range(0, 24, 2)],
}


def day_features(days: np.ndarray) -> np.ndarray:
    """Measure each of days x minutes. A feature that falls in time off the wrist is NaN."""
    level = rhythm.known_mean(days.astype(np.float64))
    minutes = rhythm.ratio(days, level[:, None])
    tens = rhythm.binned(minutes, 10)
    angles = 2 * np.pi * (np.arange(tens.shape[1]) + 0.5) / tens.shape[1]
    waves = [wave(cycles * angles) for cycles in (1, 2) for wave in (np.cos, np.sin)]
    resting = np.where(np.isnan(minutes), np.nan, minutes < rhythm.REST_SHARE)
    columns = [
        np.log(np.where(level > 0, level, np.nan)),
        np.fmax.reduce(rhythm.running_means(tens, 10), axis=1),
        _log_share(np.fmin.reduce(rhythm.running_means(tens, 5), axis=1)),
        rhythm.intradaily_variability(rhythm.binned(minutes, 60)),
        *(rhythm.known_mean(tens * wave) for wave in waves),
        _log_share(np.sqrt(rhythm.variance(minutes))),
        rhythm.intradaily_variability(minutes),
        rhythm.intradaily_variability(_log_share(minutes)),
        *rhythm.fragmentation(minutes),
        rhythm.known_mean(resting),
        *_log_share(rhythm.ratio(np.nanquantile(days, [0.5, 0.75, 0.95], axis=1), level)),
        _log_share(rhythm.binned(minutes, 120)),
    ]
    return np.column_stack(columns)


def _log_share(shares: np.ndarray) -> np.ndarray:
    """Return the logarithm of shares of the mean, after an offset.

    The offset hides whether a device reads 0 at rest, or a little more.
    """
    return np.asarray(np.log(shares + rhythm.REST_SHARE))


MEASURES = {"day": partial(day_features)}


def measures_with(names: Collection[str], rate: float) -> dict[str, Measure]:
    return MEASURES
