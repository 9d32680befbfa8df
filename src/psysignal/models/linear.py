"""Linear models of window features in which every person counts the same, and what they use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import StandardScaler

from psysignal.models.estimator import Classifier
from psysignal.models.label_weights import Factors
from psysignal.models.ranking import person_means

_CLIP_SD = 5
_ROUNDING = 1e-12
_MOST_UNKNOWNS = 2000  # of the ridge; with more features and windows, some windows stand for all


@dataclass(eq=False, kw_only=True)
class PersonLogistic(Classifier):
    """Logistic regression in which both classes weigh the same, and within one, each person.

    Features are standardised and clipped at 5 SD. Pass `groups` to `fit`.

    Parameters
    ----------
    flexibility : float
        The weights add up to the number of people, and C is this over the number of features, so
        one value suits few features and many.

    Attributes
    ----------
    coef_, intercept_
        Of the standardised features.
    mean_, sd_
        Of each feature. One that does not vary has an infinite `sd_`.

    Examples
    --------
    >>> model = PersonLogistic().fit([[0], [1], [2], [9]], [0, 0, 0, 1], groups=list("aabc"))
    >>> model.predict([[1], [8]]).tolist()
    [0, 1]
    """

    USES_GROUPS = True

    flexibility: float = 20.0

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        if X.ndim != 2 or not self.flexibility > 0:
            raise ValueError("need one row of features a window, and a flexibility above 0")
        weights = 1 / np.bincount(people)[people]
        count = weights.sum()
        weights *= count / (2 * np.bincount(y, weights)[y])
        # As plain arrays, which a saved model holds under any version of scikit-learn.
        self.coef_, self.intercept_ = self._solve(self._standardise(X, weights), y, weights)

    def _solve(self, X: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
        regression = LogisticRegression(C=self.flexibility / X.shape[1], max_iter=1000)
        regression.fit(X, y, sample_weight=weights)
        return regression.coef_[0], float(regression.intercept_[0])

    def _label_weights(
        self, X: np.ndarray, people: np.ndarray, test: np.ndarray, test_people: np.ndarray
    ) -> Factors | None:
        """Return the weights of the first Newton step from zero, which is a ridge regression."""
        if X.ndim != 2 or not self.flexibility > 0:
            return None  # `fit` says why
        count = people.max() + 1
        weights = 1 / np.bincount(people)[people] / count
        rows = self._standardise(X, weights)
        means, asked = (
            person_means(people, rows),
            person_means(test_people, self._scaled(test - self.mean_)).T,
        )
        step = -(-len(rows) // _MOST_UNKNOWNS) if X.shape[1] > _MOST_UNKNOWNS else 1
        rows, penalty = rows[::step], 4 * X.shape[1] / (self.flexibility * count)
        rows *= np.sqrt(step * weights[::step])[:, None]
        ridge = penalty * np.eye(min(rows.shape))
        if len(rows) >= X.shape[1]:
            solved = np.linalg.solve(rows.T @ rows + ridge, asked)
        else:
            solved = (
                asked - rows.T @ np.linalg.solve(rows @ rows.T + ridge, rows @ asked)
            ) / penalty
        return solved.T / count, means - means.mean(axis=0)

    def linear_features(self, X: Any, fitting: bool) -> list[np.ndarray]:
        return [np.asarray(self._taken(X))]

    def _standardise(self, X: np.ndarray, weights: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):  # a constant's variance may round to below 0
            scaler = StandardScaler().fit(X.astype(np.float64, copy=False), sample_weight=weights)
        self.mean_, spread = scaler.mean_, np.sqrt(np.maximum(scaler.var_, 0))
        # A feature that differs only by rounding is left out, whatever its unit.
        self.sd_ = np.where(spread > _ROUNDING * np.abs(self.mean_), spread, np.inf)
        return self._scaled(X - self.mean_)

    def _scaled(self, centred: np.ndarray) -> np.ndarray:
        centred /= self.sd_
        return np.asarray(np.clip(centred, -_CLIP_SD, _CLIP_SD, out=centred))

    def standardised(self, X: np.ndarray) -> np.ndarray:
        """Return the features as `coef_` weighs them."""
        return self._scaled(X - self.mean_)

    def _score(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(expit(self.standardised(X) @ self.coef_ + self.intercept_))


@dataclass(eq=False, kw_only=True)
class PersonMeansLogistic(PersonLogistic):
    """A logistic regression that learns from each person's mean features, and scores windows.

    A window's noise then no longer hides a feature that differs steadily between people.
    """

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        # Someone with windows of both labels counts once for each.
        _, firsts, units = np.unique(2 * people + y, return_index=True, return_inverse=True)
        super()._fit(person_means(units, X), y[firsts], np.arange(len(firsts)))

    def _label_weights(
        self, X: np.ndarray, people: np.ndarray, test: np.ndarray, test_people: np.ndarray
    ) -> Factors | None:
        means, asked = person_means(people, X), person_means(test_people, test)
        return super()._label_weights(means, np.arange(len(means)), asked, np.arange(len(asked)))

    def standardised(self, X: np.ndarray) -> np.ndarray:
        """Standardise without clipping, since windows lie much farther out than means do."""
        return np.asarray((X - self.mean_) / self.sd_)


@dataclass(eq=False, kw_only=True)
class PersonDiscriminant(PersonLogistic):
    """The least-squares form of `PersonLogistic`, which is a shrunk linear discriminant."""

    flexibility: float = 100.0

    _label_weights = PersonLogistic._label_weights
    linear_features = PersonLogistic.linear_features

    def _solve(self, X: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
        ridge = Ridge(4 * X.shape[1] / self.flexibility).fit(X, 4 * y - 2, sample_weight=weights)
        return ridge.coef_, float(ridge.intercept_)


@dataclass(eq=False, kw_only=True)
class PersonMeansDiscriminant(PersonMeansLogistic, PersonDiscriminant):
    """A `PersonDiscriminant` that learns from each person's mean features."""

    flexibility: float = PersonDiscriminant.flexibility

    _label_weights = PersonMeansLogistic._label_weights


@dataclass(frozen=True)
class Feature:
    """A column of features. `groups` has its share in each group, by axis and name.

    Only a feature with a `name` is shown by itself.
    """

    name: str
    groups: dict[tuple[str, str], float]


@dataclass(frozen=True)
class LinearPart:
    """A linear member of a model, with its features of the training and the test windows."""

    learner: PersonLogistic
    features: list[Feature]
    training: np.ndarray
    test: np.ndarray


def features_by_family(families: dict[str, list[str]]) -> list[Feature]:
    """Return a feature for each name, in order, that lies wholly in its family."""
    return [
        Feature(name, {("family", family): 1})
        for family, names in families.items()
        for name in names
    ]
