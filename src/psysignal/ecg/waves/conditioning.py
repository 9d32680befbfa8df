"""Bringing any lead to the rate and scale that the U-Net expects."""

from __future__ import annotations

from functools import cache

import numpy as np

from psysignal.ecg.waves.beats import running_median
from psysignal.signals.resampling import resample

RATE_HZ = 250


@cache
def _filter() -> np.ndarray:
    from scipy.signal import butter, iirnotch, tf2sos

    notches = [tf2sos(*iirnotch(mains, 20, fs=RATE_HZ)) for mains in (50, 60)]
    return np.vstack([butter(2, 0.5, "highpass", fs=RATE_HZ, output="sos"), *notches])


def filter_gain(length: int) -> np.ndarray:
    """Return what `condition` does to each frequency of `length` samples and their mirror image."""
    from scipy.signal import freqz_sos

    return np.asarray(np.abs(freqz_sos(_filter(), np.linspace(0, np.pi, length + 1))[1]) ** 2)


def condition(lead: np.ndarray, sampling_rate_hz: float) -> np.ndarray:
    """Resample to 250 Hz and remove drift and hum, with no shift in time. Leads may be columns."""
    from scipy.signal import sosfiltfilt

    centred = lead.astype(np.float64) - lead[0]
    values = resample(centred, sampling_rate_hz, RATE_HZ)
    return np.asarray(sosfiltfilt(_filter(), values, axis=0, padlen=min(len(values) - 1, RATE_HZ)))


def normalise(values: np.ndarray) -> np.ndarray:
    """Divide by the typical beat height of the nearest 10 s, so that gain does not matter.

    The arcsinh keeps small P waves visible and tames artefacts.
    """
    blocks = np.arange(max(1, len(values) // (2 * RATE_HZ)))
    size, longer = divmod(len(values), len(blocks))
    starts = blocks * size + np.minimum(blocks, longer)
    ranges = np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
    heights = running_median(ranges, 5)
    centres = (blocks + 0.5) * len(values) / len(blocks)
    # The floor keeps a filter's dying tail in a flat stretch from growing into a beat.
    heights = np.maximum(heights, 1e-3 * heights.max() + 1e-30)
    scale = np.interp(np.arange(len(values)), centres, heights)
    return np.asarray(np.arcsinh(10 * values / scale), np.float32)


def smoothed(leads: np.ndarray, size: int) -> np.ndarray:
    """Return a moving average of each row."""
    return np.array(
        [np.convolve(lead, np.ones(size) / size, "same") for lead in np.atleast_2d(leads)]
    )


def upright(scaled: np.ndarray) -> np.ndarray:
    """Turn the larger deflections up, so that swapped electrodes give the same waves."""
    return scaled if np.dot(scaled * scaled, scaled) >= 0 else -scaled
