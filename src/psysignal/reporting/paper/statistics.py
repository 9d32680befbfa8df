"""The paragraph on statistics, with only those that the report has."""

from __future__ import annotations

from collections.abc import Iterator

from psysignal.datasets.base import Dataset
from psysignal.evaluation.statistics.permutation import ACROSS_SHAPES
from psysignal.reporting.paper.methods import for_each
from psysignal.reporting.parts.results import Result

_SHUFFLES = "labels were shuffled {count:,} times (Ojala and Garriga 2010), and {what} was refitted"
_TESTS = {
    "refit": _SHUFFLES.replace("{what}", "the model"),
    "least_squares": _SHUFFLES.replace("{what}", "the model's least-squares form"),
    "cautious": "a rank test allowed at least 2.5 times the variance (Nadeau and Bengio 2003)",
    "untested": "no test is known to hold with so many folds, so no p or interval is given",
    "no_pairs": "no site has both groups, so no p is given",
}
INTERVALS = "The 95% intervals are over people, and widened to allow for training."
_SCORE_INTERVALS = (
    "The 95% intervals are score intervals over people (Wilson 1927; Newcombe 2006), widened to "
    "allow for training (see Bates et al. 2023). psysignal's manual gives their coverage in "
    "simulation beside that of published methods."
)


def of_any_target(dataset: Dataset, results: list[Result], has_columns: bool) -> Iterator[str]:
    yield "Tests against chance are one-sided."
    yield from for_each(results, _test)
    if any(one.visit or one.family for one in dataset.people):
        yield (
            "The cases of a person or family count as one in intervals and tests, and shuffles "
            "keep them together (Winkler et al. 2015)."
        )
    if any(result.test.get("across_shapes") for result in results):
        yield ACROSS_SHAPES
    if has_columns:
        yield (
            "Each further column was tested for a link with what is predicted, by permutation. "
            "Groups are compared by standardised differences (Austin 2009)."
        )
    if any(one.summary.subgroups for one in results):
        yield "Subgroups use the same scores, without correction for their number."
    if any(one.summary.visits for one in results):
        yield "Agreement between visits is the ICC(3,1) (Shrout and Fleiss 1979)."


def _test(result: Result) -> str:
    words = _TESTS.get(result.test["method"], "")
    return words and f"{words.format(count=result.test.get('count', 0))}."


def of_two_classes(results: list[Result], has_columns: bool) -> Iterator[str]:
    yield _SCORE_INTERVALS
    yield from for_each(results, _factor)
    if len(results) > 1:
        yield (
            "Models were compared by the test of DeLong et al. 1988 with at least 2.5 times the "
            "variance, corrected for all pairs (Holm 1979)."
        )
    if has_columns:
        yield (
            "Whether a model goes beyond a column (Spisak 2022) was asked by a score test in a "
            "logistic regression on that column, with the same allowance for training."
        )
    if any(one.summary.explanation.get("patterns") for one in results):
        yield "Linear models are shown by their activation patterns (Haufe et al. 2014)."
    if results:
        yield (
            "Predictive values at other prevalences follow from sensitivity and specificity, as "
            "does net benefit (Vickers and Elkin 2006)."
        )


def _factor(result: Result) -> str:
    if result.test.get("measured_factors"):
        return "that allowance was measured from the cohort's own shuffles."
    return "that allowance is a fixed factor of up to three on the variance."
