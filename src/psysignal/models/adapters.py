"""Letting a model of windows predict several classes, or a number."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.linear_model import RidgeCV
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVR
from sklearn.utils import get_tags

from psysignal.errors import PsysignalError
from psysignal.models.estimator import Classifier, Estimator
from psysignal.models.fitting import fit_model, score_windows
from psysignal.models.ranking import person_means

_CLIP_SD = 5
_ROUNDING = 1e-12
_PENALTIES = np.logspace(-3, 4, 29)  # times the number of features


@dataclass(eq=False)
class Adapter(Estimator):
    """A wrapper that hands windows to `model` in the shape in which it is given them."""

    model: Any = None


@dataclass(eq=False)
class MulticlassModel(Adapter):
    """A model of several classes. A binary `model` is fitted for each class against the rest."""

    def fit(self, X: Any, y: np.ndarray, groups: np.ndarray) -> Self:
        tags = get_tags(self.model).classifier_tags if _has_tags(self.model) else None
        scores_all = hasattr(self.model, "predict_proba") or hasattr(
            self.model, "decision_function"
        )
        is_native = tags is not None and tags.multi_class and scores_all
        tasks = [y] if is_native else [(y == label).astype(int) for label in np.unique(y)]
        self.fitted_ = [clone(self.model, safe=False) for _ in tasks]
        for model, labels in zip(self.fitted_, tasks, strict=True):
            fit_model(model, X, labels, groups, flatten=False)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        if len(self.fitted_) > 1:
            shares = np.column_stack(
                [score_windows(model, X, flatten=False) for model in self.fitted_]
            )
            shares += 1e-12  # a window that no class claims is shared evenly
            return np.asarray(shares / shares.sum(axis=1, keepdims=True))
        (model,) = self.fitted_
        if hasattr(model, "predict_proba"):
            return _finite(model.predict_proba(X))
        return _finite(softmax(model.decision_function(X), axis=1))


def _has_tags(model: Any) -> bool:
    return isinstance(model, BaseEstimator)


def predicts_numbers(model: Any) -> bool:
    """Tell whether an `OutcomeModel` can use this model."""
    if isinstance(model, Classifier):
        return model.has_linear_features()
    classifies = is_classifier(model) if _has_tags(model) else hasattr(model, "predict_proba")
    return hasattr(model, "predict") and not classifies


@dataclass(eq=False)
class OutcomeModel(Adapter):
    """A model of a number: another library's regressor, or `MeansRegression` on our features."""

    def fit(self, X: Any, y: np.ndarray, groups: np.ndarray) -> Self:
        self.fitted_ = clone(self.model, safe=False)
        if isinstance(self.fitted_, Classifier):
            blocks = self.fitted_.linear_features(X, fitting=True)
            radial = not self.fitted_.STAYS_LINEAR
            self.regressions_ = [MeansRegression(radial).fit(block, y, groups) for block in blocks]
        else:
            fit_model(self.fitted_, X, y, groups, flatten=False)
        return self

    def predict(self, X: Any, groups: np.ndarray | None = None) -> np.ndarray:
        """Predict for each window. Without `groups`, the windows are one person's."""
        if not isinstance(self.fitted_, Classifier):
            return _finite(np.ravel(self.fitted_.predict(X)))
        groups = np.zeros(X.shape[0], int) if groups is None else groups
        pairs = zip(self.regressions_, self.fitted_.linear_features(X, fitting=False), strict=True)
        return _finite(
            np.mean([regression.predict(block, groups) for regression, block in pairs], axis=0)
        )


def _finite(scores: np.ndarray) -> np.ndarray:
    if not np.isfinite(scores).all():
        raise PsysignalError("the model did not give each window a number; did it diverge?")
    return np.asarray(scores, np.float64)


@dataclass(eq=False)
class MeansRegression(Estimator):
    """The average of a ridge regression and a support vector machine with a radial kernel.

    The first does better with few people, and the second with many. Both are kept as plain arrays,
    which a saved model holds under any version of scikit-learn. Without `radial`, the ridge
    stands alone.
    """

    radial: bool = True

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> Self:
        means, outcomes = person_means(groups, X.astype(np.float64)), person_means(groups, y)
        self.mean_, spread = means.mean(axis=0), means.std(axis=0)
        self.sd_ = np.where(spread > _ROUNDING * np.abs(self.mean_), spread, np.inf)
        rows, centre, scale = self._scaled(means), outcomes.mean(), outcomes.std() or 1.0
        ridge = RidgeCV(X.shape[1] * _PENALTIES).fit(rows, outcomes)
        if not self.radial:
            self.coef_, self.intercept_, self.support_ = (
                ridge.coef_,
                float(ridge.intercept_),
                rows[:0],
            )
            return self
        machine = SVR(gamma="auto").fit(rows, (outcomes - centre) / scale)
        self.coef_, self.support_ = ridge.coef_ / 2, machine.support_vectors_
        self.dual_coef_ = scale * machine.dual_coef_[0] / 2
        self.intercept_ = float(ridge.intercept_ + centre + scale * machine.intercept_[0]) / 2
        return self

    def predict(self, X: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """Give each window the prediction for its person's mean features."""
        rows = self._scaled(person_means(groups, X.astype(np.float64)))
        predictions = rows @ self.coef_ + self.intercept_
        if len(self.support_):
            predictions += rbf_kernel(rows, self.support_) @ self.dual_coef_
        return np.asarray(predictions[np.unique(groups, return_inverse=True)[1]])

    def _scaled(self, means: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip((means - self.mean_) / self.sd_, -_CLIP_SD, _CLIP_SD))
