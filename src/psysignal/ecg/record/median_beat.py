"""The median beat of every lead, over a stretch that is typical of the record."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psysignal.ecg.waves.beats import running_total
from psysignal.ecg.waves.conditioning import RATE_HZ, condition
from psysignal.signals.recordings import Sampled

BEFORE_S, AFTER_S = 0.32, 0.92
STRETCH_S = 12
_MOST_TRIED = 500
_SMOOTHING = 7  # samples, so that noise adds little to a height


@dataclass(frozen=True)
class MedianBeat:
    """The median beat of each lead.

    `strip` is the conditioned stretch from `start_s` on. `rows` are the beats in `values`.
    """

    values: np.ndarray
    strip: np.ndarray
    start_s: float
    rows: np.ndarray

    @property
    def times_ms(self) -> np.ndarray:
        """Return each sample's time from the R peak."""
        return (np.arange(len(self.values)) / RATE_HZ - BEFORE_S) * 1000

    def heights(self, start_ms: float, stop_ms: float) -> np.ndarray:
        """Return each lead's height from trough to peak between two times."""
        from scipy.ndimage import uniform_filter1d

        inside = (self.times_ms >= start_ms) & (self.times_ms <= stop_ms)
        smooth = uniform_filter1d(self.values, _SMOOTHING, axis=0)[inside]
        return np.ptp(smooth, axis=0) if inside.any() else np.zeros(self.values.shape[1])


def median_beat(ecg: Sampled, peaks: np.ndarray, used: np.ndarray, qt_ms: np.ndarray) -> MedianBeat:
    """Return the median of the `used` beats, in µV where the file gives a scale."""
    start_s, rate = _typical_start_s(ecg.duration_s, peaks, qt_ms), ecg.sampling_rate_hz
    raw = ecg.values[round(start_s * rate) : round((start_s + STRETCH_S) * rate)]
    scales = [ecg.microvolts.get(name, 1) for name in ecg.channels]
    strip = condition(np.column_stack([_filled(lead) for lead in raw.T]), rate) * scales
    inside = used & (peaks >= start_s) & (peaks < start_s + len(strip) / RATE_HZ)
    rows = np.flatnonzero(inside)
    firsts = ((peaks[rows] - start_s - BEFORE_S) * RATE_HZ).round().astype(int)
    places = firsts[:, None] + np.arange(round((BEFORE_S + AFTER_S) * RATE_HZ))
    whole = (places[:, 0] >= 0) & (places[:, -1] < len(strip))
    beats = strip.take(places[whole] if whole.sum() > 1 else places, axis=0, mode="clip")
    beats = beats - np.median(beats[:, : round(BEFORE_S * RATE_HZ)], axis=1, keepdims=True)
    return MedianBeat(np.median(beats, axis=0), strip, start_s, rows)


def _filled(lead: np.ndarray) -> np.ndarray:
    if (known := np.isfinite(lead)).all():
        return lead
    if not known.any():
        return np.zeros_like(lead)
    return np.asarray(np.interp(np.arange(len(lead)), np.flatnonzero(known), lead[known]))


def _typical_start_s(duration_s: float, peaks: np.ndarray, qt_ms: np.ndarray) -> float:
    """Return the start of the stretch in which most beats have about the record's QT."""
    if duration_s <= STRETCH_S or not np.isfinite(qt_ms).any():
        return 0.0
    total = running_total(np.abs(qt_ms - np.nanmedian(qt_ms)) < 15)
    starts = np.linspace(0, duration_s - STRETCH_S, min(_MOST_TRIED, int(duration_s)))
    counts = np.diff(total[np.searchsorted(peaks, [starts, starts + STRETCH_S])], axis=0)
    return float(starts[counts.argmax()])
