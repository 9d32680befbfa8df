"""The bases of psysignal's scikit-learn estimators, and the checks of their input."""

from __future__ import annotations

import copy
import inspect
import warnings
from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils._metadata_requests import RequestMethod
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.validation import assert_all_finite, check_array, check_is_fitted, column_or_1d

from psysignal.errors import suggest
from psysignal.models.label_weights import Factors, of_matrix
from psysignal.models.measured_windows import RAW, Measure, MeasuredWindows, measure_windows

# A subclass may override these methods without changing what a fast path computes.
_HARMLESS = {"check_params", "get_params", "describe", "get_metadata_routing", "score"}


class MissingGroupsWarning(UserWarning):
    """A model that needs to know people was not told them."""


class Routing(BaseEstimator):
    """An estimator whose `fit` requests `groups` by default if it sets `USES_GROUPS`."""

    USES_GROUPS: ClassVar[bool] = False

    # Every released estimator has these. scikit-learn replaces them where a method takes metadata.
    set_fit_request = RequestMethod("fit", [])
    set_score_request = RequestMethod("score", [])

    def get_metadata_routing(self) -> Any:
        request = super().get_metadata_routing()
        if request.fit.requests.get("groups", False) is None:
            request.fit.add_request(param="groups", alias=self.USES_GROUPS)
        return request

    def _groups(self, groups: Any, count: int) -> np.ndarray:
        if groups is None and self.USES_GROUPS:
            warnings.warn(
                f"{type(self).__name__}.fit got no groups, so it takes each row for a person. If "
                "people have several, they are weighed wrongly and inner folds leak. Pass groups; "
                "under cross_validate, a search or a Pipeline, first call "
                "sklearn.set_config(enable_metadata_routing=True).",
                MissingGroupsWarning,
                stacklevel=3,
            )
        return np.arange(count) if groups is None else np.asarray(groups)


@dataclass(eq=False)
class Estimator(Routing):
    """The base of our models, whose dataclass fields are their parameters.

    A subclass need not be a dataclass.
    """

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Include the fields that a subclass hands on through `**kwargs`, which `clone` loses."""
        init = inspect.getfullargspec(inspect.unwrap(type(self).__init__))
        if not init.varkw:
            return dict(super().get_params(deep))
        names = [*init.args[1:], *init.kwonlyargs, *(field.name for field in fields(self))]
        return {name: getattr(self, name) for name in names}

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
    STAYS_LINEAR: ClassVar[bool] = False  # for a number too, where a kernel could read the noise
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
        """Return what the workflow computes once for each person, and stores with the windows."""
        return {}

    def needs(self) -> tuple[str, ...]:
        """Name the measures that these parameters use, with `RAW` for the windows themselves."""
        return tuple(self.measures())

    def measured(self, X: Any) -> MeasuredWindows:
        """Reduce `X` to the measures that this model needs, which `fit` and `predict` take."""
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
        if not fast_path_is_valid(self, "_label_weights", [*self._WEIGHTS_HONOUR, "label_weights"]):
            return None
        training, tested = (np.unique(ids, return_inverse=True)[1] for ids in (groups, test_groups))
        self.check_params()
        X, test = (self._taken(self._validated(windows)) for windows in (X, test))
        weights = copy.copy(self)._label_weights(X, training, test, tested)
        return of_matrix(weights) if isinstance(weights, np.ndarray) else weights

    def _label_weights(
        self, X: Any, people: np.ndarray, test: Any, test_people: np.ndarray
    ) -> Factors | np.ndarray | None:
        """Return the weights as two factors, or as one matrix of test x training people."""
        return None

    def has_linear_features(self) -> bool:
        """Tell whether it sees only `linear_features`, so that a regression can stand in."""
        is_written = type(self).linear_features is not Classifier.linear_features
        return is_written and fast_path_is_valid(self, "linear_features", self._WEIGHTS_HONOUR)

    def linear_features(self, X: Any, fitting: bool) -> list[np.ndarray]:
        """Return a block of features for each linear member. It may learn when `fitting`."""
        raise NotImplementedError

    def _measure(self, X: Any, name: str) -> np.ndarray:
        """Take a measure from `X` if that is measured already, or else compute it."""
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
    """Return any fitted classifier's scores for the second class, from 0 to 1."""
    if hasattr(model, "predict_proba"):
        return np.asarray(model.predict_proba(X))[:, 1]
    if hasattr(model, "decision_function"):
        return np.asarray(expit(model.decision_function(X)))
    return np.asarray(model.predict(X), np.float64)


def check_windows(X: Any, allow_nan: bool = False) -> np.ndarray:
    """Return `X` as a dense array with one window a row, and refuse infinite values."""
    finite = "allow-nan" if allow_nan else True
    return np.asarray(check_array(X, allow_nd=True, ensure_all_finite=finite, input_name="X"))


def check_shape(estimator: Any, shape: tuple[int, ...], fitted: tuple[int, ...]) -> None:
    if shape != fitted:
        raise ValueError(
            f"windows of shape {shape}, but fitted on {fitted}: X has {np.prod(shape)} features, "
            f"but {type(estimator).__name__} is expecting {np.prod(fitted)} features as input"
        )


def encode_labels(y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the two classes, and 0 or 1 for each window."""
    if y is None:
        raise ValueError("training requires y to be passed, but the target y is None")
    assert_all_finite(labels := column_or_1d(y, warn=True), input_name="y")
    classes, encoded = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError("training needs two classes, not 1 class")
    if len(classes) > 2:
        raise ValueError(
            f"training needs two classes, not {len(classes)}: y is {type_of_target(labels)}. Only "
            "binary classification is supported."
        )
    return classes, encoded


def fast_path_is_valid(model: Any, name: str, honours: Collection[str] = ()) -> bool:
    """Tell whether a fast path that a model inherits still does what the model does.

    A class vouches for the fast path `name` by defining it. It stays valid for a subclass that
    overrides only methods that the fast path `honours` by calling them.
    """
    owner = next((base for base in type(model).__mro__ if name in vars(base)), None)
    if owner is None:
        return False
    methods = (attribute for attribute in dir(owner) if not attribute.startswith(("__", "set_")))
    for method in set(methods) - _HARMLESS - set(honours):
        original = inspect.getattr_static(owner, method)
        is_method = inspect.isroutine(original) or isinstance(original, property)
        if is_method and inspect.getattr_static(model, method) is not original:
            return False
    return True


def votes(model: Any) -> bool:
    """Tell whether a model's scores are shares of neighbours that depend on no label."""
    return bool(getattr(model, "VOTES", False)) and fast_path_is_valid(
        model, "VOTES", ["kneighbors"]
    )
