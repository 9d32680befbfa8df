"""Metrics of a two-class score, with intervals in which the unit is a person."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from psysignal.evaluation.statistics.intervals import (
    Variance,
    auc_variance,
    score_limit,
    share_variance,
    with_measured_training,
    with_training,
)
from psysignal.models.ranking import THRESHOLD as THRESHOLD
from psysignal.models.ranking import auc, person_means

METRICS = (
    "accuracy",
    "auc",
    "precision",
    "recall",
    "specificity",
    "f1",
    "brier",
    "balanced_accuracy",
)
_AUC_BINS = 1024


def roc_curve(labels: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the false and true positive rates at every distinct score."""
    position = np.unique(-scores, return_inverse=True)[1]
    false, true = (np.r_[0, np.bincount(position, labels == label).cumsum()] for label in (0, 1))
    return false / false[-1], true / true[-1]


def point_metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """Return each metric's value. The precision is 0 when no score is above the threshold."""
    counts = _tallies(labels, scores, np.zeros(len(labels), int))[0]
    values = _from_tallies(counts) | {"auc": auc(labels, scores)}
    return {name: float(values[name]) for name in METRICS}


def resampling_weights(labels: np.ndarray, resamples: int, seed: int) -> np.ndarray:
    """Return how often each person is drawn in each resample. Each class keeps its size."""
    rng = np.random.default_rng(seed)
    weights = np.zeros((resamples, len(labels)))
    for label in np.unique(labels):
        count = int((labels == label).sum())
        weights[:, labels == label] = rng.multinomial(count, np.full(count, 1 / count), resamples)
    return weights


def metrics_with_intervals(
    labels: np.ndarray,
    scores: np.ndarray,
    people: np.ndarray,
    resamples: int,
    seed: int,
    *,
    cross_validated: bool = False,
    chance_auc: float = 0.5,
    excess: float = 1,
    class_effects: Sequence[float] | np.ndarray = (1, 1),
    measured: Mapping[str, float] | None = None,
) -> dict[str, tuple[float, float, float]]:
    """Return each metric and its 95% interval, as for a test set unless `cross_validated`.

    The variance follows from the number of people. Where they have several rows, resampling them
    with all their rows says how much those add. `chance_auc` is the mean AUC under shuffled labels,
    and `excess` multiplies the variance of the limit that says how badly the model may do. The
    `class_effects` of relatives and visits, in controls and in patients, multiply both. For the
    metrics in `measured`, that factor of the variance at chance takes the place of the fixed one.
    """
    index = np.unique(people, return_inverse=True)[1]
    case_labels = person_means(index, labels)
    values = point_metrics(labels, scores)
    if len(np.unique(labels)) < 2:
        return {name: (value, np.nan, np.nan) for name, value in values.items()}
    weights = resampling_weights(case_labels, resamples, seed)
    # With one row for each person, the AUC's resampled variance would be divided by itself.
    resampled = _resampled_variances(labels, scores, index, weights, len(index) > len(case_labels))
    one_row = _with_one_row_each(labels, scores, index, weights) or resampled
    unbiased = _at_least_chance(values, labels.mean(), chance_auc) if cross_validated else values
    of_ranking = np.average(class_effects, weights=1 / np.bincount(case_labels.round().astype(int)))
    effects = dict(zip(("specificity", "recall"), class_effects, strict=True))
    effects |= dict.fromkeys(("auc", "balanced_accuracy"), of_ranking)
    result = {}
    for name, variance in _variances(values, case_labels).items():
        value, unseen = values[name], (4 * variance(0.5)) ** 2  # one more may be wrong throughout
        alone = variance(value) if name == "brier" else one_row[name]
        factor = (
            effects.get(name, max(class_effects)) * (resampled[name] + unseen) / (alone + unseen)
        )
        below = above = variance
        if measured and name in measured:
            below, above = (
                with_measured_training(variance, up, measured[name]) for up in (False, True)
            )
        elif cross_validated:
            below, above = (
                with_training(variance, (name == "brier") != up) for up in (False, True)
            )
        factors = (factor, factor * excess) if name == "brier" else (factor * excess, factor)
        high = score_limit(max(value, unbiased[name]), above, 1, factors[1])
        result[name] = value, score_limit(value, below, 0, factors[0]), high
    return result


def _resampled_variances(
    labels: np.ndarray,
    scores: np.ndarray,
    index: np.ndarray,
    weights: np.ndarray,
    with_auc: bool = True,
) -> dict[str, float]:
    drawn = _from_tallies(weights @ _tallies(labels, scores, index))
    drawn["auc"] = _weighted_auc(labels, scores, index, weights) if with_auc else np.zeros(1)
    return {name: float(values.var()) for name, values in drawn.items()}


