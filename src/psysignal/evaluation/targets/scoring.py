"""What `assess` and the scoring stage ask of any target."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from psysignal.evaluation.design.protocols import Protocol
from psysignal.evaluation.design.table import Design
from psysignal.evaluation.statistics.permutation import Shuffles
from psysignal.evaluation.statistics.summary import Figures, ScoreSummary
from psysignal.evaluation.targets.base import Target


@dataclass(frozen=True)
class OutOfFold:
    """The `scores` of windows, a row for each repeat, and the case of each window."""

    cases: np.ndarray
    scores: np.ndarray
    protocol: Protocol
    n_folds: int
    fold_of: np.ndarray | None = None  # each case's, in the first repeat


@dataclass(frozen=True)
class Scoring(ABC):
    """`statistic_names` are those of the permutation test. The first of `headline` ranks models."""

    statistic_names: ClassVar[tuple[str, ...]]
    headline: ClassVar[tuple[str, ...]]
    # Of the first statistic: chance, an effect worth knowing of, and an interval that says little.
    chance: ClassVar[float] = 0.5
    notable: ClassVar[float] = 0.7
    wide: ClassVar[float] = 0.35

    target: Target

    @abstractmethod
    def statistics(self, design: Design, targets: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """From the cases' scores, higher for better; of each row, where there are several."""

    @abstractmethod
    def summarise(
        self, design: Design, found: OutOfFold, shuffles: Shuffles | None, resamples: int, seed: int
    ) -> ScoreSummary:
        """The cases' scores, the metrics with their intervals, and the test against chance."""

    @abstractmethod
    def summarise_external(
        self, design: Design, cases: np.ndarray, scores: np.ndarray
    ) -> ScoreSummary:
        """The same for people who had no part in training, from each window's case and score."""

    @abstractmethod
    def figures(self, design: Design, scores: np.ndarray, excess: float) -> Figures:
        """The main metrics with their intervals, from the cases' out-of-fold scores alone."""

    @abstractmethod
    def case_table(self, design: Design, scores: np.ndarray) -> pd.DataFrame:
        """persons.csv."""

    @abstractmethod
    def fold_figures(
        self, targets: np.ndarray, scores: np.ndarray, protocol: Protocol
    ) -> dict[str, float]:
        """A row of folds.csv, from the windows that the fold tested."""

    def site_figures(self, design: Design, names: list[str], scores: np.ndarray) -> pd.DataFrame:
        """sites.csv, from the cases' scores."""
        raise NotImplementedError

    def confusion(self, design: Design, scores: np.ndarray) -> pd.DataFrame:
        """confusion.csv, where the target has one."""
        return pd.DataFrame()

    def curves(self, design: Design, windows: pd.DataFrame) -> dict[str, Any]:
        """Further fields of the summary, from the tables of all folds."""
        return {}
