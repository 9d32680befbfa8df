"""Training examples that look like Holter and chest-strap recordings, made from resting ECGs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psysignal.ecg.beats import WAVES, Marks, marked_span
from psysignal.ecg.conditioning import RATE_HZ, condition, normalise

UNKNOWN = -1
EXAMPLE_SAMPLES = 1536


def label_samples(marks: Marks, n_samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's class (0 between waves, then P, QRS, T), and whether it lies between beats."""
    times = np.arange(n_samples) / RATE_HZ
    start, stop = marked_span(marks)
    labels = np.where((times >= start) & (times < stop), 0, UNKNOWN).astype(np.int8)
    resting = np.zeros(n_samples, bool)
    for index, (wave, onset, peak, offset) in enumerate(marks):
        if onset is None or offset is None:
            labels[(times > (onset or peak - 0.15)) & (times < (offset or peak + 0.15))] = UNKNOWN
            continue
        labels[(times >= onset) & (times < offset)] = 1 + WAVES.index(wave)
        if wave == "t" and index + 1 < len(marks) and marks[index + 1][1] is not None:
            resting |= (times > offset + 0.02) & (times < marks[index + 1][1] - 0.02)
    return labels, resting


class Augmenter:
    """Draws examples from marked leads. `strength` is the share of them that get noise."""

    def __init__(
        self,
        leads: np.ndarray,
        marks: Sequence[Marks],
        records: np.ndarray,
        sampling_rate_hz: float,
        strength: float,
    ) -> None:
        self._leads = [condition(lead, sampling_rate_hz) for lead in leads]
        self._labels = [label_samples(one, len(self._leads[0])) for one in marks]
        self._siblings = [np.flatnonzero(records == record) for record in records]
        self._strength = strength

    def example(self, index: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Network input and labels, `EXAMPLE_SAMPLES` long."""
        if rng.random() < 0.015:
            # A loose electrode: noise alone, in which there is nothing to find.
            noise = _noise(rng) + _band_noise(rng, 0.3, 100) * 0.01
            return normalise(noise), np.zeros(EXAMPLE_SAMPLES, np.int8)
        values = self._leads[index]
        if rng.random() < 0.3:
            # An electrode placed elsewhere sees a mixture of the standard leads.
            other = self._leads[rng.choice(self._siblings[index])]
            values = values + other * rng.uniform(-0.7, 0.7) * values.std() / (other.std() + 1e-12)
        values, labels = _warp(values, *self._labels[index], rng)
        values = values / (np.ptp(values) + 1e-12)
        if rng.random() < self._strength:
            values = _limit_band(values, rng) if rng.random() < 0.5 else values
            values = values * np.exp(0.2 * rng.random() * _band_noise(rng, 0.1, 0.5)) + _noise(rng)
        return normalise(values) * rng.choice([-1, 1]) * rng.uniform(0.85, 1.15), labels


def _warp(
    values: np.ndarray, labels: np.ndarray, resting: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Another heart rate: the rest between beats changes much, and the waves a little."""
    stretch, rest = rng.uniform(0.88, 1.12), 1.0
    if (draw := rng.random()) < 0.2:
        stretch, rest = rng.uniform(0.6, 1.0), rng.uniform(0.03, 0.6)
    elif draw < 0.3:
        stretch, rest = rng.uniform(1.0, 1.3), rng.uniform(1.0, 2.5)
    clock = np.cumsum(np.where(resting, rest, 1.0) * stretch)
    known = clock[labels != UNKNOWN] if (labels != UNKNOWN).any() else clock
    start = rng.uniform(*sorted((known[0] - 50, known[-1] + 50 - EXAMPLE_SAMPLES)))
    wanted = start + np.arange(EXAMPLE_SAMPLES)
    position = np.interp(wanted, clock, np.arange(len(values)))
    warped = np.interp(position, np.arange(len(values)), values)
    return warped, labels[position.round().astype(int)]


def _frequencies() -> np.ndarray:
    return np.fft.rfftfreq(EXAMPLE_SAMPLES, 1 / RATE_HZ)


def _limit_band(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The narrower band of a monitor, or of a device that samples at 128 Hz."""
    hz = _frequencies()
    low_pass = 1 / np.sqrt(1 + (hz / rng.uniform(22, 64)) ** 8)
    high_pass = 1j * hz / (1j * hz + rng.uniform(0.01, 1.0) ** 2)
    return np.fft.irfft(np.fft.rfft(values) * low_pass * high_pass)


def _band_noise(rng: np.random.Generator, low_hz: float, high_hz: float) -> np.ndarray:
    hz = _frequencies()
    band = (hz >= low_hz) & (hz <= high_hz)
    spectrum = np.zeros(len(hz), complex)
    spectrum[band] = rng.standard_normal(2 * band.sum()).view(complex)
    noise = np.fft.irfft(spectrum)
    return np.asarray(noise / noise.std())


def _noise(rng: np.random.Generator) -> np.ndarray:
    """Drift, muscle, electrode motion and hum, relative to a beat of height 1."""
    times = np.arange(EXAMPLE_SAMPLES) / RATE_HZ
    noise = 0.15 * rng.random() ** 2 * _band_noise(rng, 0.15, 1.0)
    for chance, level, low_hz, high_hz in (
        (0.7, 0.07, 8, rng.uniform(30, 125)),
        (0.4, 0.06, 1, rng.uniform(4, 15)),
    ):
        if rng.random() < chance:
            bursts = np.exp(0.7 * rng.random() * _band_noise(rng, 0.1, 1.0))
            noise += level * rng.random() ** 2 * bursts * _band_noise(rng, low_hz, high_hz)
    if rng.random() < 0.15:
        noise += 0.05 * rng.random() * np.sin(2 * np.pi * rng.uniform(47, 63) * times)
    if rng.random() < 0.1:
        since = times - rng.uniform(0, times[-1])
        jump = np.exp(-np.abs(since) / rng.uniform(0.1, 0.5)) * (since > 0)
        noise += rng.normal(0, 0.4) * jump
    return noise
