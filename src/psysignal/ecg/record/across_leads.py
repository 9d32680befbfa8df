"""One interval from those of several leads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

FEWEST_BEATS = 2
OUTLYING_MS = 40
_BEYOND_BULK_MS = 30
_MANY_LEADS = 6


@dataclass(frozen=True)
class Joined:
    """A value for each beat, and by how much each lead that counts differs from it."""

    beats: np.ndarray
    offsets_ms: dict[int, float]

    @property
    def lead(self) -> int:
        """Return the lead at whose level the values are."""
        return min(self.offsets_ms, key=lambda lead: abs(self.offsets_ms[lead]))

    @property
    def spread_ms(self) -> float:
        return float(np.ptp(list(self.offsets_ms.values()))) if len(self.offsets_ms) > 1 else np.nan


def _counting(known: np.ndarray) -> np.ndarray:
    counts = known.sum(axis=1)
    return np.flatnonzero(counts >= max(FEWEST_BEATS, 0.5 * counts.max()))


def across_leads(table: np.ndarray, longest: bool) -> Joined:
    """Join leads x beats at the level of the longest lead, or else of the median one."""
    if not len(rows := _counting(np.isfinite(table))):
        return Joined(np.full(table.shape[1], np.nan), {})
    # Each lead's offset from the others at the same beats, so that it may miss any of them.
    offsets = np.nanmedian(table[rows] - np.nanmedian(table[rows], axis=0), axis=1)
    order = np.argsort(offsets)
    # A lead far beyond the next one has more likely taken in a U wave than a longer T wave.
    while longest and len(order) > 2 and offsets[order[-1]] - offsets[order[-2]] > OUTLYING_MS:
        order = order[:-1]
    rows, offsets = rows[order], offsets[order]
    level = offsets[-1] if longest else np.median(offsets)
    beats = np.nanmedian(table[rows] - offsets[:, None], axis=0) + level
    return Joined(beats, dict(sorted(zip(rows.tolist(), (offsets - level).tolist(), strict=True))))


def without_late_leads(qt: Joined, t_heights: np.ndarray) -> Joined:
    """Bring a QT to the longest lead that ends its T wave near the bulk of the leads.

    Of many leads, the latest is often one whose T wave is flat or runs into a U or a P wave. The
    bulk is the median, with each lead weighted by the height of its T wave.
    """
    if len(qt.offsets_ms) < _MANY_LEADS:
        return qt
    offsets = np.array(list(qt.offsets_ms.values()))
    weights = np.nan_to_num(t_heights[list(qt.offsets_ms)]) + 1e-30
    bulk = np.quantile(offsets, 0.5, weights=weights, method="inverted_cdf")
    level = float(offsets[offsets <= bulk + _BEYOND_BULK_MS].max())
    return Joined(qt.beats + level, {lead: ms - level for lead, ms in qt.offsets_ms.items()})


def global_qrs_ms(marks: np.ndarray, trusted: np.ndarray) -> float:
    """Return the time from the first QRS onset to the last offset.

    Of many leads, the most extreme are noise.
    """
    if not len(rows := _counting(trusted)):
        return np.nan
    bounds = np.where(trusted[rows, :, None], marks[rows, :, 3:5], np.nan)
    onsets, offsets = np.sort(np.nanmedian(bounds, axis=1), axis=0).T
    passed = len(rows) // _MANY_LEADS
    return float(offsets[-1 - passed] - onsets[passed])
