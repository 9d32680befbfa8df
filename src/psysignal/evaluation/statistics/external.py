"""The statistics of a model on people who had no part in training it, so not out of folds."""

from __future__ import annotations

from typing import Any

import numpy as np

from psysignal.evaluation.design.kinship import Kinship
from psysignal.evaluation.statistics.comparison import permutation_test
from psysignal.evaluation.statistics.intervals import auc_influences, spanning_delong
from psysignal.evaluation.statistics.metrics import metrics_with_intervals
from psysignal.evaluation.statistics.permutation import STATISTICS, moves_across_shapes
from psysignal.evaluation.statistics.summary import Figures, ScoreSummary, both_levels
from psysignal.models.ranking import person_means
from psysignal.storage.summary import ChanceTest

SITE_COLUMNS = (
    "site",
    "people",
    "patients",
    "auc",
    "ci_low",
    "ci_high",
    "accuracy",
    "balanced_accuracy",
)


def summarise_external(
    labels: np.ndarray,
    people: np.ndarray,
    scores: np.ndarray,
    resamples: int = 2000,
    permutations: int = 9999,
    seed: int = 0,
    kinship: Kinship | None = None,
) -> ScoreSummary:
    """Return the metrics and the test against chance, from each window's label, case and score."""
    case_labels = person_means(people, labels).round().astype(int)
    case_scores = person_means(people, scores)
    units = kinship.units if kinship else np.arange(len(case_labels))
    effects = Kinship(units, units).class_effects(case_labels)
    table = both_levels(
        _case_figures(case_labels, case_scores, units, resamples, seed),
        metrics_with_intervals(labels, scores, people, resamples, seed, class_effects=effects),
    )
    p_values = dict.fromkeys(STATISTICS, np.nan)
    if len(np.unique(labels)) > 1:
        p_values = permutation_test(case_labels, case_scores, permutations, seed, kinship=kinship)
    test = ChanceTest(
        method="external",
        refitted=False,
        design_effect=kinship.design_effect(case_labels) if kinship else 1.0,
        across_shapes=moves_across_shapes(case_labels, np.zeros(len(units)), kinship),
        count=permutations,
        auc=p_values["auc"],
        accuracy=p_values["accuracy"],
    )
    return ScoreSummary(case_scores, table, test, [])


def _case_figures(
    labels: np.ndarray, scores: np.ndarray, units: np.ndarray, resamples: int, seed: int
) -> Figures:
    effects, cases = Kinship(units, units).class_effects(labels), np.arange(len(labels))
    figures = metrics_with_intervals(labels, scores, cases, resamples, seed, class_effects=effects)
    if fewest := min(len(set(units[labels == label])) for label in (0, 1)):
        influences = auc_influences(labels, scores)
        figures["auc"] = spanning_delong(figures["auc"], influences, units, fewest)
    return figures


def by_site(
    names: list[str],
    site_of: np.ndarray,
    labels: np.ndarray,
    scores: np.ndarray,
    units: np.ndarray | None = None,
) -> list[dict[str, Any]]:
    """Return a row of `SITE_COLUMNS` for each site, which is a test set to its own fold's model."""
    rows, units = [], np.arange(len(labels)) if units is None else units
    for site, name in enumerate(names):
        here = site_of == site
        figures = _case_figures(labels[here], scores[here], units[here], 100, 0)
        values = *figures["auc"], figures["accuracy"][0], figures["balanced_accuracy"][0]
        counts = int(here.sum()), int(labels[here].sum())
        rows.append(dict(zip(SITE_COLUMNS, (name, *counts, *values), strict=True)))
    return rows
