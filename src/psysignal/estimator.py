"""The scikit-learn estimator protocol, without the second that importing scikit-learn takes."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from psysignal.errors import suggest


@dataclass(eq=False)
class Estimator:
    """Base of dataclasses whose fields are their parameters."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def set_params(self, **params: Any) -> Self:
        known = self.get_params()
        for name, value in params.items():
            if name not in known:
                raise ValueError(f"unknown parameter '{name}'; {suggest(name, known)}")
            setattr(self, name, value)
        return self

    def check_params(self) -> None:
        """Raise ValueError for a value that cannot work. The workflow asks before any job."""

    def _require_choice(self, name: str, choices: Any) -> None:
        if (value := getattr(self, name)) not in choices:
            raise ValueError(f"unknown {name} '{value}'; {suggest(str(value), choices)}")

    def _require_count(self, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is not None and (not isinstance(value, int | np.integer) or value < 1):
                raise ValueError(f"{name} must be a whole number from 1, not {value!r}")


@dataclass(eq=False)
class Classifier(Estimator):
    """A two-class model of windows. Subclasses write `_fit` and `_score`."""

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn from windows `X` with labels `y`.

        `groups` names the person of each window. Models that weigh people or choose settings
        need it, and without it take each window for a person.
        """
        self.check_params()
        X = _finite(X)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(f"training needs two classes, not {len(self.classes_)}")
        groups = np.arange(len(X)) if groups is None else groups
        self.people_, people = np.unique(groups, return_inverse=True)
        if not len(X) == len(labels) == len(people):
            raise ValueError("X, y and groups differ in length")
        self.window_shape_ = X.shape[1:]
        self._fit(X, labels, people)
        return self

    def _checked(self, X: Any) -> np.ndarray:
        if not hasattr(self, "classes_"):
            from sklearn.exceptions import NotFittedError

            raise NotFittedError(f"call fit on this {type(self).__name__} first")
        X = _finite(X)
        if X.shape[1:] != self.window_shape_:
            raise ValueError(f"windows of shape {X.shape[1:]}, but fitted on {self.window_shape_}")
        return np.asarray(X)

    def predict_proba(self, X: Any) -> np.ndarray:
        scores = np.asarray(self._score(self._checked(X)), np.float64)
        return np.column_stack([1 - scores, scores])

    def predict(self, X: Any) -> np.ndarray:
        patient = self.predict_proba(X)[:, 1] > 0.5
        return np.asarray(self.classes_[patient.astype(int)])

    def score(self, X: Any, y: Any) -> float:
        return float(np.mean(self.predict(X) == np.asarray(y)))

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        raise NotImplementedError

    def _score(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, Tags, TargetTags

        return Tags(
            "classifier", TargetTags(True), classifier_tags=ClassifierTags(multi_class=False)
        )


def _finite(X: Any) -> np.ndarray:
    windows = np.asarray(X)
    # The extremes show any such value, without a mask as large as the windows.
    if windows.ndim < 2 or not np.isfinite([windows.min(initial=0), windows.max(initial=0)]).all():
        raise ValueError("X must hold one window a row, with no missing or infinite value")
    return windows


def positive_scores(model: Any, X: np.ndarray) -> np.ndarray:
    """Scores in 0..1 for the second class from any fitted scikit-learn style classifier."""
    if hasattr(model, "predict_proba"):
        return np.asarray(model.predict_proba(X))[:, 1]
    if hasattr(model, "decision_function"):
        return logistic(model.decision_function(X))
    return np.asarray(model.predict(X), np.float64)


def logistic(margins: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 * (1 + np.tanh(margins / 2)))
