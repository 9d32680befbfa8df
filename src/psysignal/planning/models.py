"""Which model an entry of the config names, and what it is given."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

from psysignal.errors import suggest
from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.models.estimator import Estimator
from psysignal.models.fitting import build_model, stored_measures
from psysignal.models.inputs import LAYOUTS, Inputs, needed_layout
from psysignal.planning.config import Entry
from psysignal.planning.signals import (
    BODY_SIGNALS,
    INPUTS,
    MODELS,
    measure_names,
    measures_of,
)
from psysignal.runtime.imports import load_object
from psysignal.signals.declaration import Model

PIPELINE = "pipeline"  # the name of a model that the config lists as steps


def find_model(entry: Entry) -> Model:
    if isinstance(entry.model, str):
        return _named(entry.model, entry.signal)
    steps = []
    for step in entry.model:
        name, params = (step, {}) if isinstance(step, str) else next(iter(step.items()))
        model = _named(name, entry.signal)
        steps.append([model.path, model.params | (params or {})])
    # It is taken to need what its last step does.
    return replace(model, path="psysignal.models.fitting.from_steps", params={"steps": steps})


def code_of(model: Model) -> tuple[str, ...]:
    """Return the import paths of the model and of its steps."""
    return (model.path, *(path for path, _ in model.params.get("steps", [])))


def _named(name: str, signal: str) -> Model:
    if name not in MODELS:
        if "." in name or ":" in name:
            return Model(name)
        raise ValueError(f"unknown model '{name}'; {suggest(name, MODELS)}")
    if MODELS[name].signal != signal:
        raise ValueError(f"{name} is a model for {MODELS[name].signal}, not {signal}")
    return MODELS[name]


def entry_problems(entry: Entry) -> list[str]:
    """Check what the schema cannot: that the model exists, and takes what it is given."""
    try:
        model = find_model(entry)
        if not INPUTS[entry.signal].classifies and PROTOCOLS[entry.protocol].suffix:
            raise ValueError(f"{entry.signal.upper()} folds are by record")
        params = model.params | entry.params
        for path, keywords in [(model.path, params), *model.params.get("steps", [])]:
            _check_parameters(path, keywords)
        built = build_model(model.path, params, sampling_rate_hz=1)
        if isinstance(built, Estimator):
            built.check_params()
        elif not hasattr(built, "fit"):
            raise ValueError(f"{model.path} has no fit method")
        _check_inputs(entry, model)
    except (ImportError, AttributeError) as error:
        return [f"experiments.{entry.family}: cannot import {entry.model} ({error})"]
    except (ValueError, TypeError) as error:
        return [f"experiments.{entry.family}: {error}"]
    return []


def _check_parameters(path: str, params: dict[str, Any]) -> None:
    takes = inspect.signature(load_object(path)).parameters
    if all(parameter.kind != parameter.VAR_KEYWORD for parameter in takes.values()):
        for key in params.keys() - takes.keys():
            raise ValueError(f"unknown parameter '{key}'; {suggest(key, takes)}")


def _check_inputs(entry: Entry, model: Model) -> None:
    if entry.inputs and (model.signal or not INPUTS[entry.signal].classifies):
        raise ValueError(f"{entry.model} chooses its own inputs")
    known = [*LAYOUTS, *measure_names(entry.signal)]
    for name in set(entry.inputs) - set(known):
        raise ValueError(f"unknown input '{name}'; {suggest(name, known)}")


def find_inputs(
    entry: Entry, built: Any, cleaning: dict[str, Any], window: dict[str, Any]
) -> Inputs:
    """Return the inputs that the entry lists, or else the layout that a step of its model needs."""
    signal = BODY_SIGNALS.get(entry.signal)
    if entry.inputs or not (signal and signal.framed):
        return Inputs(tuple(entry.inputs))
    start, end = cleaning["erp"]["epoch_s"] if "erp" in cleaning else (0, window["seconds"])
    samples = round((end - start) * cleaning["sampling_rate_hz"])
    layout = needed_layout(built, samples, len(cleaning["channels"]))
    return Inputs((layout,) if layout else ())


def measures_to_store(
    entry: Entry, built: Any, inputs: Inputs, rate: float
) -> dict[str, tuple[str, dict[str, Any]]]:
    """Return the import path and keywords of each measure that is stored with the windows."""
    listed = measures_of(entry.signal, inputs.measures, rate)
    return {
        name: (f"{measure.func.__module__}.{measure.func.__name__}", measure.keywords)
        for name, measure in (listed if inputs.blocks else stored_measures(built)).items()
    }
