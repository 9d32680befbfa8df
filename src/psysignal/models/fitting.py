"""Building, fitting and scoring any scikit-learn style estimator in the same way."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline

from psysignal.errors import PsysignalError
from psysignal.models.estimator import Classifier, Estimator, positive_scores
from psysignal.models.measured_windows import Measure
from psysignal.runtime.imports import load_object


def build_model(path: str, params: dict[str, Any], **offered: Any) -> Any:
    """Make the model at `path`, adding those of `offered` that it takes and `params` lacks."""
    factory = load_object(path)
    takes = inspect.signature(factory).parameters
    return factory(**{name: value for name, value in offered.items() if name in takes} | params)


def stored_measures(model: Any) -> dict[str, Measure]:
    """Return the measures that may stand for the model's windows.

    A subclass that only inherits them may have changed `fit`, and so gets the windows.
    """
    stores = isinstance(model, Classifier) and vars(type(model)).get("STORES_MEASURES")
    return model.measures() if stores else {}


def fit_model(
    model: Any, X: Any, y: np.ndarray, people: np.ndarray, *, flatten: bool = True
) -> None:
    """Fit a model, and pass `people` to each part that takes `groups`, also inside a search."""
    X = _shaped(model, X, flatten)
    if _takes_groups(model):
        model.fit(X, y, groups=people)
    elif not _fit_routed(model, X, y, people):
        steps = [name for name, step in getattr(model, "steps", []) if _takes_groups(step)]
        model.fit(X, y, **{f"{name}__groups": people for name in steps})


def _takes_groups(model: Any) -> bool:
    return hasattr(model, "fit") and "groups" in inspect.signature(model.fit).parameters


def _fit_routed(model: Any, X: Any, y: np.ndarray, people: np.ndarray) -> bool:
    """Fit through scikit-learn's metadata routing if a part takes the people, and tell if so."""
    parts = model.get_params().values() if hasattr(model, "get_params") else []
    takers = [part for part in parts if _takes_groups(part) and hasattr(part, "set_fit_request")]
    if not takers and not any(hasattr(part, "get_n_splits") for part in parts):
        return False
    from sklearn import config_context
    from sklearn.utils.metadata_routing import get_routing_for_object

    with config_context(enable_metadata_routing=True):
        for part in takers:
            part.set_fit_request(groups=True)
        if routed := bool(get_routing_for_object(model).consumes("fit", ["groups"])):
            model.fit(X, y, groups=people)
    return routed


def inner_fold_warnings(model: Any) -> list[str]:
    """Warn of each search, calibration or stack whose own folds do not keep people whole."""
    parts = [model, *(model.get_params().values() if hasattr(model, "get_params") else [])]
    blind = (part for part in parts if hasattr(part, "fit") and not _keeps_people_whole(part))
    return [
        f"the inner folds of {name} put one person's rows on both sides, so it favours settings "
        "that recognise people; give it cv=StratifiedGroupKFold()"
        for name in dict.fromkeys(type(part).__name__ for part in blind)
    ]


def _keeps_people_whole(part: Any) -> bool:
    cv = getattr(part, "cv", "prefit")
    if hasattr(cv, "get_metadata_routing"):
        return bool(cv.get_metadata_routing().consumes("split", ["groups"]))
    return not (cv is None or isinstance(cv, int))


def score_windows(model: Any, X: Any, *, flatten: bool = True) -> np.ndarray:
    scores = np.asarray(positive_scores(model, _shaped(model, X, flatten)), np.float64)
    if scores.shape != X.shape[:1] or not ((scores >= 0) & (scores <= 1)).all():
        raise PsysignalError("the model did not give each window a score in 0..1; did it diverge?")
    return scores


def _shaped(model: Any, X: Any, flatten: bool) -> Any:
    """Flatten each window to one row for another library's estimator."""
    return X.reshape(len(X), -1) if flatten and not isinstance(model, Estimator) else X


def from_steps(
    steps: Sequence[tuple[str, dict[str, Any]]],
    random_state: int | None = None,
    sampling_rate_hz: float | None = None,
    **params: Any,
) -> Pipeline:
    """Build a pipeline from import paths and their parameters, as a config lists them.

    `params` are named `step__parameter`.
    """
    offered = {"random_state": random_state, "sampling_rate_hz": sampling_rate_hz}
    offered = {name: value for name, value in offered.items() if value is not None}
    pipeline = make_pipeline(
        *(build_model(path, step_params, **offered) for path, step_params in steps)
    )
    return pipeline.set_params(**params)
