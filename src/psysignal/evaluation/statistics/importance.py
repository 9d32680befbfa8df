"""How much each group of features adds to telling held-out patients from controls."""

from __future__ import annotations

from collections import defaultdict
from statistics import NormalDist
from typing import Any

import numpy as np

from psysignal.evaluation.statistics.permutation import CV_VARIANCE_FACTOR

_LEAST_BLOCKS, _SHOWN = 5, 6


def gather_explanations(
    folds: list[dict[str, Any]], labels: np.ndarray, design_effect: float = 1
) -> dict[str, Any]:
    """Join what `explain_fold` gave for each fold of one split, given everyone's label."""
    if typical := [window for fold in folds for window in fold.get("typical", [])]:
        return {"typical": _most_typical(typical)}
    if not any(folds):
        return {}
    groups = list(dict.fromkeys(tuple(group) for fold in folds for group in fold.get("groups", [])))
    terms, fold_of = np.zeros((len(labels), len(groups))), np.zeros(len(labels), int)
    patterns: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for number, fold in enumerate(folds):
        if fold:
            columns = [groups.index(tuple(group)) for group in fold["groups"]]
            terms[np.ix_(fold["people"], columns)], fold_of[fold["people"]] = fold["terms"], number
            for member, pattern in fold["patterns"].items():
                for name, value in pattern.items():
                    patterns[member][name].append(value)
    rows = [
        {"axis": axis, "group": name, **row}
        for (axis, name), row in zip(
            groups, importances(terms, labels, fold_of, design_effect), strict=True
        )
    ]
    spans = {
        member: {
            name: [float(np.mean(values)), min(values), max(values)]
            for name, values in pattern.items()
        }
        for member, pattern in patterns.items()
    }
    return {"importance": rows, "patterns": spans}


def importances(
    terms: np.ndarray, labels: np.ndarray, fold_of: np.ndarray, design_effect: float = 1
) -> list[dict[str, Any]]:
    """Return the gap in log odds between the classes that each column of `terms` makes.

    It is what their gap would lose, on average, if the group were shuffled across people.
    Intervals hold for all groups together, and allow for training as the other tests do.
    """
    patients, controls = terms[labels == 1], terms[labels == 0]
    gap = patients.mean(axis=0) - controls.mean(axis=0)
    variance = sum(group.var(axis=0, ddof=1) / len(group) for group in (patients, controls))
    z, freedom = NormalDist().inv_cdf(1 - 0.025 / terms.shape[1]), min(len(patients), len(controls))
    t = z + (z**3 + z) / (4 * freedom)  # Student's, by Fisher's expansion
    half = t * np.sqrt(design_effect * CV_VARIANCE_FACTOR * variance)
    by_fold = [
        terms[rows & (labels == 1)].mean(axis=0) - terms[rows & (labels == 0)].mean(axis=0)
        for rows in _blocks(labels, fold_of)
    ]
    by_fold_of = np.reshape(by_fold, (-1, terms.shape[1])).T
    return [
        {"gap": value, "low": value - width, "high": value + width, "folds": fold_gaps.tolist()}
        for value, width, fold_gaps in zip(gap.tolist(), half.tolist(), by_fold_of, strict=True)
    ]


def _blocks(labels: np.ndarray, fold_of: np.ndarray) -> list[np.ndarray]:
    """Return the folds that have both classes. Folds of one person are dealt into five such."""
    if len(np.unique(fold_of)) == len(labels):
        fold_of = np.argsort(np.argsort(labels, kind="stable")) % _LEAST_BLOCKS
    blocks = (fold_of == fold for fold in np.unique(fold_of))
    return [rows for rows in blocks if len(np.unique(labels[rows])) == 2]


def _most_typical(windows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return for each class one window of each of the people who have the most typical ones."""
    chosen = []
    for label in (1, 0):
        by_person = {window["person"]: window for window in windows if window["label"] == label}
        ranked = sorted(
            by_person.values(), key=lambda window: (abs(label - window["score"]), -window["share"])
        )
        chosen += ranked[:_SHOWN]
    return chosen
