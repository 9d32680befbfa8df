"""Cross-validating a design again under shuffled targets, for the test against chance."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from psysignal.evaluation.design.table import Design
from psysignal.evaluation.fold_engine import FoldEngine, Rows
from psysignal.evaluation.scoring.base import Scoring
from psysignal.evaluation.statistics.permutation import (
    Shuffles,
    shuffle_and_refit,
    shuffle_weighted,
)
from psysignal.models.label_weights import FoldWeights, SplitWeights
from psysignal.models.ranking import person_means


def refitted_shuffles(
    engine: FoldEngine,
    training: Rows,
    test: Rows,
    fold_of: np.ndarray,
    scores: np.ndarray,
    count: int,
    seed: int,
) -> Shuffles:
    """Fit every fold again for each shuffle. `scores` are those of `test` with real targets."""
    design, scoring = engine.design, engine.target.scoring()

    def rescore(targets: np.ndarray) -> np.ndarray:
        window_scores, _ = engine.cross_validate(training, test, fold_of, targets=targets)
        return person_means(test.cases, window_scores)

    real, statistic = person_means(test.cases, scores), partial(scoring.statistics, design)
    return shuffle_and_refit(
        design.targets, real, fold_of, rescore, count, seed, statistic, design.kinship
    )


def weighted_shuffles(
    design: Design,
    scoring: Scoring,
    folds: Sequence[Any],
    exact: bool,
    fold_of: np.ndarray,
    count: int,
    seed: int,
) -> Shuffles | None:
    """Shuffle through the label weights of one split's folds, or return None if any lacks them."""
    if not all(isinstance(fold, FoldWeights) for fold in folds):
        return None
    weights, statistic = SplitWeights(folds), partial(scoring.statistics, design)
    return shuffle_weighted(
        design.targets, weights, fold_of, count, seed, exact, statistic, design.kinship
    )
