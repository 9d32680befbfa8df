"""The parts of a study that have experiments of their own: each input, and each contrast.

A part's name is what its files add to the dataset's, such as `-eeg`. The whole has the empty name.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from psysignal.datasets.base import WHO_IS_WHO, Dataset
from psysignal.runtime.imports import load_object


def substudies(dataset: Dataset) -> dict[str, Dataset]:
    """Return the whole study and each of its parts, by name."""
    parts = {"": dataset} | {f"-{signal}": part for signal, part in dataset.inputs.items()}
    for classes in dataset.contrasts.values():
        parts.setdefault(_name(dataset, classes), _of_classes(dataset, classes))
    return parts


def make_substudy(factory: str, options: dict[str, Any], name: str) -> Dataset:
    return substudies(load_object(factory)(**options))[name]


def holding(dataset: Dataset, signal: str) -> str:
    """Return the name of the part that has everyone with this signal."""
    return f"-{signal}" if signal in dataset.inputs else ""


def parts_for(dataset: Dataset, signal: str) -> dict[str, str]:
    """Return the parts on which a signal's experiment runs, by what each adds to its name."""
    if signal in dataset.inputs:
        return {"": holding(dataset, signal)}
    if signal != dataset.signal:
        return {}
    return {end: _name(dataset, classes) for end, classes in dataset.contrasts.items()} or {"": ""}


def _name(dataset: Dataset, classes: Sequence[str]) -> str:
    return "" if list(classes) == list(dataset.classes) else "-" + "_".join(classes)


def _of_classes(dataset: Dataset, classes: Sequence[str]) -> Dataset:
    """Return the part with only these classes. Of two, the first counts as patients."""
    pair = classes if len(classes) == 2 else ()
    order, caveats = (pair[::-1], [WHO_IS_WHO.format(*pair)]) if pair else (classes, [])
    people = (
        replace(person, label=order.index(name))
        for person in dataset.people
        if (name := dataset.classes[person.label]) in classes
    )
    return replace(
        dataset,
        title=f"{dataset.title}: {' against '.join(classes)}",
        people=tuple(people),
        classes=() if pair else classes,
        pair=pair,
        caveats=(*caveats, *dataset.caveats),
    )
