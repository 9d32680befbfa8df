"""The figures of folds that trained on growing shares of their people."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from psysignal.evaluation.design.table import Design
from psysignal.evaluation.scoring.base import Scoring
from psysignal.evaluation.statistics.summary import ScoreSummary
from psysignal.models.ranking import person_means
from psysignal.storage.tables import read_about, read_table

_COLUMNS = ["people", "metric", "value", "ci_low", "ci_high"]


def learning_curve(
    folds: list[Path], shares: Sequence[int], scoring: Scoring, design: Design, whole: ScoreSummary
) -> pd.DataFrame:
    """`folds` are the experiment's own, and `whole` their figures, in which the curve ends."""
    by_people = {}
    for share in shares:
        paths = [one.parent.with_name("shares") / str(share) / one.name for one in folds]
        tables = [read_table(path, "scores")[0] for path in paths]
        cases, scores = (
            np.concatenate([one[key] for one in tables]) for key in ("person", "score")
        )
        excess = whole.permutation["excess_variance"]
        by_people[_people(paths)] = scoring.figures(design, person_means(cases, scores), excess)
    if by_people:
        names, reported = (
            next(iter(by_people.values())),
            {row[:2]: row[2:] for row in whole.metrics},
        )
        by_people[_people(folds)] = {name: reported["person", name] for name in names}
    rows = [(count, name, *own[name]) for count, own in by_people.items() for name in own]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _people(folds: list[Path]) -> int:
    return round(np.mean([read_about(path, "scores")["people"] for path in folds]))
