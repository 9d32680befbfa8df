"""Whether one model is better than another on the same people, and the classical tests behind that.

The classical tests hold for a separate test set. On scores from folds they find too much, so
`compare_auc` raises their variance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.stats import binomtest

from psysignal.evaluation.design.kinship import Kinship
from psysignal.evaluation.statistics.permutation import (
    CV_VARIANCE_FACTOR,
    STATISTICS,
    Shuffles,
    on_real_scale,
    relabellings,
    statistics_of,
    upper_tail,
)
from psysignal.evaluation.statistics.within_sites import auc_within, site_rows
from psysignal.models.ranking import THRESHOLD, auc, midranks

_ROUNDING = 1e-12


def permutation_test(
    labels: np.ndarray,
    scores: np.ndarray,
    permutations: int,
    seed: int,
    vote_shares: np.ndarray | None = None,
    kinship: Kinship | None = None,
) -> dict[str, float]:
    """Return the one-sided p of the AUC and of the accuracy, by shuffling labels across people.

    For a nearest-neighbour model, `vote_shares[i, j]` is the share of person i's neighbours that
    came from person j. Neighbours do not depend on labels, so each shuffle is then an exact refit.
    Otherwise the out-of-fold scores stay as they are.
    """
    statistic = partial(statistics_of, balanced=bool(kinship))
    rescaled, null = on_real_scale(statistic, labels, scores, kinship), []
    for rows in relabellings(labels, np.zeros(len(labels)), permutations, seed, kinship):
        null.append(rescaled(rows, scores if vote_shares is None else rows @ vote_shares.T))
    real = statistic(labels, scores)
    return dict(
        zip(STATISTICS, Shuffles("external", real, np.vstack(null)).p_values(real), strict=True)
    )


def mcnemar(labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    """Return McNemar's exact two-sided p that two scores are right about equally many people."""
    right = [(scores > THRESHOLD) == labels for scores in (first, second)]
    wins, losses = int((right[0] & ~right[1]).sum()), int((right[1] & ~right[0]).sum())
    return float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def delong(labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> tuple[float, float, float]:
    """Return the difference of two AUCs, its standard error and its two-sided p (DeLong 1988)."""
    variance = 0.0
    for label in (0, 1):
        members = labels == label
        beaten = [
            midranks(scores)[members] - midranks(scores[members]) for scores in (first, second)
        ]
        variance += float(
            np.var((beaten[0] - beaten[1]) / (~members).sum(), ddof=1) / members.sum()
        )
    difference, error = float(auc(labels, first) - auc(labels, second)), math.sqrt(variance)
    if error == 0:
        return difference, 0.0, float(abs(difference) < _ROUNDING)
    return difference, error, math.erfc(abs(difference) / error / math.sqrt(2))


def holm(p_values: np.ndarray) -> np.ndarray:
    """Return the p values, corrected for their number by Holm's method."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


@dataclass(frozen=True)
class Gain:
    """Of the first model over the second, with its standard error and two-sided p."""

    value: float
    error: float
    p: float

    @property
    def interval(self) -> tuple[float, float]:
        return max(-1, self.value - 1.96 * self.error), min(1, self.value + 1.96 * self.error)


def compare_auc(
    labels: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    sites: np.ndarray | None = None,
    excess: float = 1,
) -> Gain:
    """Compare two AUCs by DeLong's test, allowing for training, and within any `sites`.

    A figure below chance counts as chance: folds make such figures, and new people do not.
    """
    gain, variance = 0.0, 0.0
    for rows, share in site_rows(labels, sites):
        if min(labels[rows].sum(), (1 - labels[rows]).sum()) > 1:
            difference, error, _ = delong(labels[rows], first[rows], second[rows])
        else:  # one person shows no spread, so take the largest that two AUCs can have
            difference = float(auc(labels[rows], first[rows]) - auc(labels[rows], second[rows]))
            error = math.sqrt(0.5)
        gain, variance = gain + share * difference, variance + (share * error) ** 2
    # Scores that differ alike in everyone have no spread, though one more person might.
    error = math.sqrt(excess * CV_VARIANCE_FACTOR * variance + 1 / len(labels) ** 2)
    areas = [max(0.5, float(auc_within(labels, scores, sites))) for scores in (first, second)]
    return Gain(gain, error, 2 * upper_tail(abs(areas[0] - areas[1]) / error))


def compare_balanced_accuracy(
    labels: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    sites: np.ndarray | None = None,
    excess: float = 1,
) -> Gain:
    """Compare two balanced accuracies, which are the AUCs of the calls."""
    return compare_auc(labels, first > THRESHOLD, second > THRESHOLD, sites, excess)
