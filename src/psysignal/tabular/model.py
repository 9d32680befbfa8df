"""`table`: a logistic regression on the sheet's predictors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psysignal.models.ensemble import FillingEnsemble
from psysignal.models.linear import Feature


@dataclass(eq=False, kw_only=True)
class TableModel(FillingEnsemble):
    """It learns from single rows, among which each person weighs the same."""

    MEMBERS = ("rows",)

    members: Sequence[str] = ("rows",)

    def _features(self, member: str, X: Any, fitting: bool) -> np.ndarray:
        return self._filled(np.asarray(self._taken(X), np.float64), fitting)

    def _describe_features(self, member: str, count: int, channels: list[str]) -> list[Feature]:
        return [Feature(name, {("family", name.partition("=")[0]): 1}) for name in channels]
