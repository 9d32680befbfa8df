"""What a score of two classes means for a decision: calibration, predictive values, net benefit."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_expit, logit

CALIBRATION_COLUMNS = ("metric", "value", "ci_low", "ci_high")
FROM_FOLDS = 2  # times the variance of a separate test set, as for the AUC at chance
_CHI2, _SUREST, _WIDEST = 3.841459, 1e-3, 100.0
UTILITY_COLUMNS = ("prevalence", "ppv", "npv", "ppv_low", "ppv_high", "npv_low", "npv_high")
USUAL_PREVALENCES = (0.01, 0.1)  # about that in the population, and among those who seek help

Interval = Sequence[float]  # a value, and its lower and upper limit


def calibration(labels: np.ndarray, scores: np.ndarray, factor: float = 1) -> pd.DataFrame:
    """Return the calibration slope and intercept (Cox 1958), with NaN for what is unbounded.

    The intervals are by profile likelihood, with `factor` times the variance.
    """
    odds, signs = logit(np.clip(scores, _SUREST, 1 - _SUREST)), 2 * labels - 1
    centred = odds - odds.mean()

    def deviance(linear: np.ndarray) -> float:
        return float(-2 * log_expit(signs * linear).sum())

    def of_slope(slope: float) -> float:
        reach = 10 + abs(slope) * np.ptp(odds)
        best = minimize_scalar(
            lambda shift: deviance(shift + slope * centred), bounds=(-reach, reach)
        )
        return float(best.fun)

    rows = [
        ("slope", *_profile(of_slope, factor)),
        ("intercept", *_profile(lambda shift: deviance(shift + odds), factor)),
    ]
    return pd.DataFrame(rows, columns=list(CALIBRATION_COLUMNS))


def _profile(deviance: Callable[[float], float], factor: float) -> tuple[float, float, float]:
    best = minimize_scalar(deviance, bounds=(-_WIDEST, _WIDEST))
    ends, cut = (-_WIDEST, _WIDEST), best.fun + factor * _CHI2
    low, high = (
        brentq(lambda value: deviance(value) - cut, best.x, end)
        if deviance(end) > cut
        else math.nan
        for end in ends
    )
    is_bounded = min(map(deviance, ends)) > best.fun + 1e-6
    return best.x if is_bounded else math.nan, low, high


def predictive_values(
    recall: Interval, specificity: Interval, prevalences: Sequence[float]
) -> pd.DataFrame:
    """Return the PPV and NPV at each prevalence, with the intervals of the likelihood ratios.

    >>> predictive_values([0.9, 0.8, 0.95], [0.95, 0.85, 0.99], [0.01]).ppv.round(2).item()
    0.15
    """
    rows = []
    for prevalence in prevalences:
        odds = prevalence / (1 - prevalence)
        ppv, *of_ppv = _chance(odds * _ratio(recall, _complement(specificity)))
        npv, *of_npv = _chance(_ratio(specificity, _complement(recall)) / odds)
        rows.append([prevalence, ppv, npv, *of_ppv, *of_npv])
    return pd.DataFrame(rows, columns=list(UTILITY_COLUMNS))


def net_benefit(
    recall: float, specificity: float, prevalence: float, risks: np.ndarray
) -> np.ndarray:
    """Return the net benefit of acting at each threshold in `risks` (Vickers and Elkin 2006)."""
    return np.asarray(
        recall * prevalence - (1 - specificity) * (1 - prevalence) * risks / (1 - risks)
    )


def _complement(share: Interval) -> Interval:
    value, low, high = share
    return 1 - value, 1 - high, 1 - low


def _chance(odds: np.ndarray) -> np.ndarray:
    return np.asarray(1 - 1 / (1 + odds))


def _ratio(above: Interval, below: Interval) -> np.ndarray:
    """Return the ratio of two independent shares, with its interval (Donner and Zou 2012)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.divide(above[0], below[0])
        return np.array([value, _least_ratio(above, below), 1 / _least_ratio(below, above)])


def _least_ratio(above: Interval, below: Interval) -> np.float64:
    (top, low, _), (bottom, _, high) = above, below
    if low <= 0:
        return np.float64(0)
    both, of_top, of_bottom = top * bottom, low * (2 * top - low), high * (2 * bottom - high)
    return np.float64(of_top / (both + np.sqrt(both**2 - of_top * of_bottom)))
