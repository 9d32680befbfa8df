"""In a study of several inputs: who has which, and what each adds to the others."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency

from psysignal.datasets.base import Dataset
from psysignal.planning.signals import INPUTS
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import metric_title
from psysignal.reporting.sections.evidence import LEVEL


def _counts(dataset: Dataset) -> dict[str, np.ndarray]:
    """For each group, how many there are in all, and how many have each input."""
    parts = {"": dataset} | dataset.inputs
    labels = {name: [one.label for one in part.people] for name, part in parts.items()}
    return {
        name: np.array(list(map(own.count, dataset.groups.values())))
        for name, own in labels.items()
    }


def unequal_inputs(dataset: Dataset) -> list[str]:
    counts, said = _counts(dataset), []
    everyone = counts.pop("")
    for name, having in counts.items():
        if (
            (having < everyone).any()
            and everyone.all()
            and chi2_contingency([having, everyone - having]).pvalue <= LEVEL
        ):
            shares = zip(having, everyone, dataset.groups, strict=True)
            said.append(
                f"having {INPUTS[name].noun} goes with the label "
                f"({', '.join(f'{some} of {all_} {group}' for some, all_, group in shares)}). No "
                "model is told who has it, but those who do may differ from the others"
            )
    return said


def who_has_what(dataset: Dataset) -> Html:
    if not dataset.inputs:
        return Html()
    counts = _counts(dataset)
    everyone = counts.pop("")
    rows = [
        {"input": INPUTS[name].noun}
        | {
            group: f"{some} of {all_}"
            for group, some, all_ in zip(dataset.groups, having, everyone, strict=True)
        }
        | {"lack it": int(everyone.sum() - having.sum())}
        for name, having in counts.items()
    ]
    how = "Who lacks an input stays in the study, and is scored by their other inputs alone."
    return html.table(rows, caption="Who has which input.") + html.note(how)


def read_added_value(path: Path) -> list[dict[str, Any]]:
    return list(pd.read_csv(path).to_dict("records"))


def _gain(row: dict[str, Any]) -> str:
    return html.interval([row[key] for key in ("value", "ci_low", "ci_high")])


def _reading(row: dict[str, Any]) -> str:
    if np.isnan(row["ci_low"]):
        return "cannot be tested with so few people"
    return "adds something" if row["ci_low"] > 0 else "is not shown to add anything"


def sentence(row: dict[str, Any]) -> str:
    figure = (
        ""
        if np.isnan(row["value"])
        else f": {metric_title(row['metric'])} {'' if row['value'] < 0 else '+'}{_gain(row)}"
    )
    return f"Beside the other inputs, {row['input']} {_reading(row)}{figure}."


def added_value(rows: list[dict[str, Any]]) -> Html:
    if not rows:
        return Html()
    metric, several = metric_title(rows[0]["metric"]), len({row["experiment"] for row in rows}) > 1
    table = [
        {
            "input": f"{row['input']} in {row['experiment']}" if several else row["input"],
            "people": row["people"],
            f"{metric} alone": html.number(row["alone"]),
            "of the others": html.number(row["without"]),
            "of all": html.number(row["with"]),
            "added": _gain(row),
            "reading": _reading(row),
        }
        for row in rows
    ]
    how = (
        "Each row is of the people who have that input and another, with the same folds. The 95% "
        "intervals allow for training. An input that is not shown to add anything may still do so: "
        "it takes many people to see a small gain."
    )
    title = html.tag("h3", "What each input adds to the others")
    return (
        title
        + html.table(table, caption="What each input adds to the others.")
        + html.note(how)
        + _figure(rows, [one["input"] for one in table], metric)
    )


def _figure(rows: list[dict[str, Any]], names: list[str], metric: str) -> Html:
    from psysignal.reporting.figures.style import BLUE, panels  # the terminal needs no plots
    from psysignal.reporting.sections.differences import draw_intervals

    figure, (axes,) = panels(height=0.7 + 0.3 * len(rows))
    spans = np.array([[row[key] for key in ("value", "ci_low", "ci_high")] for row in rows])
    draw_intervals(axes, spans, color=BLUE, marker="o", markersize=6)
    axes.set_yticks(range(len(rows)), names)
    axes.set_xlabel(f"{metric} with the input, minus without it")
    caption = "What each input adds. A filled mark's interval leaves out 0."
    return html.picture(figure, caption, for_paper=True)
