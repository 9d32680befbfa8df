"""The report of `psysignal evaluate`."""

from __future__ import annotations

import numpy as np

from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.statistics.permutation import ACROSS_SHAPES
from psysignal.models.card import ModelCard
from psysignal.models.ranking import THRESHOLD
from psysignal.planning.signals import INPUTS
from psysignal.reporting.figures import performance
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result, metric_title
from psysignal.reporting.sections import opening, use
from psysignal.runtime.imports import load_object
from psysignal.signals.novelty import spans

_TITLES = {
    "spread": "gain: SD within a window",
    "step size": "mean step between samples",
    "level": "mean interval, ms",
    "seconds": "length up to the last window, s",
    "rate": "sampling rate, Hz",
}
_AT_THRESHOLD = {
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced accuracy",
    "recall": "recall (sensitivity)",
    "specificity": "specificity",
    "precision": "precision",
}


def body(
    result: Result,
    card: ModelCard,
    distance: Html,
    notes: list[str],
    files: list[dict[str, str]],
    cohort: str,
) -> Html:
    """`distance` is from `shift`, and `files` the warnings on recordings. `cohort` says on whom."""
    simulated = ["The model was trained on simulated people."] if card.simulated else []
    banners = [*simulated, *(f"Warning: {text}." for text in notes)]
    figures = _two_classes if card.experiment.target == "binary" else _other_target
    return html.join(
        [
            html.tag("h1", f"{result.name} on {cohort}"),
            *(html.tag("p", text, "banner") for text in banners),
            html.tag("p", opening.figure(result), "lead"),
            figures(result, card),
            html.tag("h2", "How far is this cohort from the training data?"),
            distance,
            html.folded(f"Warnings on recordings ({len(files)})", html.table(files)),
        ]
    )


def _two_classes(result: Result, card: ModelCard) -> Html:
    patients, trained = int(result.labels.sum()), card.n_people or "an unknown number of"
    credit = card.credit
    return html.join(
        [
            html.tag(
                "p",
                f"{patients} patients and {len(result.labels) - patients} controls, scored by a "
                f"model that was trained on {trained} people. "
                + (credit and f"Their source: {credit}"),
            ),
            html.tag("h2", "Ranking: do patients score above controls?"),
            _ranking(result, card),
            html.tag("h2", "Threshold: is above 0.5 a patient here?"),
            _beside(result, card, _AT_THRESHOLD),
            html.note(
                f"It calls {(result.scores > THRESHOLD).mean():.0%} of these people patients, and "
                f"{result.labels.mean():.0%} are. Another device or clinic can shift every score, "
                "which spoils the threshold and leaves the ranking as it is."
            ),
            _adaptation(card),
            use.local_controls({"": result}),
            html.tag("h2", "What does a positive result mean?"),
            use.utility(result),
            html.tag("h2", "Calibration: does a score read as a probability?"),
            _beside(result, card, {"brier": "Brier score"}),
            performance.calibration(result) if len(result.labels) > 1 else Html(),
            use.calibration_table([result]),
        ]
    )


def _adaptation(card: ModelCard) -> Html:
    if not (own := card.adaptation):
        return Html()
    return html.note(
        f"Its threshold was set from {own['controls']} controls, none of whom is tested here, for "
        f"a specificity of {own['specificity']:g}. Its cross-validated figures are of the old one."
    )


def _other_target(result: Result, card: ModelCard) -> Html:
    section = load_object(TARGETS[result.experiment.target].section_path)([result])
    titles = {name: metric_title(name) for _, name, *_ in result.summary.metrics}
    return html.join(
        [
            html.tag("p", f"{section.sentence(result)} {opening.against_chance(result)}"),
            _beside(result, card, titles),
            section.figure(),
        ]
    )


def _ranking(result: Result, card: ModelCard) -> Html:
    if np.isnan(result.value("auc")):
        return html.note("There is no AUC, since everyone here has the same label.")
    return (
        _beside(result, card, {"auc": "AUC"})
        + html.note(
            f"Against chance, one-sided, by shuffling labels: p {html.p_value(result.test['auc'])}."
            + (f" {ACROSS_SHAPES}" if result.test.get("across_shapes") else "")
        )
        + performance.roc_and_scores(result)
    )


def _beside(result: Result, card: ModelCard, titles: dict[str, str]) -> Html:
    column = "cross-validated on its own cohort" + (" (leaky)" if card.leaky else "")
    return html.table(
        [
            {
                "with 95% interval": title,
                "external: this cohort": html.interval(result.interval(name)),
                column: html.interval(card.figure(name)),
            }
            for name, title in titles.items()
        ]
    )


def shift(card: ModelCard, people: list[dict[str, float]]) -> Html:
    """From each person's figures in one input."""
    if not people:
        return Html()
    medians = card.training_medians
    trained = {
        name: [low, *([medians[name]] if name in medians else []), high]
        for name, (low, high) in card.training_ranges.items()
    }
    if rate := card.experiment.cleaning.get("sampling_rate_hz"):
        trained["rate"] = [rate] * 3
    rows = []
    for name, own in spans(people).items():
        rows.append(
            {
                INPUTS[card.signal].noun: _TITLES.get(name, name),
                "this cohort": _span(own),
                "training": "not recorded",
            }
        )
        if known := trained.get(name):
            outside = [not known[0] <= one[name] <= known[-1] for one in people if name in one]
            rows[-1] |= {
                "training": _span(known),
                "people outside its range": f"{np.mean(outside):.0%}",
            }
    return html.table(rows) + html.note(
        "Median and range over people, after the model's cleaning; rates are as read. Of people "
        "like the training ones, few fall outside."
    )


def _span(values: list[float]) -> str:
    low, *middle, high = (
        np.format_float_positional(one, 3, fractional=False, trim="-") for one in values
    )
    return f"{middle[0]} ({low} to {high})" if middle else f"{low} to {high}"
