"""Setting a threshold from a clinic's own controls, and what so many of them give."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.special import betainc, expit, logit
from scipy.stats import beta

from psysignal.models.ranking import THRESHOLD

SPECIFICITY = 0.75
_SUREST = 1e-9
_FIGURES = ("balanced_accuracy", "specificity", "recall")
CURVE_COLUMNS = ("controls", "metric", "mean", "low", "high")
_COUNTS, _FEWEST_TESTED = (3, 5, 10, 15, 20, 30, 50, 100), 5


def fewest_controls(specificity: float) -> int:
    """Return the fewest controls whose highest or lowest score reaches `specificity` on average."""
    odds = specificity / (1 - specificity)
    return max(2, math.ceil(max(odds, 1 / odds) - 1e-9))


def threshold_for(controls: np.ndarray, specificity: float) -> float:
    """Return the threshold below which a new control scores with the chance `specificity`.

    A new control lies below the kth of n with a chance of k / (n + 1), whatever the scores.

    The log odds at the ranks around that one are averaged, after Harrell and Davis 1982.
    """
    count, rank = len(controls), specificity * (len(controls) + 1)
    if not 2 <= rank <= count - 1:  # with neighbours on one side only, that would move it
        return float(np.quantile(controls, specificity, method="weibull"))
    centre = (rank - 0.5) / count * (count + 1)
    weights = np.diff(betainc(centre, count + 1 - centre, np.linspace(0, 1, count + 1)))
    odds = logit(np.sort(controls).clip(_SUREST, 1 - _SUREST))
    return float(np.clip(expit(weights @ odds), controls.min(), controls.max()))


def specificity_interval(count: int, specificity: float) -> tuple[float, float]:
    """Return where the true specificity at that rank lies in 95% of draws of the controls."""
    rank = specificity * (count + 1)
    low, high = beta.ppf([0.025, 0.975], rank, count + 1 - rank)
    return float(low), float(high)


def by_local_controls(
    labels: np.ndarray,
    scores: np.ndarray,
    units: np.ndarray | None = None,
    specificity: float = SPECIFICITY,
    draws: int = 200,
) -> pd.DataFrame:
    """Return each figure's mean and middle 80% by the number of controls who set the threshold.

    With no controls, the threshold is the model's.

    Whoever sets the threshold is not tested, nor is any other case of their unit.
    """
    units = np.arange(len(labels)) if units is None else units
    rng, controls, rows = np.random.default_rng(0), np.flatnonzero(labels == 0), []
    most = len(set(units[controls])) - _FEWEST_TESTED
    counts = [count for count in _COUNTS if fewest_controls(specificity) <= count <= most]
    if not counts or not labels.any():
        return pd.DataFrame(columns=list(CURVE_COLUMNS))
    by_count = {0: [_figures(labels, scores > THRESHOLD)]}
    for _ in range(draws):
        drawn = pd.Series(order := rng.permutation(controls))[~pd.Series(units[order]).duplicated()]
        for count in counts:
            local = drawn.to_numpy()[:count]
            tested = ~np.isin(units, units[local])
            if labels[tested].any():
                calls = scores[tested] > threshold_for(scores[local], specificity)
                by_count.setdefault(count, []).append(_figures(labels[tested], calls))
    for count, figures in by_count.items():
        for name, values in zip(_FIGURES, np.transpose(figures), strict=True):
            rows.append([count, name, values.mean(), *np.quantile(values, [0.1, 0.9])])
    return pd.DataFrame(rows, columns=list(CURVE_COLUMNS))


def _figures(labels: np.ndarray, calls: np.ndarray) -> tuple[float, float, float]:
    recall, specificity = calls[labels == 1].mean(), 1 - calls[labels == 0].mean()
    return (recall + specificity) / 2, specificity, recall
