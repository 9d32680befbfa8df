"""What a fitted model uses, as one fold can tell it."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from psysignal.models.estimator import votes
from psysignal.models.linear import LinearPart, PersonLogistic
from psysignal.models.ranking import rows_by_person

_TYPICAL = 2  # segments of each person


def explain_fold(
    model: Any, training: Any, test: Any, scores: np.ndarray, channels: list[str]
) -> dict[str, Any]:
    """Return what the model uses as JSON, which is empty for a model that cannot be taken apart.

    Both sides have `values`, `person` and `label`.
    """
    if votes(model):
        return {"typical": _typical_windows(test, scores)}
    # A subclass may have changed what the model is given, and then its parts would mislead.
    if not hasattr(model, "linear_parts") or not type(model).__module__.startswith("psysignal."):
        return {}
    parts: dict[str, LinearPart] = model.linear_parts(training.values, test.values, channels)
    totals: dict[tuple[str, str], Any] = defaultdict(float)
    patterns = {}
    for member, part in parts.items():
        # In a linear model, each feature's term is all that it adds to a person's log odds.
        terms = (
            _person_means(part.learner, part.test, test.person) * part.learner.coef_ / len(parts)
        )
        for column, feature in zip(terms.T, part.features, strict=True):
            for group, share in feature.groups.items():
                totals[group] = totals[group] + share * column
        pattern = activation_pattern(
            _person_means(part.learner, part.training, training.person), part.learner.coef_
        )
        pairs = zip(part.features, pattern.round(3).tolist(), strict=True)
        patterns[member] = {feature.name: value for feature, value in pairs if feature.name}
    if not parts:
        return {}
    return {
        "people": np.unique(test.person).tolist(),
        "groups": list(totals),
        "terms": np.transpose(list(totals.values())).round(6).tolist(),
        "patterns": patterns,
    }


def activation_pattern(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return each feature's correlation with the model's output (Haufe et al. 2014).

    A weight may be large only to cancel noise in another feature. A pattern is not.
    """
    centred = features - features.mean(axis=0)
    output = centred @ weights
    sizes = np.linalg.norm(centred, axis=0) * np.linalg.norm(output)
    return np.asarray(output @ centred / np.where(sizes > 0, sizes, 1))


def _rows_of_each(people: np.ndarray) -> list[np.ndarray]:
    return rows_by_person(np.unique(people, return_inverse=True)[1])


def _person_means(learner: PersonLogistic, rows: np.ndarray, people: np.ndarray) -> np.ndarray:
    return np.array(
        [learner.standardised(rows[of_person]).mean(axis=0) for of_person in _rows_of_each(people)]
    )


def _typical_windows(test: Any, scores: np.ndarray) -> list[dict[str, Any]]:
    """Return each person's windows whose neighbours were most surely of that person's class."""
    windows = []
    for rows in _rows_of_each(test.person):
        label = int(test.label[rows[0]])
        sureness = scores[rows] if label else 1 - scores[rows]
        surest = rows[sureness == sureness.max()]
        for row in dict.fromkeys(
            surest[np.arange(1, 2 * _TYPICAL, 2) * len(surest) // (2 * _TYPICAL)].tolist()
        ):
            windows.append(
                {
                    "person": int(test.person[row]),
                    "label": label,
                    "score": float(scores[row]),
                    "share": len(surest) / len(rows),
                    "values": test.values[row].round(1).tolist(),
                }
            )
    return windows
