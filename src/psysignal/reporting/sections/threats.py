"""What else could explain a result, from the most to the least telling."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from psysignal.datasets.base import Dataset
from psysignal.errors import listed
from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.statistics.confounds import Confound
from psysignal.reporting.parts import html
from psysignal.reporting.parts.results import Result, metric_title, why_missing
from psysignal.reporting.sections.evidence import LEVEL

_AS_GOOD = 0.05  # a baseline this near in AUC or r leaves the model little of its own
_BASELINES = {"hrv_baseline": "Heart rate", "activity_baseline": "Mean activity"}
_UNLISTED = (
    "Medication, smoking, sleep, and where and when people were recorded may matter too. Only "
    "what the sheet lists can be checked."
)
_ONE_COHORT = "Folds do not show how it does at another clinic, where figures are usually lower."


class Weight(IntEnum):
    """In falling order. The last is no threat, and only says what was checked."""

    REFUTES = auto()
    UNANSWERED = auto()
    WEAKENS = auto()
    KNOWN = auto()
    GENERAL = auto()
    CHECKED = auto()


@dataclass(frozen=True)
class Threat:
    weight: Weight
    text: str


def in_order(*found: Iterable[Threat]) -> list[Threat]:
    return sorted((one for own in found for one in own), key=lambda one: one.weight)


def of_chance(result: Result, rivals: int) -> Iterator[Threat]:
    """`rivals` counts the experiments from which it was picked for being the best."""
    _, low, high = result.interval(result.headline[0])
    if result.test["p"] > LEVEL and not np.isnan(high):
        text = f"So few people cannot rule an effect out either: the interval reaches {high:.2f}."
        yield Threat(Weight.REFUTES if high > result.scoring.notable else Weight.CHECKED, text)
    elif high - low > result.scoring.wide:
        yield Threat(Weight.WEAKENS, f"With so few people, the truth may be as low as {low:.2f}.")
    if rivals > 1:
        yield Threat(Weight.WEAKENS, f"It is the best of {rivals}, so part of it is luck.")


def of_other_experiments(result: Result, results: list[Result]) -> Iterator[Threat]:
    metric = result.headline[0]
    for other in (one for one in results if one is not result):
        value, p = other.value(metric), other.test["p"]
        figure = f"the {metric_title(metric)} is {value:.2f}"
        holds = p <= LEVEL
        if other.protocol.by_site and other.experiment.family == result.experiment.family:
            said = why_missing([other]) if np.isnan(value) else []
            text = f"Within a site that it has not seen, {figure} (p {html.p_value(p)})."
            yield Threat(Weight.KNOWN if holds else Weight.REFUTES, next(iter(said), text))
        elif other is adjusted(result, results):
            text = f"Adjusted for {listed(other.experiment.adjust)}, {figure} (p {html.p_value(p)})"
            if len(other.cases) < len(result.cases):
                text += f" in the {len(other.cases)} of {len(result.cases)} with no value missing"
            if holds:
                yield Threat(Weight.WEAKENS, f"{text}, so an effect remains beyond that.")
            else:
                yield Threat(Weight.REFUTES, f"{text}, so nothing is shown beyond that.")
        elif other.model in _BASELINES and not (other.is_derived or other.protocol.by_site):
            if len(other.params.get("features", ())) > 1 or np.isnan(value):
                continue
            is_near = holds and value > result.value(metric) - _AS_GOOD
            text = f"From {_BASELINES[other.model].lower()} alone, {figure}."
            yield Threat(Weight.WEAKENS if is_near else Weight.CHECKED, text)


def adjusted(result: Result, results: list[Result]) -> Result | None:
    return next((one for one in results if one.is_adjustment_of(result)), None)


def of_columns(
    confounds: list[Confound], result: Result, results: list[Result]
) -> Iterator[Threat]:
    """One sentence for each verdict, however many columns share it."""
    checked = [one for one in confounds if one.column.usable]
    other = adjusted(result, results)
    taken_out = {name.casefold() for name in other.experiment.adjust} if other else set()
    verdicts: dict[tuple[Weight, str], list[str]] = {}
    for one in checked:
        name = one.name if np.isnan(one.auc) else f"{one.name} (AUC {one.auc:.2f} alone)"
        if one.p > LEVEL:
            name, verdict = one.name, (Weight.CHECKED, "No clear link was found with {}.")
        else:
            verdict = _verdict(one, result, one.name.casefold() in taken_out)
        verdicts.setdefault(verdict, []).append(name)
    for (weight, text), names in verdicts.items():
        yield Threat(weight, text.format(listed(names)))


def _verdict(confound: Confound, result: Result, is_taken_out: bool) -> tuple[Weight, str]:
    link = "The outcome goes with {}" if result.experiment.outcome else "The groups differ in {}"
    if is_taken_out:
        return Weight.WEAKENS, f"{link}."
    if np.isnan(confound.auc):
        return Weight.UNANSWERED, f"{link}, and nothing is adjusted for that."
    if result.p_beyond(confound.column) <= LEVEL:
        return Weight.WEAKENS, f"{link}, though the model goes beyond each such column."
    return Weight.UNANSWERED, f"{link}, and the model is not shown to go beyond that."


def of_faults(faults: dict[str, Column], result: Result) -> Iterator[Threat]:
    """`faults` has each person's amount of those in which the groups differ."""
    if not faults:
        return
    names = "; ".join(name.partition(",")[0] for name in faults)
    said = f"The groups' recordings differ in quality ({names})"
    if all(result.p_beyond(one) <= LEVEL for one in faults.values()):
        yield Threat(Weight.KNOWN, f"{said}, though the model goes beyond that.")
    else:
        yield Threat(Weight.UNANSWERED, f"{said}, and the model is not shown to go beyond that.")


def of_dataset(dataset: Dataset, results: list[Result]) -> Iterator[Threat]:
    if dataset.sources:  # a sheet's caveats say who was left out, and stand with the people
        yield from (Threat(Weight.KNOWN, text) for text in dataset.caveats)
    yield Threat(Weight.GENERAL, _UNLISTED)
    if not any(one.protocol.by_site for one in results):
        yield Threat(Weight.GENERAL, _ONE_COHORT)
