"""How each of many measures goes with a group or a number, after adjustment for covariates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import stats

from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.statistics.effects import Effects

_FEWEST_FREE = 5  # units beyond the number of coefficients
_ROUNDING = 1e-9


def covariate_matrix(columns: Iterable[Column], cases: int) -> np.ndarray:
    """Return a constant, each number and each category as columns. A missing value is NaN."""
    parts = [np.ones((cases, 1))]
    for column in columns:
        values = column.categories if column.categories is not None else column.numbers
        if values is not None:
            parts.append(np.where(column.known[:, None], values.reshape(cases, -1), np.nan))
    return np.hstack(parts)


def adjusted_differences(
    values: np.ndarray, labels: np.ndarray, covariates: np.ndarray, units: np.ndarray
) -> Effects:
    """Return label 1 minus label 0 in each column of `values`, by analysis of covariance.

    The unit is the measure's pooled SD within the groups, as for Hedges' g.
    """
    estimates = []
    for measure, known in _complete_cases(values, labels, covariates):
        groups = [measure[labels[known] == label] for label in (0, 1)]
        products, freedom = _residual_products(labels, measure, covariates, units, known)
        # The smaller group decides how well the error is known, as in Welch's test.
        freedom = min(freedom, *(len(set(units[known & (labels == k)])) - 1 for k in (0, 1)))
        if freedom < 2:
            estimates.append((np.full(2, np.nan), 1))
            continue
        pooled = np.sqrt(sum(len(group) * group.var() for group in groups) / (len(measure) - 2))
        slopes = products[:, 0, 1] / products[:, 0, 0] * measure.std() / labels[known].std()
        estimates.append((slopes / (pooled or np.nan), freedom))
    return Effects(*_jackknife_intervals(estimates))


def rank_correlations(
    values: np.ndarray, number: np.ndarray, covariates: np.ndarray, units: np.ndarray
) -> Effects:
    """Return Spearman's partial correlation of each column of `values` with a number."""
    estimates = []
    for measure, known in _complete_cases(values, number, covariates):
        ranks = np.zeros(len(number))
        ranks[known] = stats.rankdata(number[known])
        products, freedom = _residual_products(
            ranks, stats.rankdata(measure), covariates, units, known
        )
        correlations = products[:, 0, 1] / np.sqrt(products[:, 0, 0] * products[:, 1, 1])
        estimates.append((np.arctanh(correlations.clip(_ROUNDING - 1, 1 - _ROUNDING)), freedom))
    return Effects(*np.tanh(_jackknife_intervals(estimates)))


def _complete_cases(
    values: np.ndarray, predictor: np.ndarray, covariates: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    usable = np.isfinite(predictor) & np.isfinite(covariates).all(axis=1)
    for measure in values.T:
        known = usable & np.isfinite(measure)
        yield measure[known], known


def _residual_products(
    predictor: np.ndarray,
    measure: np.ndarray,
    covariates: np.ndarray,
    units: np.ndarray,
    known: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Return the cross-products of the standardised predictor and measure, less the covariates.

    The first 2 x 2 matrix is of everyone, and each further one leaves out a unit. They come with
    the degrees of freedom, and are NaN where those are too few or nothing varies.
    """
    members, pair = np.unique(units[known], return_inverse=True)[1], [predictor[known], measure]
    undefined = np.full((2, 2, 2), np.nan), 1
    if len(measure) < _FEWEST_FREE or any(np.ptp(side) <= _ROUNDING * side.max() for side in pair):
        return undefined
    basis, sizes, _ = np.linalg.svd(covariates[known], full_matrices=False)
    basis = basis[:, sizes > _ROUNDING * sizes[0]]
    if (freedom := int(members.max()) - basis.shape[1]) < _FEWEST_FREE:
        return undefined
    rows = np.column_stack([*(stats.zscore(side) for side in pair), basis])
    of_units = np.zeros((members.max() + 2, rows.shape[1], rows.shape[1]))
    np.add.at(of_units, members + 1, rows[:, :, None] * rows[:, None, :])
    gram = rows.T @ rows - of_units
    inverse = np.linalg.pinv(gram[:, 2:, 2:], _ROUNDING, hermitian=True)
    products = gram[:, :2, :2] - gram[:, :2, 2:] @ inverse @ gram[:, 2:, :2]
    is_left = products[:, [0, 1], [0, 1]].min() > _ROUNDING * len(rows)
    return (products, freedom) if is_left else undefined


def _jackknife_intervals(estimates: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """Return values and limits that hold for all the measures together, by Bonferroni's rule."""
    tested, rows = max(1, sum(np.isfinite(values[0]) for values, _ in estimates)), []
    for (value, *without_each), freedom in estimates:
        error = np.sqrt((len(without_each) - 1) * np.var(without_each))
        half = stats.t.isf(0.025 / tested, freedom) * error
        rows.append([value, value - half, value + half])
    return np.transpose(rows)
