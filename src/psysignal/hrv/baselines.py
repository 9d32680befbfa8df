"""What heart rate alone can do. A model that does not beat this has found nothing more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psysignal.estimator import Classifier
from psysignal.evaluation.linear import PersonLogistic
from psysignal.hrv.features import heart_rate, log_rmssd

_FEATURES = {"heart_rate": heart_rate, "rmssd": log_rmssd}


@dataclass(eq=False, kw_only=True)
class HeartRateBaseline(Classifier):
    """Logistic regression on each window's mean heart rate, log RMSSD, or both."""

    features: Sequence[str] = ("heart_rate",)

    def check_params(self) -> None:
        if not self.features or not set(self.features) <= _FEATURES.keys():
            raise ValueError(f"features must list some of: {', '.join(_FEATURES)}")

    def _columns(self, X: np.ndarray) -> np.ndarray:
        return np.column_stack([_FEATURES[name](X.astype(np.float64)) for name in self.features])

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        self.learner_ = PersonLogistic().fit(self._columns(X), y, people)

    def _score(self, X: np.ndarray) -> np.ndarray:
        return self.learner_.predict_proba(self._columns(X))[:, 1]
