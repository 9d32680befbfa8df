"""The beats of one lead, with what can be trusted of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from psysignal.ecg.waves.beats import BEAT_COLUMNS, intervals_ms, no_beats, previous

LONGEST_RR_S = 3.0
_SAME_BEAT_S = 0.15
INTERVALS = ("pr_ms", "qrs_ms", "qt_ms")
# Why a QT is withheld. 0 is for one that is not.
REASONS = (
    "",
    "no sure heartbeat",
    "noise",
    "no clear end of the T wave",
    "a lost, clipped or cut-off signal",
)
NO_BEAT, NOISE, UNCLEAR, LOST = range(1, 5)


@dataclass(frozen=True)
class Measured:
    """The beats of one lead and what can be trusted of them, with a row for each beat.

    - `quality` is that of the QT, from 0 to 1, and NaN from a model that does not rate it.
    - `trusted` has a column for each of `INTERVALS`, and `reason` indexes `REASONS`.
    - `follows` says that no beat can be missing between this one and the one before.
    """

    beats: np.ndarray
    quality: np.ndarray
    trusted: np.ndarray
    reason: np.ndarray
    follows: np.ndarray

    @classmethod
    def unrated(cls, beats: np.ndarray) -> Measured:
        count = len(beats)
        follows = beats[:, 0] - previous(beats[:, 0], -np.inf) <= LONGEST_RR_S
        trusted = np.ones((count, len(INTERVALS)), bool)
        return cls(beats, np.full(count, np.nan), trusted, np.zeros(count, int), follows)

    unjudged = unrated  # as released

    @classmethod
    def stitched(cls, pieces: Sequence[Measured], step_s: float) -> Measured:
        """Join overlapping pieces that begin `step_s` apart."""
        parts, last_peak = [cls.unrated(no_beats())], -np.inf
        for number, piece in enumerate(pieces):
            # A beat on the seam is seen from both sides, and not at quite the same time.
            after, peaks = max(last_peak + 0.15, number * step_s - 1), piece.beats[:, 0]
            parts.append(piece[(peaks > after) & (peaks < (number + 1) * step_s)])
            last_peak = parts[-1].beats[-1, 0] if len(parts[-1]) else last_peak
        return cls(
            *(np.concatenate([getattr(p, column.name) for p in parts]) for column in fields(cls))
        )

    def __getitem__(self, rows: np.ndarray) -> Measured:
        return Measured(*(getattr(self, column.name)[rows] for column in fields(self)))

    def __len__(self) -> int:
        return len(self.beats)

    @property
    def rr_s(self) -> np.ndarray:
        """Return the interval before each beat, and NaN across a gap."""
        return np.where(self.follows, np.diff(self.beats[:, 0], prepend=np.nan), np.nan)

    def intervals_ms(self, correction: str = "fridericia") -> dict[str, np.ndarray]:
        """Return `beats.intervals_ms`, with NaN for what cannot be trusted."""
        intervals = intervals_ms(self.beats, correction)
        for name, trusted in zip(INTERVALS, self.trusted.T, strict=True):
            intervals[name][~trusted] = np.nan
        intervals["qtc_ms"][np.isnan(intervals["qt_ms"]) | ~self.follows] = np.nan
        return intervals

    def nearest(self, peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the row nearest to each of another lead's R peaks, and whether it is that beat."""
        lead_peaks = self.beats[:, 0]
        rows = np.searchsorted((lead_peaks[1:] + lead_peaks[:-1]) / 2, peaks)
        return rows, np.abs(lead_peaks[rows] - peaks) <= _SAME_BEAT_S

    def at(self, peaks: np.ndarray) -> Measured:
        """Return the same beats as another lead's.

        One that this lead lacks is empty, and not trusted.
        """
        if not len(self):
            return Measured.unrated(np.full((len(peaks), len(BEAT_COLUMNS)), np.nan))
        rows, same = self.nearest(peaks)
        return replace(self[rows], beats=np.where(same[:, None], self.beats[rows], np.nan))

    def withheld(self) -> Counter[str]:
        """Return how many beats have no QT, by reason."""
        return Counter(REASONS[reason] for reason in self.reason.tolist() if reason)
