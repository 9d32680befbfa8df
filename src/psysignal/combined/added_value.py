"""What an input adds to the others, from out-of-fold scores with it and without it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.stats import t as student

from psysignal.combined.stack import FEWEST_A_CLASS
from psysignal.evaluation.design.table import Design
from psysignal.evaluation.scoring.base import Scoring

# Both scores share the luck of their training, so it is less than that of one AUC.
_TRAINING_FACTOR = 1.5  # from benchmarks/combining.py
_MOST_BLOCKS = 100


def added_values(
    design: Design,
    scoring: Scoring,
    available: np.ndarray,
    scores: np.ndarray,
    excess: float = 1,
    trainings: Sequence[np.ndarray] = (),
) -> list[dict[str, float]]:
    """Return what each input adds, among the cases that have it and another.

    `scores` are those of the `choices`. An input gets no figures if any of the `trainings`, which
    mark each fold's training cases, had too few people with it to learn its weight.
    """
    count, gains = available.shape[1], []
    for place in range(count):
        rows = np.flatnonzero(available[:, place] & (available.sum(axis=1) > 1))
        compared, figures = design.subset(rows), {}
        learners = (design.subset(np.flatnonzero(available[:, place] & mask)) for mask in trainings)
        if (
            min(part.fewest_units(design.labels) for part in (compared, *learners))
            >= FEWEST_A_CLASS
        ):
            full, without, alone = (scores[n][rows] for n in (0, 1 + place, 1 + count + place))
            figures = _gain(compared, scoring, full, without, excess)
            figures["alone"] = _statistic(compared, scoring, alone)
        gains.append({"people": len(set(compared.people)), **figures})
    return gains


def _statistic(design: Design, scoring: Scoring, scores: np.ndarray) -> float:
    return float(scoring.statistics(design, design.targets, scores)[0])


def _gain(
    design: Design, scoring: Scoring, full: np.ndarray, without: np.ndarray, excess: float
) -> dict[str, float]:
    """Return the gain with its interval, from the jackknife over units, widened for training."""
    blocks = design.units % _MOST_BLOCKS
    gains = []
    for block in range(count := blocks.max() + 1):
        rest = design.subset(rows := np.flatnonzero(blocks != block))
        gains.append(
            _statistic(rest, scoring, full[rows]) - _statistic(rest, scoring, without[rows])
        )
    variance = excess * _TRAINING_FACTOR * (count - 1) * np.var(gains)
    # Scores that differ alike in everyone have no spread, though one more person might.
    width = student.ppf(0.975, count - 1) * math.sqrt(
        variance + _TRAINING_FACTOR / len(design) ** 2
    )
    with_it, without_it = (_statistic(design, scoring, scores) for scores in (full, without))
    # Folds make figures below chance, and new people do not.
    gain = max(with_it, scoring.chance) - max(without_it, scoring.chance)
    low, high = gain - width, gain + width
    return {"value": gain, "ci_low": low, "ci_high": high, "with": with_it, "without": without_it}
