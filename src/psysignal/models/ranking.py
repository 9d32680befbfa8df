"""People's folds and scores, and how well those rank.

Models that choose by AUC import this and not `metrics`, so that a new metric refits nothing.
"""

from __future__ import annotations

import numpy as np
from scipy.stats import rankdata
from sklearn.model_selection import StratifiedKFold

from psysignal.errors import PsysignalError

THRESHOLD = 0.5  # a score above it says patient


def midranks(scores: np.ndarray) -> np.ndarray:
    return np.asarray(rankdata(scores))


def auc(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return the area under the ROC curve for each row of `labels`, or NaN with one class."""
    positives = labels.sum(axis=-1, dtype=np.float64)
    above = labels @ midranks(scores) - positives * (positives + 1) / 2
    pairs = positives * (labels.shape[-1] - positives)
    return np.asarray(above / np.where(pairs > 0, pairs, np.nan))


def row_aucs(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return the AUC of each row of `labels` against its own row of `scores`."""
    positives = labels.sum(axis=-1, dtype=np.float64)
    above = (labels * rankdata(scores, axis=-1)).sum(axis=-1) - positives * (positives + 1) / 2
    return np.asarray(above / (positives * (labels.shape[-1] - positives)))


def person_means(people: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the mean of each person's values or rows, in the order of `np.unique(people)`."""
    index = np.unique(people, return_inverse=True)[1]
    if np.ndim(values) > 1:
        return np.array([values[rows].mean(axis=0) for rows in rows_by_person(index)])
    return np.asarray(np.bincount(index, values) / np.bincount(index))


def rows_by_person(people: np.ndarray) -> list[np.ndarray]:
    """Return the rows of each person, in order. People are numbered from 0."""
    return np.split(np.argsort(people, kind="stable"), np.bincount(people).cumsum()[:-1])


def stratified_folds(labels: np.ndarray, n_folds: int, seed: int) -> list[np.ndarray]:
    """Return the indices that each fold tests. Every fold holds every class."""
    if (smallest := np.unique(labels, return_counts=True)[1].min()) < n_folds:
        raise PsysignalError(
            f"{n_folds} folds need {n_folds} in each class, but one has {smallest}"
        )
    splitter = StratifiedKFold(n_folds, shuffle=True, random_state=seed)
    return [test for _, test in splitter.split(labels, labels)]


def with_threshold(scores: np.ndarray, threshold: float) -> np.ndarray:
    """Move `threshold` to 0.5 linearly, so that a person's mean crosses it where it should."""
    room = max(threshold, 1 - threshold)
    return np.asarray(np.clip(THRESHOLD + (scores - threshold) / (2 * room), 0, 1))
