"""What the targets share whose figures are of cases alone, and whose test needs no short cut."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from psysignal.evaluation.design.table import Design
from psysignal.evaluation.statistics.permutation import CV_VARIANCE_FACTOR, Shuffles, upper_tail
from psysignal.evaluation.statistics.summary import (
    Figures,
    ScoreSummary,
    excess_by_folds,
    spanning_single_splits,
)
from psysignal.evaluation.targets.scoring import OutOfFold, Scoring
from psysignal.models.ranking import person_means
from psysignal.storage.summary import ChanceTest


@dataclass(frozen=True)
class CaseScoring(Scoring):
    @abstractmethod
    def z_score(self, design: Design, scores: np.ndarray) -> float:
        """Of the first statistic against chance, were the scores of a separate test set."""

    @abstractmethod
    def external_figures(self, design: Design, scores: np.ndarray) -> Figures:
        """Return `figures` for a separate test set, whose intervals need not allow for training."""

    def beside_guessing(self, design: Design, fold_of: np.ndarray | None) -> Figures:
        """Figures that need no model."""
        return {}

    def summarise(
        self, design: Design, found: OutOfFold, shuffles: Shuffles | None, resamples: int, seed: int
    ) -> ScoreSummary:
        repeats = np.array([person_means(found.cases, row) for row in found.scores])
        scores, excess = repeats.mean(axis=0), excess_by_folds(found.n_folds)
        single = [self.figures(design, row, excess) for row in repeats]
        figures = spanning_single_splits(self.figures(design, scores, excess), single)
        if shuffles:
            p = shuffles.p_values(self.statistics(design, design.targets, scores))[0]
            method = shuffles.method
        else:
            z = np.mean([self.z_score(design, row) for row in repeats])
            p = upper_tail(z / math.sqrt(excess * CV_VARIANCE_FACTOR))
            method = "untested" if math.isnan(excess) else "cautious"
        if math.isnan(figures[self.statistic_names[0]][0]):
            method, p = "no_pairs", math.nan
        test = ChanceTest(method=method, refitted=bool(shuffles), p=p, excess_variance=excess)
        test["count"] = len(shuffles.shuffled) if shuffles else 0
        test["across_shapes"] = bool(shuffles and shuffles.across_shapes)
        splits = [{name: value for name, (value, _, _) in one.items()} for one in single]
        figures |= self.beside_guessing(design, found.fold_of)
        return ScoreSummary(scores, _rows(figures), test, splits)

    def site_figures(self, design: Design, names: list[str], scores: np.ndarray) -> pd.DataFrame:
        rows = []
        for site, name in enumerate(names):
            own = np.flatnonzero(design.sites == site)
            figures = self.figures(design.subset(own), scores[own], 1)
            rows.append(
                {"site": name, "people": len(own)} | {n: figures[n][0] for n in self.headline}
            )
        return pd.DataFrame(rows)

    def summarise_external(
        self, design: Design, cases: np.ndarray, scores: np.ndarray
    ) -> ScoreSummary:
        scores = person_means(cases, scores)
        test = ChanceTest(method="rank", p=upper_tail(self.z_score(design, scores)), count=0)
        return ScoreSummary(scores, _rows(self.external_figures(design, scores)), test, [])


def _rows(figures: Figures) -> list[tuple[str, str, float, float, float]]:
    return [("person", name, *figure) for name, figure in figures.items()]
