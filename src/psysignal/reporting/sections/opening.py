"""What the first screen of a report answers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psysignal.datasets.base import Dataset
from psysignal.errors import listed
from psysignal.planning.signals import INPUTS
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result, metric_title, why_missing
from psysignal.reporting.sections.evidence import LEVEL

MOST_THREATS = 2


@dataclass(frozen=True)
class Opening:
    question: str
    people: str
    figure: str = ""
    answer: str = ""
    threats: Sequence[str] = ()

    def shown(self) -> Html:
        figure = html.tag("p", self.figure, "figure") if self.figure else Html()
        rows = {
            "The question": html.tag("p", self.question),
            "On whom": html.tag("p", self.people),
            "The answer": figure + (html.tag("p", self.answer) if self.answer else Html()),
            "Main doubts": html.bullets(self.threats[:MOST_THREATS]),
        }
        parts = (
            html.within("div", html.tag("dt", title) + html.within("dd", content))
            for title, content in rows.items()
            if content.markup
        )
        return html.within("dl", html.join(parts), "opening")


def question(dataset: Dataset) -> str:
    inputs = listed([INPUTS[name].noun for name in dataset.inputs or [dataset.signal]])
    groups = [f"'{name}'" for name in dataset.pair] or list(dataset.groups)
    task = f"tell {listed(groups)} apart"
    task = f"predict {dataset.outcome}" if dataset.outcome else task
    return f"Can a model {task} from {inputs}, in people it has never seen?"


def who(dataset: Dataset) -> str:
    if dataset.outcome:
        return f"{dataset.head_count}."
    names = list(dataset.groups)
    if dataset.pair:
        names = [f"'{own}' (here “{role}”)" for own, role in zip(dataset.pair, names, strict=True)]
    groups = [
        f"{len({one.id for one in dataset.people if one.label == label})} {name}"
        for name, label in zip(names, dataset.groups.values(), strict=True)
    ]
    return f"{dataset.head_count}: {listed(groups)}."


def figure(result: Result) -> str:
    value, low, high = result.interval(metric := result.headline[0])
    if np.isnan(value):
        return f"No {metric_title(metric)}"
    interval = "no interval" if np.isnan(low) else f"95% CI {low:.2f} to {high:.2f}"
    return f"{metric_title(metric)} {value:.2f} ({interval})"


def against_chance(result: Result) -> str:
    if np.isnan(result.test["p"]) and (missing := why_missing([result])):
        return missing[0]
    p = html.p_value(result.test["p"])
    if result.test["p"] <= LEVEL:
        return f"Chance alone would rarely do as well (p {p})."
    return f"Chance could do as well (p {p}), so no effect is shown."
