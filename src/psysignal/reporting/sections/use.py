"""From an AUC to a decision: a real prevalence, calibration, a new clinic, and more people."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from psysignal.datasets.base import Dataset
from psysignal.evaluation.statistics.decisions import (
    FROM_FOLDS,
    USUAL_PREVALENCES,
    calibration,
    net_benefit,
    predictive_values,
)
from psysignal.evaluation.statistics.local_controls import SPECIFICITY
from psysignal.reporting.figures.style import line_style, panels, width_for
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result, metric_title


def _predictive_values(result: Result) -> pd.DataFrame:
    prevalences = result.summary.prevalences or USUAL_PREVALENCES
    return predictive_values(result.interval("recall"), result.interval("specificity"), prevalences)


def prevalence_sentence(result: Result) -> str:
    row = _predictive_values(result).sort_values("prevalence").iloc[0]
    if np.isnan(row.ppv):
        return ""
    right = f"would be right in {html.interval(row[['ppv', 'ppv_low', 'ppv_high']], 0, 100)}"
    if row.ppv == 1:  # a few controls without a false alarm do not make it certain
        right = f"could be right in as few as {html.number(row.ppv_low, 0, 100)}"
    patients = f"{100 * row.prevalence:g}% of those tested are patients"
    return f"Where {patients}, a positive result {right} of 100."


def utility(result: Result) -> Html:
    if len(set(result.labels)) < 2:
        return Html()
    table, here = _predictive_values(result), f"{result.labels.mean():.0%}, as here"
    rows = [
        {"prevalence": here, "a positive is right": html.interval(result.interval("precision"), 2)}
    ]
    rows += [
        {
            "prevalence": f"{100 * row.prevalence:g}%",
            "a positive is right": html.interval((row.ppv, row.ppv_low, row.ppv_high), 2),
            "a negative is right": html.interval((row.npv, row.npv_low, row.npv_high), 3),
        }
        for row in table.itertuples()
    ]
    how = (
        f"{prevalence_sentence(result)} That takes the patients and controls there to be like "
        "these, and people who seek help seldom are."
    )
    shown = html.table(rows, caption=f"Predictive values of {result.name}, with 95% intervals.")
    return shown + html.note(how) + _decision_curve(result, list(table["prevalence"]))


def _decision_curve(result: Result, prevalences: list[float]) -> Html:
    figure, grid = panels(len(prevalences), height=2.3, width=width_for(len(prevalences)))
    recall, specificity = result.value("recall"), result.value("specificity")
    for axes, prevalence in zip(grid, prevalences, strict=True):
        risks = np.linspace(0, min(0.95, max(0.2, 6 * prevalence)), 100)
        ways = {"the model": (recall, specificity), "act on everyone": (1, 0), "on nobody": (0, 1)}
        for place, (name, way) in enumerate(ways.items()):
            benefit = net_benefit(*way, prevalence, risks)
            axes.plot(100 * risks, 1000 * benefit, label=name, **line_style(place))
        axes.set(
            title=f"Prevalence {100 * prevalence:g}%",
            xlabel="Risk at which one would act, %",
            ylabel="Net patients found in 1,000",
            ylim=(-250 * prevalence, 1050 * prevalence),
        )
    grid[0].legend()
    return html.picture(
        figure,
        "Decision curves: patients found, less false alarms weighed by the risk at which one would "
        "act. The model is of use where its line is above both others.",
        for_paper=True,
    )


def calibration_table(results: list[Result]) -> Html:
    rows = []
    for result in (one for one in results if len(set(one.labels)) > 1):
        factor = result.excess_variance * (1 if result.test["method"] == "external" else FROM_FOLDS)
        found = calibration(result.labels, result.scores, factor).set_index("metric")
        rows.append(
            {"experiment": result.name, "Brier score": html.number(result.value("brier"))}
            | {n: _unbounded(row) for n, row in found.iterrows()}
        )
    how = (
        "Perfect is a slope of 1 and an intercept of 0. A slope above 1 means that scores are too "
        "timid, and an intercept above 0 that they are too low. Our models weigh both groups "
        "alike, so the intercept also shows a cohort's imbalance. A constant 0.5 has a Brier "
        "score of 0.25; lower is better."
    )
    return html.table(rows) + html.note(how) if rows else Html()


def _unbounded(row: pd.Series) -> str:
    if row.notna().all() or row[["ci_low", "ci_high"]].isna().all():
        return html.interval(row, 2)
    limit = f"above {row.ci_low:.2f}" if np.isnan(row.ci_high) else f"below {row.ci_high:.2f}"
    return limit if np.isnan(row.value) else f"{row.value:.2f} ({limit})"


def local_controls(results: dict[str, Result]) -> Html:
    """A panel for each external test, by its title."""
    curves = {name: pd.DataFrame(one.summary.local_controls) for name, one in results.items()}
    if not (curves := {name: one for name, one in curves.items() if len(one)}):
        return Html()
    figure, grid = panels(len(curves), height=2.5, width=width_for(len(curves)))
    for axes, (title, curve) in zip(grid, curves.items(), strict=True):
        for place, (name, own) in enumerate(curve.groupby("metric")):
            style = line_style(place, marker=True)
            axes.plot(own["controls"], own["mean"], label=metric_title(name), **style)
            if name != "recall":
                band = own.loc[own["controls"] > 0, ["controls", "low", "high"]].to_numpy().T
                axes.fill_between(*band, color=style["color"], alpha=0.15, linewidth=0)
        axes.set(title=title, xlabel="Local controls", ylim=(-0.02, 1.02), xticks=own["controls"])
    grid[0].legend()
    return html.picture(
        figure,
        "The figures once `psysignal adapt` has set the threshold from so many local controls, for "
        f"a specificity of {SPECIFICITY:g}. At 0 is the model's own threshold. Lines are means of "
        "200 draws, and shades hold 80% of them. Whoever is drawn is not tested.",
    )


def curve_sentence(result: Result) -> str:
    if len(points := _points(result)) < 2:
        return ""
    first, last = points[0], points[-1]
    better = -1 if result.headline[0] == "mae" else 1
    steps = [better * (after["value"] - before["value"]) for before, after in pairwise(points)]
    is_clear = (
        last["ci_low"] is not None and not last["ci_low"] <= first["value"] <= last["ci_high"]
    )
    reading = (
        "It was still improving, so more may help"
        if is_clear and min(steps) > 0
        else "That does not show whether more would help"
    )
    title = metric_title(result.headline[0])
    return (
        f"With {first['people']} to {last['people']} people training, the {title} went from "
        f"{first['value']:.2f} to {last['value']:.2f}. "
        f"{reading}; {len(points)} points from one cohort cannot bear an extrapolation."
    )


def _points(result: Result) -> list[dict[str, Any]]:
    return [one for one in result.summary.learning_curve if one["metric"] == result.headline[0]]


def learning_curve(results: list[Result]) -> Html:
    if not (shown := [one for one in results if _points(one)][:8]):
        return Html()
    figure, grid = panels(len(shown), height=2.2, width=width_for(len(shown)))
    for axes, result in zip(grid, shown, strict=True):
        own = pd.DataFrame(_points(result)).drop(columns="metric").astype(float)
        axes.plot(own["people"], own["value"], **line_style(0, marker=True))
        axes.fill_between(own["people"], own["ci_low"], own["ci_high"], alpha=0.15, linewidth=0)
        axes.set(title=result.name, xlabel="People who train", xticks=own["people"])
        axes.set_ylabel(metric_title(result.headline[0]))
    caption = "Each fold again on fewer training people, tested on the same, with 95% intervals."
    return html.join(
        [
            html.tag("h3", "Would more people help?"),
            html.picture(figure, caption, for_paper=True),
            html.note(f"{shown[0].name}: {curve_sentence(shown[0])}"),
        ]
    )


def next_steps(dataset: Dataset, result: Result) -> Html:
    steps = [
        f"The model {result.name}, where it was saved, is refitted on everyone. The figures here "
        "are what to expect of it in people like these, recorded in the same way.",
        "The command psysignal evaluate tests it on another cohort.",
    ]
    if dataset.target == "binary":
        steps.append(
            "Before that, psysignal plan says how many people that needs, and psysignal adapt sets "
            "the threshold from a new clinic's controls."
        )
    return html.titled("The next study", html.tag("p", " ".join(steps)))
