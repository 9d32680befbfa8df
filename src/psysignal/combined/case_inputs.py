"""What a stack is given in place of windows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psysignal.evaluation.fold_engine import Rows


@dataclass(frozen=True)
class CaseInputs:
    """A row for each of `cases`, and in `shown`, whether each input may be used for it.

    `training` and `scored` have everyone's windows by input, and `units` everyone's unit. A model
    reads only those of its rows, and none of this holds a target.
    """

    cases: np.ndarray
    shown: np.ndarray
    units: np.ndarray
    training: dict[str, Rows]
    scored: dict[str, Rows]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.shown.shape

    def __len__(self) -> int:
        return len(self.cases)

    def __getitem__(self, rows: Any) -> CaseInputs:
        return replace(self, cases=self.cases[rows], shown=self.shown[rows])

    def with_only(self, choices: np.ndarray) -> CaseInputs:
        """All the rows once for each row of `choices`, which says what inputs stay."""
        shown = (choices[:, None] & self.shown).reshape(-1, self.shown.shape[1])
        return replace(self, cases=np.tile(self.cases, len(choices)), shown=shown)


def choices(count: int) -> np.ndarray:
    """Which inputs stay: all of them, then all but each, then each alone."""
    each = np.eye(count, dtype=bool)
    return np.vstack([np.ones(count, bool), ~each, each])
