"""Logistic regression on window features in which every person counts the same."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psysignal.estimator import Classifier, logistic

_CLIP_SD = 5


@dataclass(eq=False, kw_only=True)
class PersonLogistic(Classifier):
    """Both classes weigh the same, and within one, each person, however long their recording.

    Features are standardised and clipped at 5 SD. The weights add up to the number of people and
    C is `flexibility` over the number of features, so one value suits few features and many.
    """

    flexibility: float = 20.0

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        from sklearn.linear_model import LogisticRegression

        weights = 1 / np.bincount(people)[people]
        weights *= weights.sum() / 2 / np.bincount(y, weights)[y]
        self.mean_ = np.average(X, axis=0, weights=weights)
        spread = np.sqrt(np.average((X - self.mean_) ** 2, axis=0, weights=weights))
        self.sd_ = np.where(spread > 1e-9, spread, 1)
        model = LogisticRegression(C=self.flexibility / X.shape[1], max_iter=1000)
        model.fit(self._standardised(X), y, sample_weight=weights)
        self.coef_, self.intercept_ = model.coef_[0], float(model.intercept_[0])

    def _standardised(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip((X - self.mean_) / self.sd_, -_CLIP_SD, _CLIP_SD))

    def _score(self, X: np.ndarray) -> np.ndarray:
        return logistic(self._standardised(X) @ self.coef_ + self.intercept_)
