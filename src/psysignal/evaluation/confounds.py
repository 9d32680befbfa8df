"""How well a column such as age, sex or site predicts the label without any signal."""

from __future__ import annotations

import numpy as np

from psysignal.evaluation.linear import PersonLogistic
from psysignal.evaluation.splits import stratified_folds

MOST_CATEGORIES = 50


def column_features(cells: list[str]) -> np.ndarray | None:
    """A number, or one column a category; None for a column that is constant or free text."""
    distinct = sorted({cell.casefold() for cell in cells})
    if len(distinct) < 2:
        return None
    try:
        values = np.array([float(cell.replace(",", ".")) if cell else np.nan for cell in cells])
    except ValueError:
        if len(distinct) > min(MOST_CATEGORIES, 0.8 * len(cells)):
            return None
        return np.array([[cell.casefold() == one for one in distinct] for cell in cells], float)
    return np.where(np.isfinite(values), values, np.nan)[:, None]


def out_of_fold_scores(features: np.ndarray, labels: np.ndarray, seed: int = 0) -> np.ndarray:
    """A missing number becomes the training median, and its absence a feature."""
    scores, missing = np.empty(len(labels)), np.isnan(features)
    for test in stratified_folds(labels, min(5, int(np.bincount(labels).min())), seed):
        training = np.delete(np.arange(len(labels)), test)
        known = features[training][~missing[training]]
        filled = np.where(missing, np.median(known) if len(known) else 0, features)
        X = np.column_stack([filled, missing.any(axis=1)])
        scores[test] = (
            PersonLogistic()
            .fit(X[training], labels[training], training)
            .predict_proba(X[test])[:, 1]
        )
    return scores
