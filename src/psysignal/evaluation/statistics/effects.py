"""How far patients and controls differ in each of many measures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psysignal.evaluation.design.kinship import Kinship
from psysignal.evaluation.statistics.permutation import relabellings

_FEWEST = 3  # people with a value, in each group


@dataclass(frozen=True)
class Effects:
    """Hedges' g of patients minus controls, and intervals that hold for all measures together."""

    g: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def marked(self) -> np.ndarray:
        return np.asarray((self.low > 0) | (self.high < 0))


def effects(
    values: np.ndarray,
    labels: np.ndarray,
    shuffles: int = 1999,
    seed: int = 0,
    kinship: Kinship | None = None,
) -> Effects:
    """Compare the groups in a table of people x measures, which has NaN for a missing value.

    The intervals' width is the 95th percentile of the largest Welch's t under shuffled labels
    (Westfall and Young 1993), so measures that go together cost less than separate ones.
    """
    known = np.isfinite(values)
    means = np.where(known, values, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, values - means, 0)
    # What differs only by rounding is constant, in any unit.
    centred[:, np.abs(centred).max(axis=0, initial=0) <= 1e-12 * np.abs(means)] = 0
    agreement = kinship.correlations(centred) if kinship else np.zeros(0)

    def clustered(error: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return error * np.sqrt(kinship.inflation(rows, agreement)) if kinship else error

    with np.errstate(invalid="ignore", divide="ignore"):
        difference, error, pooled, freedom = (
            rows[0] for rows in _contrast(centred, known, labels[None])
        )
        largest = []
        for block in relabellings(labels, np.zeros(len(labels)), shuffles, seed, kinship):
            for rows in np.array_split(block, 1 + len(block) // 200):
                shuffled, spread, *_ = _contrast(centred, known, rows)
                t = np.nan_to_num(np.abs(shuffled / clustered(spread, rows)))
                largest += t.max(axis=1, initial=0).tolist()
        correction = 1 - 3 / (4 * freedom - 1)
        g = correction * difference / pooled
        half = np.quantile(largest, 0.95, method="higher") * np.sqrt(
            (correction * clustered(error, labels) / pooled) ** 2 + g**2 / (2 * freedom)
        )
    return Effects(g, g - half, g + half)


def _contrast(centred: np.ndarray, known: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return each row's difference of means, its error, the pooled SD and degrees of freedom."""
    sides = []
    for members in (rows.astype(float), 1.0 - rows):
        count = members @ known
        count[count < _FEWEST] = np.nan
        mean = members @ centred / count
        sides.append(
            (count, mean, np.maximum(members @ centred**2 - count * mean**2, 0) / (count - 1))
        )
    (n1, mean1, variance1), (n0, mean0, variance0) = sides
    pooled = np.sqrt(((n1 - 1) * variance1 + (n0 - 1) * variance0) / (n1 + n0 - 2))
    flat = np.where(pooled > 1e-9 * np.abs(centred).max(axis=0), 1, np.nan)
    return (mean1 - mean0) * flat, np.sqrt(variance1 / n1 + variance0 / n0), pooled, n1 + n0 - 2