def _with_one_row_each(
    labels: np.ndarray, scores: np.ndarray, index: np.ndarray, weights: np.ndarray
) -> dict[str, float] | None:
    """Return the resampled variances with one row for each person, or None if nobody has more."""
    counts, order = np.bincount(index), np.argsort(index, kind="stable")
    if (choices := min(4, counts.max())) == 1:
        return None
    variances = []
    for choice in range(choices):
        rows = order[counts.cumsum() - counts + counts * choice // choices]
        variances.append(_resampled_variances(labels[rows], scores[rows], index[rows], weights))
    return {name: float(np.mean([of_choice[name] for of_choice in variances])) for name in METRICS}


def _variances(values: dict[str, float], labels: np.ndarray) -> dict[str, Variance]:
    patients, controls = int(labels.sum()), int((1 - labels).sum())
    hits, false = patients * values["recall"], controls * (1 - values["specificity"])
    counts = {
        "precision": max(hits + false, 0.5),
        "recall": patients,
        "specificity": controls,
        "balanced_accuracy": 4 / (1 / patients + 1 / controls),
    }
    return {name: share_variance(counts.get(name, len(labels))) for name in METRICS} | {
        "auc": auc_variance(patients, controls),
        "f1": lambda f1: f1 * (1 - f1) * (2 - f1) ** 2 / (2 * (patients + false)),
    }


def _at_least_chance(values: dict[str, float], share: float, chance_auc: float) -> dict[str, float]:
    """Return the figures without the folds' downward bias, which an upper limit must allow for.

    Whoever is left out tilts the training people away from their own label. That can put a figure
    far below chance, where the same model on new people would not be.
    """
    area = values["auc"] + (1 - 2 * chance_auc) * (1 - values["auc"])
    lift = max(0.0, 0.5 - values["balanced_accuracy"])
    recall, specificity = values["recall"] + lift, values["specificity"] + lift
    cells = [share * recall, (1 - share) * (1 - specificity), share * (1 - recall)]
    lifted = _from_tallies(1e6 * np.array([*cells, (1 - share) * specificity, 0]))
    return {name: float(value) for name, value in lifted.items()} | {"auc": max(0.5, area)}


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    low, high = (score_limit(share, share_variance(count), end) for end in (0, 1))
    return low, high


def _tallies(labels: np.ndarray, scores: np.ndarray, index: np.ndarray) -> np.ndarray:
    called, patient = scores > THRESHOLD, labels == 1
    cells = (called & patient, called & ~patient, ~called & patient, ~called & ~patient)
    return np.column_stack([np.bincount(index, cell) for cell in (*cells, (scores - labels) ** 2)])


def _from_tallies(tallies: np.ndarray) -> dict[str, np.ndarray]:
    tp, fp, fn, tn, squared_error = tallies.T
    with np.errstate(invalid="ignore"):
        return {
            "accuracy": (tp + tn) / (tp + fp + fn + tn),
            "precision": tp / np.maximum(tp + fp, 1),
            "recall": tp / (tp + fn),
            "specificity": tn / (tn + fp),
            "f1": 2 * tp / np.maximum(2 * tp + fp + fn, 1),
            "balanced_accuracy": (tp / (tp + fn) + tn / (tn + fp)) / 2,
            "brier": squared_error / (tp + fp + fn + tn),
        }


def _weighted_auc(
    labels: np.ndarray, scores: np.ndarray, index: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return each resample's AUC. Past 1,024 distinct scores, near ones share a bin."""
    distinct, position = np.unique(scores, return_inverse=True)
    n_bins = min(len(distinct), _AUC_BINS)
    cell = index * n_bins + position * n_bins // len(distinct)
    controls, patients = (
        weights @ np.bincount(cell, labels == label, weights.shape[1] * n_bins).reshape(-1, n_bins)
        for label in (0, 1)
    )
    above = (patients * (controls.cumsum(axis=1) - controls / 2)).sum(axis=1)
    return np.asarray(above / (patients.sum(axis=1) * controls.sum(axis=1)))


def is_collapsed(labels: np.ndarray, scores: np.ndarray) -> bool:
    """Return whether a fold called all its windows alike, or with one class, scored them alike."""
    if len(np.unique(labels)) > 1:
        return len(np.unique(scores > THRESHOLD)) == 1
    return bool(len(scores) > 1 and np.ptp(scores) < 1e-6 and 0.01 < scores[0] < 0.99)
