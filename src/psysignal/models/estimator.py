"""The bases of psysignal's scikit-learn estimators."""

from __future__ import annotations

import copy
import inspect
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from psysignal.errors import suggest
from psysignal.models.label_weights import Factors, of_matrix
from psysignal.models.measured_windows import RAW, Measure, MeasuredWindows, measure_windows
from psysignal.models.routing import Routing
from psysignal.models.short_cuts import holds
from psysignal.models.validation import check_shape, check_windows, encode_labels


@dataclass(eq=False)
class Estimator(Routing):
    """Ours are dataclasses, whose fields are their parameters. A subclass need not be one."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """With the fields that a subclass hands on through `**kwargs`, which `clone` would lose."""
        taken = inspect.signature(type(self).__init__).parameters.values()
        if all(one.kind != one.VAR_KEYWORD for one in taken):
            return dict(super().get_params(deep))
        own = [one.name for one in taken if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
        return {
            name: getattr(self, name) for name in [*own[1:], *(one.name for one in fields(self))]
        }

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
class Classifier(ClassifierMixin, Estimator):
    """A two-class model of windows. Subclasses write `_fit` and `_score`.

    One that uses people sets `USES_GROUPS`. One that works on measures of each window writes
    `measures` and `needs`, takes each from `_measure`, and sets `STORES_MEASURES`.
    """

    STORES_MEASURES: ClassVar[bool] = False
    ALLOWS_NAN: ClassVar[bool] = False
    # Methods that `_label_weights` calls as `_fit` does, and that a subclass may thus override.
    _WEIGHTS_HONOUR: ClassVar[tuple[str, ...]] = ()

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn from windows `X` with labels `y`.

        `groups` names the person of each window. Models that weigh people or choose settings
        need it. Without it they warn, and take each window for a person.
        """
        self.check_params()
        X = self._validated(X)
        classes, labels = encode_labels(y)
        names, people = np.unique(self._groups(groups, len(X)), return_inverse=True)
        if not len(X) == len(labels) == len(people):
            raise ValueError("X, y and groups differ in length")
        self.classes_, self.people_, self.window_shape_ = classes, names, X.shape[1:]
        self.n_features_in_ = int(np.prod(self.window_shape_))
        self._fit(self._taken(X), labels, people)
        return self

    def measures(self) -> dict[str, Measure]:
        """What the workflow computes once for each person, and stores with their windows."""
        return {}

    def needs(self) -> tuple[str, ...]:
        """The measures that these parameters use, and `RAW` for the windows themselves."""
        return tuple(self.measures())

    def measured(self, X: Any) -> MeasuredWindows:
        """`X` as what this model needs of it. It can stand for `X` in `fit` and `predict`."""
        if isinstance(X, MeasuredWindows):
            return X
        return measure_windows(self._validated(X), self.measures(), self.needs() or [RAW])

    describe = measured  # as released

    def label_weights(self, X: Any, groups: Any, test: Any, test_groups: Any) -> np.ndarray | None:
        """Return how far each training person's label would move each test person's score.

        They are those of the model's least-squares form, in which a permutation test refits in
        one product. A model without such a form returns None.
        """
        factors = self._inherited_factors(X, groups, test, test_groups)
        return None if factors is None else factors[0] @ factors[1].T

    def label_factors(self, X: Any, groups: Any, test: Any, test_groups: Any) -> Factors | None:
        """Return `label_weights` as two factors, also where a subclass has written its own."""
        if type(self).label_weights is Classifier.label_weights:
            return self._inherited_factors(X, groups, test, test_groups)
        weights = self.label_weights(X, groups, test, test_groups)
        return None if weights is None else of_matrix(weights)

    def _inherited_factors(
        self, X: Any, groups: Any, test: Any, test_groups: Any
    ) -> Factors | None:
        if type(self)._label_weights is Classifier._label_weights:
            return None
        if not holds(self, "_label_weights", [*self._WEIGHTS_HONOUR, "label_weights"]):
            return None
        training, tested = (np.unique(ids, return_inverse=True)[1] for ids in (groups, test_groups))
        self.check_params()
        X, test = (self._taken(self._validated(windows)) for windows in (X, test))
        return copy.copy(self)._label_weights(X, training, test, tested)

    def _label_weights(
        self, X: Any, people: np.ndarray, test: Any, test_people: np.ndarray
    ) -> Factors | None:
        return None

    def has_linear_features(self) -> bool:
        """Whether `linear_features` is all that it sees, so that a regression can stand in."""
        is_written = type(self).linear_features is not Classifier.linear_features
        return is_written and holds(self, "linear_features", self._WEIGHTS_HONOUR)

    def linear_features(self, X: Any, fitting: bool) -> list[np.ndarray]:
        """A block for each of its linear members. It may learn from `X` when `fitting`."""
        raise NotImplementedError

    def _measure(self, X: Any, name: str) -> np.ndarray:
        """Taken from `X` if that is measured already, or else computed from it."""
        measured = (
            X if isinstance(X, MeasuredWindows) else measure_windows(X, self.measures(), [name])
        )
        return measured.measures[name]

    def _validated(self, X: Any) -> Any:
        return X if isinstance(X, MeasuredWindows) else check_windows(X, self.ALLOWS_NAN)

    def _checked(self, X: Any) -> Any:
        check_is_fitted(self, "classes_")
        X = self._validated(X)
        check_shape(self, X.shape[1:], self.window_shape_)
        return self._taken(X)

    def _taken(self, X: Any) -> Any:
        return X.measures[RAW] if isinstance(X, MeasuredWindows) and not self.needs() else X

    def predict_proba(self, X: Any) -> np.ndarray:
        scores = np.asarray(self._score(self._checked(X)), np.float64)
        return np.column_stack([1 - scores, scores])

    def predict(self, X: Any) -> np.ndarray:
        patient = self.predict_proba(X)[:, 1] > 0.5
        return np.asarray(self.classes_[patient.astype(int)])

    def _fit(self, X: Any, y: np.ndarray, people: np.ndarray) -> None:
        raise NotImplementedError

    def _score(self, X: Any) -> np.ndarray:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.allow_nan = self.ALLOWS_NAN
        return tags


def positive_scores(model: Any, X: Any) -> np.ndarray:
    """Scores in 0..1 for the second class from any fitted scikit-learn style classifier."""
    if hasattr(model, "predict_proba"):
        return np.asarray(model.predict_proba(X))[:, 1]
    if hasattr(model, "decision_function"):
        return expit(model.decision_function(X))
    return np.asarray(model.predict(X), np.float64)
