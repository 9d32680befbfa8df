"""Metrics of a two-class score, with intervals that resample people."""

from __future__ import annotations

import numpy as np

from psysignal.evaluation.ranking import auc, person_means

THRESHOLD = 0.5
METRICS = ("accuracy", "auc", "precision", "recall", "specificity", "f1", "brier")
_AUC_BINS = 1024


def roc_curve(labels: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """False and true positive rates at every distinct score."""
    position = np.unique(-scores, return_inverse=True)[1]
    false, true = (np.r_[0, np.bincount(position, labels == label).cumsum()] for label in (0, 1))
    return false / false[-1], true / true[-1]


def point_metrics(labels: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """A score above 0.5 says patient. Precision is 0 when no one is called a patient."""
    counts = _tallies(labels, scores, np.zeros(len(labels), int))[0]
    values = _from_tallies(counts) | {"auc": auc(labels, scores)}
    return {name: float(values[name]) for name in METRICS}


def resampling_weights(labels: np.ndarray, resamples: int, seed: int) -> np.ndarray:
    """How often each person is drawn in each resample. Each class keeps its size."""
    rng = np.random.default_rng(seed)
    weights = np.zeros((resamples, len(labels)))
    for label in np.unique(labels):
        count = int((labels == label).sum())
        weights[:, labels == label] = rng.multinomial(count, np.full(count, 1 / count), resamples)
    return weights


def metrics_with_intervals(
    labels: np.ndarray, scores: np.ndarray, people: np.ndarray, resamples: int, seed: int
) -> dict[str, tuple[float, float, float]]:
    """Value and 95% percentile interval. A person is drawn with all of their rows."""
    index = np.unique(people, return_inverse=True)[1]
    weights = resampling_weights(person_means(index, labels), resamples, seed)
    drawn = _from_tallies(weights @ _tallies(labels, scores, index))
    drawn["auc"] = _weighted_auc(labels, scores, index, weights)
    patients = int(person_means(index, labels).sum())
    controls = weights.shape[1] - patients
    deciding = {"accuracy": patients + controls, "recall": patients, "specificity": controls}
    result = {}
    for name, value in point_metrics(labels, scores).items():
        low, high = np.percentile(drawn[name], [2.5, 97.5]).tolist()
        if high - low < 1e-9 and name != "brier":
            # With no error to resample, the interval would claim a certainty that few people
            # cannot give.
            low, high = wilson_interval(value, deciding.get(name, min(patients, controls)))
        result[name] = value, low, high
    return result


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    z2 = 1.959964**2 / count
    centre, half = share + z2 / 2, (z2 * (share * (1 - share) + z2 / 4)) ** 0.5
    return max(0.0, (centre - half) / (1 + z2)), min(1.0, (centre + half) / (1 + z2))


def _tallies(labels: np.ndarray, scores: np.ndarray, index: np.ndarray) -> np.ndarray:
    called, patient = scores > THRESHOLD, labels == 1
    cells = (called & patient, called & ~patient, ~called & patient, ~called & ~patient)
    return np.column_stack([np.bincount(index, one) for one in (*cells, (scores - labels) ** 2)])


def _from_tallies(tallies: np.ndarray) -> dict[str, np.ndarray]:
    tp, fp, fn, tn, squared_error = tallies.T
    with np.errstate(invalid="ignore"):
        return {
            "accuracy": (tp + tn) / (tp + fp + fn + tn),
            "precision": tp / np.maximum(tp + fp, 1),
            "recall": tp / (tp + fn),
            "specificity": tn / (tn + fp),
            "f1": 2 * tp / np.maximum(2 * tp + fp + fn, 1),
            "brier": squared_error / (tp + fp + fn + tn),
        }


def _weighted_auc(
    labels: np.ndarray, scores: np.ndarray, index: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """From each person's histogram of scores. Past 1,024 distinct scores, near ones share a bin."""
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
    """Whether a fold gave all its windows one class, or with one class to test, one score."""
    if len(np.unique(labels)) > 1:
        return len(np.unique(scores > THRESHOLD)) == 1
    return len(scores) > 1 and bool(np.ptp(scores) < 1e-6) and 0.01 < scores[0] < 0.99
