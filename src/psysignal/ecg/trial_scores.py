"""The figures of the trials in `stress`, and of a record's QT against its marks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from psysignal.ecg.scoring import match_lead, tally
from psysignal.ecg.stress import METHODS, at_peaks, marked_qt
from psysignal.ecg.summary import summarise
from psysignal.ecg.waves.beats import BOUNDARIES, Marks, no_beats
from psysignal.ecg.waves.measured import Measured
from psysignal.signals.recordings import Sampled

COUNTS = ("beats", "kept", "within_40ms", "over_100ms_short", "over_50ms_off", "over_50ms_moved")


def count_trial(reported_ms: np.ndarray, right_ms: np.ndarray, own_ms: np.ndarray) -> np.ndarray:
    """Return the `COUNTS`, among the beats that have a right answer."""
    error = (reported_ms - right_ms)[np.isfinite(right_ms)]
    kinds = np.isfinite(error), np.abs(error) <= 40, error < -100, np.abs(error) > 50
    moved = np.abs(reported_ms - own_ms) > 50
    return np.array([len(error), *(mask.sum() for mask in (*kinds, moved))])


def boundary_tallies(marks: Marks, beats: np.ndarray) -> np.ndarray:
    """Return a row of summed `scoring.tally` for each boundary."""
    sums = np.zeros((len(BOUNDARIES), 7))
    for boundary, outcome, _, error_ms in match_lead(marks, beats):
        sums[BOUNDARIES.index(boundary)] += tally(np.array([outcome]), np.array([error_ms]))[0]
    return sums


def trial_rows(folds: Sequence[list[list[Any]]]) -> list[dict[str, Any]]:
    """Sum the folds' rows of trial, level and counts, by trial and over all trials."""
    sums: dict[tuple[str, str, int], np.ndarray] = {}
    for trial, level, *counts in sorted(row for fold in folds for row in fold):
        kind = "prolonged" if trial in METHODS else "clean" if trial == "clean" else "noise"
        for key in dict.fromkeys(
            [(kind, trial, level), (kind, "all", level)][: 1 + (kind != trial)]
        ):
            sums[key] = sums.get(key, 0) + np.array(counts)
    return [
        {"kind": kind, "trial": trial, "level": level}
        | dict(zip(COUNTS, counts.tolist(), strict=True))
        for (kind, trial, level), counts in sorted(sums.items())
    ]


def record_qts(ecg: Sampled, leads: Sequence[Measured], marks: Sequence[Marks]) -> list[float]:
    """Return the summary's QT; the same from the marks; and the marks' global and median lead's QT.

    A global QT runs from a beat's earliest QRS onset in any lead to its latest T offset.
    """
    marked = [marked_qt(lead) for lead in marks]
    if not any(map(len, marked)):
        return [np.nan] * 4
    peaks = max(marked, key=len)[:, 1]
    onsets, offsets = (
        np.array([at_peaks(lead[:, 1], lead[:, column], peaks) for lead in marked])
        for column in (0, 3)
    )
    widest = np.fmax.reduce(offsets) - np.fmin.reduce(onsets)
    by_lead = [np.median(lead[:, 3] - lead[:, 0]) for lead in marked if len(lead)]
    by_marks = summarise(ecg, [_as_measured(*pair) for pair in zip(marks, marked, strict=True)])
    summary_qt = summarise(ecg, leads).row["qt_ms"]
    return [
        summary_qt,
        by_marks.row["qt_ms"],
        1000 * float(np.median(widest)),
        1000 * float(np.median(by_lead)),
    ]


def _as_measured(marks: Marks, marked: np.ndarray) -> Measured:
    rows = []
    for before, (wave, onset, peak, offset) in zip([[""], *marks], marks, strict=False):
        if wave == "qrs":
            p_wave = before[1::2] if before[0] == "p" else [None, None]
            t_wave = marked[marked[:, 1] == peak, 2:].ravel().tolist()[:2] or [None, None]
            rows.append([peak, *p_wave, onset, offset, *t_wave])
    return Measured.unrated(np.array(rows, float) if rows else no_beats())
