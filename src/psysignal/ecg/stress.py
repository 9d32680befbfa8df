"""Trials of a delineator on marked leads that are made harder: a longer QT, and real noise."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from psysignal.ecg.delineators.base import Delineator
from psysignal.ecg.training.beat_parts import chord
from psysignal.ecg.waves.beats import Marks
from psysignal.ecg.waves.conditioning import RATE_HZ, condition
from psysignal.ecg.waves.noise import KINDS, Recorded, excerpt

ADDED_MS = (100, 200, 300)
SNRS_DB = (12, 6, 0)


def _delayed(segment: np.ndarray, t_on: int, added: int) -> np.ndarray:
    """Delay the T wave by a longer ST segment, which goes to and fro over its last 16 ms."""
    held = np.resize(np.r_[segment[t_on - 4 : t_on][::-1], segment[t_on - 4 : t_on]], added)
    return np.concatenate([segment[:t_on], held, segment[t_on:]])


def _broadened(segment: np.ndarray, t_on: int, added: int) -> np.ndarray:
    """Return the T wave rebuilt from its Fourier series at a slower pace, noise and all."""
    from scipy.signal import resample

    wave = segment[t_on:]
    size = len(wave) + added
    line = np.linspace(wave[0], wave[-1], size)
    return np.concatenate([segment[:t_on], resample(wave - chord(wave), size) + line])


def _dispersed(segment: np.ndarray, t_on: int, added: int) -> np.ndarray:
    """Return the sum of T waves from tissue that recovers at other times: flat-topped or humped."""
    wave = segment[t_on:]
    bump, total = wave - chord(wave), np.zeros(len(wave) + added)
    for delay in np.linspace(0, added, 2 + int(3 * added / len(wave))).round().astype(int):
        total[delay : delay + len(wave)] += bump
    total *= np.abs(bump).max() / (np.abs(total).max() + 1e-12)
    return np.concatenate([segment[:t_on], total + np.linspace(wave[0], wave[-1], len(total))])


# None of these is the warp of training, and none shares its code.
METHODS: dict[str, Callable[[np.ndarray, int, int], np.ndarray]] = {
    "longer ST": _delayed,
    "broader T": _broadened,
    "dispersed T": _dispersed,
}


def marked_qt(marks: Marks) -> np.ndarray:
    """Return the QRS onset, R peak, T onset and T offset of each beat that has all, in seconds."""
    rows = [
        [first[1], first[2], second[1], second[3]]
        for first, second in pairwise(marks)
        if (first[0], second[0]) == ("qrs", "t")
    ]
    rows = [row for row in rows if None not in row and row[3] - row[2] > 0.02 < row[2] - row[0]]
    return np.array(rows, float).reshape(-1, 4)


def prolong(
    lead: np.ndarray, rate: float, marked: np.ndarray, method: str, added_ms: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lead with time put into each marked beat, and its moved `marked_qt`."""
    added, pieces, done = round(added_ms * rate / 1000), [], 0
    for onset, _, t_on, t_off in (marked * rate).round().astype(int):
        segment = lead[onset : t_off + 1].astype(float)
        pieces += [lead[done:onset], METHODS[method](segment, t_on - onset, added)]
        done = t_off + 1
    moved = marked + (np.arange(len(marked))[:, None] + [0, 0, 0, 1]) * added / rate
    return np.concatenate([*pieces, lead[done:]]), moved


def at_peaks(found_s: np.ndarray, values: np.ndarray, peaks_s: np.ndarray) -> np.ndarray:
    """Return the value of the found beat at each of these R peaks, or NaN where there is none."""
    if not len(found_s):
        return np.full(len(peaks_s), np.nan)
    nearest = np.abs(peaks_s[:, None] - found_s).argmin(axis=1)
    return np.where(np.abs(found_s[nearest] - peaks_s) <= 0.15, values[nearest], np.nan)


def run_trials(
    model: Delineator,
    lead: np.ndarray,
    rate: float,
    marks: Marks,
    recorded: Recorded,
    rng: np.random.Generator,
) -> Iterator[tuple[str, int, np.ndarray, np.ndarray, np.ndarray]]:
    """Yield each trial, its level, and three QTs in ms for each marked beat.

    They are the reported one, the right one, and what follows from the model's reading of the
    untouched lead. For a prolonged beat that is right.
    """

    def reported(values: np.ndarray, peaks_s: np.ndarray) -> np.ndarray:
        measured = model.measure(values, rate)
        return at_peaks(measured.beats[:, 0], measured.intervals_ms()["qt_ms"], peaks_s)

    if not len(marked := marked_qt(marks)):
        return
    marked_ms, clean = (marked[:, 3] - marked[:, 0]) * 1000, reported(lead, marked[:, 1])
    yield "clean", 0, clean, marked_ms, clean
    # Each lead takes one method and one kind of noise at every level, which is a third of the work.
    method = list(METHODS)[rng.integers(len(METHODS))]
    for added_ms in ADDED_MS:
        longer, moved = prolong(lead, rate, marked, method, added_ms)
        yield method, added_ms, reported(longer, moved[:, 1]), clean + added_ms, clean + added_ms
    if recorded:
        kind = list(recorded)[rng.integers(len(recorded))]
        size = condition(lead, rate).std()
        for snr_db in SNRS_DB:
            noise = excerpt(recorded[kind], len(lead), rng, RATE_HZ / rate)
            noisy = lead + noise * size * 10 ** (-snr_db / 20)
            yield KINDS[kind], snr_db, reported(noisy, marked[:, 1]), marked_ms, clean


def qts_in_noise_alone(
    model: Delineator, recorded: Recorded, rng: np.random.Generator
) -> dict[str, tuple[int, float]]:
    """Return, for each kind of noise, how many QTs the model reports in how many minutes."""
    leads = {KINDS[kind]: list(channels) for kind, channels in recorded.items()}
    if recorded:
        motion = recorded["em"] - np.median(recorded["em"], axis=1, keepdims=True)
        leads["railing"] = list(motion.clip(-0.3 * motion.std(), 0.3 * motion.std()))
    leads["white"] = [rng.standard_normal(120 * RATE_HZ)]
    return {
        name: (
            sum(
                int(np.isfinite(model.measure(channel, RATE_HZ).intervals_ms()["qt_ms"]).sum())
                for channel in channels
            ),
            sum(map(len, channels)) / RATE_HZ / 60,
        )
        for name, channels in leads.items()
    }
