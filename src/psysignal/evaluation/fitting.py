"""Calling any scikit-learn style estimator in the same way."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from psysignal.errors import PsysignalError
from psysignal.models.described import Measure
from psysignal.models.estimator import Classifier, Estimator, positive_scores
from psysignal.runtime.imports import load_object


def build_model(path: str, params: dict[str, Any], **offered: Any) -> Any:
    """Make the model at `path`, adding those of `offered` that it takes and `params` lacks."""
    factory = load_object(path)
    takes = inspect.signature(factory).parameters
    return factory(**{name: value for name, value in offered.items() if name in takes} | params)


def stored_measures(model: Any) -> dict[str, Measure]:
    """What may stand for the model's windows. A subclass that only inherits them may have changed
    `fit`, and gets the windows."""
    own = isinstance(model, Classifier) and vars(type(model)).get("STORES_MEASURES")
    return model.measures() if own else {}


def fit_model(model: Any, X: Any, y: np.ndarray, people: np.ndarray) -> None:
    takes_groups = "groups" in inspect.signature(model.fit).parameters
    model.fit(_shaped(model, X), y, **({"groups": people} if takes_groups else {}))


def score_windows(model: Any, X: Any) -> np.ndarray:
    scores = np.asarray(positive_scores(model, _shaped(model, X)), np.float64)
    if scores.shape != (len(X),) or not ((scores >= 0) & (scores <= 1)).all():
        raise PsysignalError("the model did not give each window a score in 0..1; did it diverge?")
    return scores


def _shaped(model: Any, X: Any) -> Any:
    """Other libraries' estimators take one flat row a window."""
    return X if isinstance(model, Estimator) else X.reshape(len(X), -1)
