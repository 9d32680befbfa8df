"""How sure the figures are: tests against chance, comparisons, splits and confounds."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.statistics.comparison import compare_auc, compare_balanced_accuracy, holm
from psysignal.evaluation.statistics.confounds import Confound
from psysignal.evaluation.statistics.permutation import ACROSS_SHAPES, METHODS
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result

LEVEL = 0.05
_ALL_PAIRS_UP_TO = 12


def permutations(results: list[Result]) -> Html:
    rows = [
        {
            "experiment": result.name,
            "p (AUC)": html.p_value(result.test["auc"]),
            "p (accuracy)": html.p_value(result.test["accuracy"]),
            "shuffles": result.test["count"] or "–",
            "mean AUC of shuffles": html.number(result.test.get("chance_auc"), 2),
            "test": METHODS[result.test["method"]],
        }
        for result in results
    ]
    how = "One-sided. Labels are shuffled across the people of each fold, or of all folds of one."
    if any(result.test.get("across_shapes") for result in results):
        how += f" {ACROSS_SHAPES}"
    return html.table(rows) + html.note(how) if rows else Html()


def comparisons(results: list[Result]) -> Html:
    """`results` are ranked, best first. An AUC within sites is compared only with another."""
    tested = [one for one in results if not np.isnan(one.test["auc"])]
    pairs = [(a, b) for a, b in combinations(tested, 2) if a.protocol.by_site == b.protocol.by_site]
    if not pairs:
        return html.note("A comparison needs two person-wise experiments of a kind, each with a p.")
    rows = [{"experiment": a.name, "against": b.name, "reading": ""} for a, b in pairs]
    for title, compare in (("AUC", compare_auc), ("balanced accuracy", compare_balanced_accuracy)):
        gains = [compare(*_on_shared_cases(a, b)) for a, b in pairs]
        for row, gain, p in zip(rows, gains, holm(np.array([one.p for one in gains])), strict=True):
            row[f"{title} gain"] = html.interval((gain.value, *gain.interval))
            row[f"p ({title})"] = html.p_value(p)
            if title == "AUC":
                row["reading"] = "ranks people better" if p <= LEVEL else "cannot be told apart"
    of_best = sum(a is pairs[0][0] for a, _ in pairs)
    first, rest = rows[:of_best], rows[of_best:]
    shown = rest and len(results) <= _ALL_PAIRS_UP_TO
    how = (
        "On the same people, with the variation from training. Each 95% interval is for its own "
        "pair. Each p is corrected for all "
        f"{len(pairs)} pairs by Holm's method, and the reading is that of the AUC. Models that "
        "cannot be told apart may still differ; it would take more people to see it."
    )
    more = html.folded("The other pairs", html.table(rest)) if shown else Html()
    return html.table(first) + html.note(how) + more


def _on_shared_cases(
    first: Result, second: Result
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None, float]:
    """Return the labels, both scores and the sites of those in both, and the excess variance."""
    rows, other_rows = np.isin(first.cases, second.cases), np.isin(second.cases, first.cases)
    sites = None if first.sites is None else first.sites[rows]
    excess = max(first.excess_variance, second.excess_variance)
    return first.labels[rows], first.scores[rows], second.scores[other_rows], sites, excess


def splits(results: list[Result]) -> Html:
    rows = []
    for result in results:
        if len(repeats := result.summary.splits) > 1:
            rows.append({"experiment": result.name, "repeats": len(repeats)})
            for title, name in (("AUC", "auc"), ("balanced accuracy", "balanced_accuracy")):
                values = [one[name] for one in repeats]
                spread = np.mean(values), min(values), max(values)
                rows[-1][f"{title}: mean (range)"] = html.interval(spread)
    how = (
        "The folds were drawn anew for each repeat. This spread is the luck of the split alone, "
        "and no interval. Elsewhere a person's score is their mean over the repeats."
    )
    return html.tag("h3", "Over splits") + html.table(rows) + html.note(how) if rows else Html()


def linked_columns(found: list[Confound]) -> Html:
    """For a target other than two classes."""
    rows = [
        {
            "column": one.name,
            "p": html.p_value(one.p),
            "reading": "confounded" if one.p <= LEVEL else "no clear link",
            "read as": one.column.reading,
        }
        for one in found
        if one.column.usable
    ]
    table = html.table(rows, caption="Whether each further column goes with what is predicted.")
    how = "A model may be detecting a confounded column, which --adjust takes out."
    return html.titled("Further columns", table + html.note(how)) if rows else Html()


def confounds(found: list[Confound], results: list[Result]) -> Html:
    if not found:
        return Html()
    alone = [
        {
            "column": one.name,
            "AUC alone": html.number(one.auc, 2),
            "p": html.p_value(one.p),
            "reading": _alone(one),
            "read as": one.column.reading,
        }
        for one in found
    ]
    beyond = [
        {"experiment": result.name}
        | {
            f"beyond {one.name}": beyond_words(result, one.column)
            for one in found
            if one.column.usable
        }
        for result in results
    ]
    parts = [
        html.tag("h3", "Further columns"),
        html.table(alone, caption="How well each further column tells the groups apart."),
        html.note(
            "Each further column by itself: the out-of-fold AUC of a logistic regression, and a "
            "permutation test. A model may be detecting a confounded column, not the disorder."
        ),
    ]
    if beyond and len(beyond[0]) > 1:
        how = (
            "Does the model predict the label among people who are alike in that column? One "
            "column is allowed for at a time, among those who have a value in it. "
            '"Not shown" may also mean too few people.'
        )
        parts += [html.table(beyond), html.note(how)]
    return html.join(parts)


def _alone(found: Confound) -> str:
    if not found.column.usable:
        return "not checked"
    return "confounded: it predicts the label by itself" if found.p <= LEVEL else "no clear link"


def beyond_words(result: Result, column: Column) -> str:
    if math.isnan(result.excess_variance):
        return "not tested"
    if math.isnan(p := result.p_beyond(column)):
        return "cannot be told: the column alone separates the groups"
    return f"{'yes' if p <= LEVEL else 'not shown'} (p {html.p_value(p)})"
