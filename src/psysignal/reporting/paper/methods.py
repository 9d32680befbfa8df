"""The methods of a study, written from the experiments that ran."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from psysignal import __version__
from psysignal.datasets.base import Dataset
from psysignal.errors import listed
from psysignal.planning.signals import INPUTS, RECORDED
from psysignal.reporting.parts.results import Result
from psysignal.runtime.imports import load_object
from psysignal.signals.declaration import Input, Model
from psysignal.storage.summary import ExperimentSpec
from psysignal.tabular.declaration import TABLE

Paragraphs = dict[str, list[str]]  # the sentences under each heading
HEADINGS = ("People", "Recordings", "Models", "Validation", "Statistics", "Software")
SOFTWARE = (
    f"The analysis ran in psysignal {__version__}, on Snakemake (Mölder et al. 2021) and "
    "scikit-learn (Pedregosa et al. 2011)."
)
_PROTOCOLS = {
    "person_kfold": "people were split into {folds} stratified folds",
    "leave_one_person_out": "each person was left out in turn",
    "leave_one_site_out": (
        "each site was left out in turn, and an AUC or a correlation compares people of one site"
    ),
    "window_kfold": (
        "windows were split into {folds} folds. That puts a person on both sides, so it is leaky "
        "and serves only to compare with papers that did so"
    ),
    "window_holdout": "a fifth of the windows was held out. That is leaky too",
}
_SAID_BY_THE_NAME = ("members", "algorithm", "architecture")


def joined(*parts: Paragraphs) -> Paragraphs:
    """In the order of a paper, with each sentence once."""
    sentences = {
        heading: list(dict.fromkeys(one for part in parts for one in part.get(heading, ()) if one))
        for heading in HEADINGS
    }
    return {heading: own for heading, own in sentences.items() if own}


def alike(results: Iterable[Result], words: Callable[[Result], str]) -> dict[str, str]:
    """For each text that `words` gives, the experiments that it is true of."""
    names: dict[str, list[str]] = {}
    for result in results:
        names.setdefault(words(result), []).append(result.name)
    return {text: listed(own) for text, own in names.items() if text}


def for_each(results: list[Result], words: Callable[[Result], str]) -> list[str]:
    """Sentences that name their experiments, unless one is true of all."""
    texts = alike(results, words)
    if len(texts) == 1 and all(map(words, results)):
        return [text[0].upper() + text[1:] for text in texts]
    return [f"For {names}, {text}" for text, names in texts.items()]


def recordings(dataset: Dataset, results: list[Result]) -> Iterator[str]:
    yield from _reading(dataset)
    if words := INPUTS[dataset.signal].reporting.preparation:
        yield from for_each(
            results, lambda one: words(one.experiment.cleaning, one.experiment.window)
        )
    if any(one.model in TABLE.models for one in results):
        yield _predictors(dataset)


def _reading(dataset: Dataset) -> Iterator[str]:
    conversions = filter(None, (recorded.conversion for recorded in RECORDED.values()))
    if any(dataset.reader == conversion.reader for conversion in conversions):
        yield (
            "In an ECG, R peaks were found by psysignal's network, which was trained on LUDB "
            "(Kalyakulina et al. 2020). Stretches without sure beats were left as gaps."
        )
    yield INPUTS[dataset.signal].reporting.methods


def _predictors(dataset: Dataset) -> str:
    return f"The predictors were {listed(dataset.predictors)}." if dataset.predictors else ""


def of_member(dataset: Dataset, member: ExperimentSpec) -> Paragraphs:
    """Of an experiment that ran only as a part of another. `dataset` is its input."""
    signal, prepared = INPUTS[dataset.signal], list(_reading(dataset))
    if preparation := signal.reporting.preparation:
        words = preparation(member.cleaning, member.window)
        prepared.append(f"For {member.name}, {words}")
    if member.model_name in TABLE.models:
        prepared.append(_predictors(dataset))
    return {"Recordings": prepared, "Models": [f"{member.family} {_model(signal, member)}."]}


def models(signal: Input, results: list[Result]) -> list[str]:
    """Once for each family, whose experiments differ only in how they are tested."""
    families = {one.experiment.family: one for one in reversed(results) if not one.is_derived}
    return [f"{name} {_model(signal, one.experiment)}." for name, one in reversed(families.items())]


def _model(signal: Input, spec: ExperimentSpec) -> str:
    model = signal.models.get(spec.model_name)
    if model and model.members:
        words = _ensemble(model, spec)
    else:
        words = model.methods if model else f"is the estimator {spec.model_name}"
    if spec.outcome and model and (model.members or "logistic" in words):
        words += ", here with the regression that is described below in place of each classifier"
    if inputs := spec.inputs:
        words += f", on the measures {listed(inputs)}"
    params = {key: value for key, value in spec.params.items() if key not in _SAID_BY_THE_NAME}
    params.pop("sampling_rate_hz", None)
    return f"{words} ({in_words(params)})" if params else words


def _ensemble(model: Model, spec: ExperimentSpec) -> str:
    names = spec.params.get("members") or load_object(model.path).members
    members = [model.members[name] for name in names]
    return f"is {members[0]}" if len(members) == 1 else f"averages {listed(members)}"


def validation(dataset: Dataset, results: list[Result]) -> Iterator[str]:
    yield from for_each(results, _protocol)
    if any(one.visit for one in dataset.people):
        yield "Each visit was scored by itself, and a person's visits stayed in one fold."
    if any(one.family for one in dataset.people):
        yield "Relatives stayed in one fold."
    if results:
        yield "Whatever was learned, such as scaling, was learned from the training people alone."
    for columns, names in alike(results, lambda one: listed(one.experiment.adjust)).items():
        yield (
            f"In {names}, what {columns} would lead one to expect was subtracted from each score. "
            "That was learned in five inner folds of the training people (after Dinga et al. "
            "2020). Anyone with a missing covariate was left out of that analysis."
        )
    if names := listed([one.name for one in results if one.is_harmonised]):
        yield f"In {names}, each training site's features were centred, without using labels."
    if any(one.summary.learning_curve for one in results):
        yield "For the learning curve, each fold was fitted again on shares of its training people."


def _protocol(result: Result) -> str:
    spec = result.experiment
    words = _PROTOCOLS[spec.protocol].format(folds=spec.n_folds)
    if spec.repeats > 1:
        words += f", {spec.repeats} times over, and each person's scores were averaged"
    return f"{words} (seed {spec.seed})." if result.protocol.repeatable else f"{words}."


def in_words(settings: dict[str, Any]) -> str:
    said = []
    for name, value in settings.items():
        if isinstance(value, dict):
            value = f"({in_words(value)})" if value else True
        elif isinstance(value, list):
            value = (
                f"({', '.join(one if isinstance(one, str) else json.dumps(one) for one in value)})"
            )
        said.append(name if value is True else f"{name} {value}")
    return ", ".join(said)
