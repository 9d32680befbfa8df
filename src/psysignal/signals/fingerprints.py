"""Knowing a recording again: in another file format, and also when it was cropped or scaled."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from psysignal.signals.recordings import Epochs, Recording, RRSeries, Sampled

_BEATS = 64  # so many equal beats in a row do not happen by chance
_PEAKS = 13  # nor the same spacing and order of so many peaks
_PEAK_RADIUS = 16
_SKETCHED_RUNS, _LEAST_RUNS = 256, 4  # of peaks, kept of a recording and shared by a copy
_MOST_SAMPLES = 20_000_000
_FACTORS = np.random.default_rng(0).integers(1, 2**63, _BEATS, dtype=np.uint64)


def content_digest(recording: Recording) -> str:
    """Return a digest that is the same for the same values, whatever their file format."""
    values = recording.rr_ms.round(3) if isinstance(recording, RRSeries) else recording.values
    return hashlib.sha256(np.ascontiguousarray(values, np.float32).data).hexdigest()


def fingerprint_of(recording: Recording, weights: Sequence[Path] = ()) -> list[Any]:
    """Stand for all that was read, so that touching, moving or saving a file changes nothing.

    `weights` are the files of a model that turns it into another signal.
    """
    if isinstance(recording, Sampled):
        montage = recording.channels, recording.sampling_rate_hz
        digests = [hashlib.sha256(path.read_bytes()).hexdigest() for path in weights]
        stamps, marked = None, [*recording.bad, *map(list, recording.spoiled)]
        if isinstance(recording, Epochs):
            stamps = hashlib.sha256(recording.clock_s.tobytes()).hexdigest()
        trials = [vars(recording.trials)] if recording.trials else []
        return [content_digest(recording), *montage, stamps, digests, *marked, *trials]
    stamps = hashlib.sha256(recording.beat_times_s.tobytes()).hexdigest()
    marks = [] if recording.marks is None else [hashlib.sha256(recording.marks.data).hexdigest()]
    return list(recording.origin) or [content_digest(recording), (), 0, stamps, marks]


def run_hashes(recording: Recording) -> np.ndarray:
    """Return a hash of each run of beats, or of each run of a channel's peaks."""
    if isinstance(recording, RRSeries):
        return _beat_runs(recording.rr_ms)
    return np.concatenate([_peak_runs(channel) for channel in _sketched_channels(recording)])


def sketch(recording: Recording) -> np.ndarray:
    """Return few enough `run_hashes` to store. Any stretch of 96 beats holds one."""
    hashes = run_hashes(recording)
    if isinstance(recording, RRSeries):
        return np.unique(np.concatenate([hashes[:: _BEATS // 2], hashes[-1:]]))
    return np.unique(hashes)[:_SKETCHED_RUNS]


def overlaps(recording: Recording, sketches: np.ndarray) -> bool:
    """Tell whether a recording shares a stretch with any of those that gave the `sketches`."""
    shared = len(np.intersect1d(run_hashes(recording), sketches))
    return shared >= (1 if isinstance(recording, RRSeries) else _LEAST_RUNS)


def overlapping_pairs(recordings: Sequence[RRSeries | np.ndarray]) -> set[tuple[int, int]]:
    """Return the pairs of indices that share a stretch, among RR series and sketches of others."""
    hashes = [
        np.unique(run_hashes(recording)) if isinstance(recording, RRSeries) else recording
        for recording in recordings
    ]
    values = np.concatenate(hashes)
    owners = np.repeat(np.arange(len(recordings)), list(map(len, hashes)))
    order = np.argsort(values, kind="stable")
    same = np.flatnonzero(np.diff(values[order]) == 0)
    shared = Counter(
        zip(owners[order[same]].tolist(), owners[order[same + 1]].tolist(), strict=True)
    )
    return {
        (first, second)
        for (first, second), count in shared.items()
        if isinstance(recordings[first], RRSeries) or count >= _LEAST_RUNS
    }


def _beat_runs(rr_ms: np.ndarray) -> np.ndarray:
    if len(rr_ms) < _BEATS:
        return np.empty(0, np.uint64)
    runs = sliding_window_view(rr_ms.round().astype(np.uint64), _BEATS)
    lively = (runs[:, 1:] != runs[:, :-1]).mean(axis=1) > 0.5  # not a pacemaker
    return np.asarray((runs @ _FACTORS)[lively])


def _sketched_channels(recording: Sampled) -> list[np.ndarray]:
    """Return the channels in the order of their names, and of a long recording only the first."""
    most = max(1, _MOST_SAMPLES // len(recording.values))
    return [recording.values[:, index] for index in np.argsort(recording.channels)[:most]]


def _peak_runs(values: np.ndarray) -> np.ndarray:
    """Hash runs of peaks by their spacing and order, which no gain, offset or crop changes."""
    highest, span = np.ascontiguousarray(values), 1
    while span < 2 * _PEAK_RADIUS:
        highest, span = np.maximum(highest[:-span], highest[span:]), 2 * span
    middle, before = (values[start:][: len(highest)] for start in (_PEAK_RADIUS, _PEAK_RADIUS - 1))
    peaks = np.flatnonzero((middle == highest) & (middle > before))
    if len(peaks) < _PEAKS:
        return np.empty(0, np.uint64)
    steps = 2 * np.diff(peaks) + (np.diff(middle[peaks]) > 0)
    runs = sliding_window_view(steps.astype(np.uint64), _PEAKS - 1)
    distinct = 1 + (np.diff(np.sort(runs // 2, axis=1), axis=1) > 0).sum(axis=1)
    return np.asarray((runs @ _FACTORS[: _PEAKS - 1])[distinct > _PEAKS // 2])  # not a calibration
