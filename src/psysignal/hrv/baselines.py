"""What heart rate alone can do. A model that does not beat this has found nothing more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psysignal.hrv.features import MEASURES
from psysignal.models.estimator import Classifier
from psysignal.models.label_weights import Factors
from psysignal.models.linear import Feature, LinearPart, PersonLogistic
from psysignal.models.measured_windows import Measure

RATE_FEATURES = {
    "heart_rate": Feature("heart rate", {("family", "heart rate"): 1}),
    "rmssd": Feature("RMSSD", {("family", "beat-to-beat variability"): 1}),
}
_FEATURES = tuple(RATE_FEATURES)


@dataclass(eq=False, kw_only=True)
class HeartRateBaseline(Classifier):
    """Logistic regression on what heart rate alone can tell. Pass `groups` to `fit`.

    Parameters
    ----------
    features : sequence of str
        Of each window: `heart_rate`, the logarithm of `rmssd`, or both.

    Examples
    --------
    >>> from psysignal import simulate_rr
    >>> rng, people = np.random.default_rng(0), np.arange(8).repeat(5)
    >>> X = np.array([simulate_rr(64, 8 * (person % 2), rng) for person in people])
    >>> HeartRateBaseline().fit(X, people % 2, people).score(X, people % 2)
    1.0
    """

    USES_GROUPS = STORES_MEASURES = True

    features: Sequence[str] = ("heart_rate",)

    def check_params(self) -> None:
        if not self.features or not set(self.features) <= set(_FEATURES):
            raise ValueError(f"features must list some of: {', '.join(_FEATURES)}")

    def measures(self) -> dict[str, Measure]:
        return MEASURES

    def needs(self) -> tuple[str, ...]:
        return ("rate",)

    def _columns(self, X: Any) -> np.ndarray:
        return self._measure(X, "rate")[:, [_FEATURES.index(name) for name in self.features]]

    def _fit(self, X: Any, y: np.ndarray, people: np.ndarray) -> None:
        self.learner_ = PersonLogistic().fit(self._columns(X), y, people)

    def _label_weights(
        self, X: Any, people: np.ndarray, test: Any, test_people: np.ndarray
    ) -> Factors | None:
        return PersonLogistic().label_factors(
            self._columns(X), people, self._columns(test), test_people
        )

    def linear_features(self, X: Any, fitting: bool) -> list[np.ndarray]:
        return [self._columns(X)]

    def linear_parts(self, training: Any, test: Any, channels: list[str]) -> dict[str, LinearPart]:
        features = [RATE_FEATURES[name] for name in self.features]
        sides = (self._columns(self._checked(X)) for X in (training, test))
        return {"baseline": LinearPart(self.learner_, features, *sides)}

    def _score(self, X: Any) -> np.ndarray:
        return self.learner_.predict_proba(self._columns(X))[:, 1]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # on data that is no heartbeats
        return tags
