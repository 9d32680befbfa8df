"""Stored results, and the published figures that they are compared with."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import cast

import numpy as np

from psysignal.datasets.base import case_name
from psysignal.errors import listed
from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.design.protocols import PROTOCOLS, one_out_warning, untested_warning
from psysignal.evaluation.design.targets import target_of
from psysignal.evaluation.scoring.base import Scoring
from psysignal.evaluation.statistics.confounds import p_beyond
from psysignal.planning.experiments import ADJUSTED, HARMONISED
from psysignal.runtime.locations import PACKAGE
from psysignal.storage.summary import ChanceTest, read_summary


class Result:
    """One scored experiment."""

    def __init__(self, folder: Path, study_cases: Sequence[str] = ()) -> None:
        self.study_cases = study_cases
        self.summary = read_summary(folder / "summary.json")
        self.experiment = self.summary.experiment
        self.name: str = self.experiment.name
        self.model: str = self.experiment.model_name
        self.params = self.experiment.params
        self.protocol = PROTOCOLS[self.experiment.protocol]
        self._metrics = {(level, name): rest for level, name, *rest in self.summary.metrics}
        persons = self.summary.persons
        self.labels, self.scores = (np.array([row[n] for row in persons]) for n in (-2, -1))
        has_visits = bool(persons) and len(persons[0]) > 3 + len(self.experiment.classes)
        self.cases = [case_name(row[0], row[1] if has_visits else "") for row in persons]

    def interval(self, metric: str, level: str = "person") -> list[float]:
        if (level, metric) not in self._metrics and metric == "balanced_accuracy":  # an older run
            halves = (self.value(name, level) / 2 for name in ("recall", "specificity"))
            return [sum(halves), np.nan, np.nan]
        return [np.nan if value is None else value for value in self._metrics[level, metric]]

    def value(self, metric: str, level: str = "person") -> float:
        return self.interval(metric, level)[0]

    @property
    def test(self) -> ChanceTest:
        """Against chance. An older run names no method, and its test did not respect the folds."""
        test: ChanceTest = {"method": "outdated", **self.summary.permutation}
        if test.get("auc") is None:  # JSON has no NaN
            test["auc"] = test["accuracy"] = np.nan
        if test.get("p") is None:
            test["p"] = test["auc"]
        return test

    @property
    def headline(self) -> list[str]:
        """Its main metrics. The first ranks it."""
        return list(self.scoring.headline)

    @property
    def scoring(self) -> Scoring:
        return cast(Scoring, target_of(self.experiment).scoring())

    @property
    def is_harmonised(self) -> bool:
        return self.experiment.family.endswith(HARMONISED)

    @property
    def is_derived(self) -> bool:
        """Whether it is another experiment's model, adjusted or harmonised."""
        return bool(self.experiment.adjust) or self.is_harmonised

    def is_adjustment_of(self, other: Result) -> bool:
        if not self.experiment.adjust:
            return False
        return self.name.replace(ADJUSTED, "") == other.name != self.name

    @property
    def predictions(self) -> dict[str, str]:
        """Each case's, as a table shows it."""
        if classes := self.experiment.classes:
            shown = [row[-len(classes) - 1] for row in self.summary.persons]
        else:
            shown = [
                f"{one:.3g}" if self.experiment.outcome else f"{one:.2f}" for one in self.scores
            ]
        return dict(zip(self.cases, shown, strict=True))

    @property
    def guesses(self) -> dict[str, dict[str, float]]:
        """The main metrics of using no signal, by the way of guessing."""
        if classes := self.experiment.classes:
            return {"chance": {"auc": 0.5, "balanced_accuracy": 1 / len(classes)}}
        return {
            f"guessing the {average}": {
                name: self.value(f"{name}_{suffix}") for name in ("mae", "r2")
            }
            for average, suffix in (("mean", "guessing"), ("median", "guessing_median"))
            if ("person", f"mae_{suffix}") in self._metrics
        }

    @property
    def sites(self) -> np.ndarray | None:
        """Each person's, where the AUC is that within sites."""
        return np.array(site_of) if (site_of := self.summary.site_of) else None

    @property
    def excess_variance(self) -> float:
        """What tests on its scores must allow for. NaN where none is known to hold."""
        excess = self.test.get("excess_variance", 1)
        return np.nan if excess is None else float(excess) * self.test.get("design_effect", 1)

    def p_beyond(self, column: Column) -> float:
        """`column` is of all the study's cases, of whom this experiment may leave some out."""
        if self.study_cases:
            column = column.of_cases(np.isin(self.study_cases, self.cases))
        return p_beyond(column, self.labels, self.scores, self.excess_variance)

    @property
    def pairs_without_a_site(self) -> list[str]:
        pairs = (name for _, name in self._metrics if "_vs_" in name and np.isnan(self.value(name)))
        return [name.removeprefix("auc_").replace("_vs_", " against ") for name in pairs]

    @property
    def collapsed(self) -> str:
        folds = self.summary.folds
        count = sum(fold["collapsed"] for fold in folds)
        return f"{count} of {len(folds)}" if count else "none"


def ranked(results: Iterable[Result]) -> list[Result]:
    """Best first, and last those without an AUC. A leaky experiment is never ranked."""
    honest = (one for one in results if not one.protocol.leaky)
    return sorted(honest, key=lambda one: -np.nan_to_num(one.value(one.headline[0]), nan=-1))


def metric_title(name: str) -> str:
    title = {"r2": "R²", "mae": "mean error", "auc": "AUC"}.get(first := name.split("_")[0], first)
    return " ".join([title, *name.split("_")[1:]]).replace(" guessing", ", guessing")


def why_missing(results: list[Result]) -> list[str]:
    """A sentence on each figure that is withheld."""
    said = []
    for one in results:
        if one.test["method"] == "untested":
            said.append(untested_warning(one.name, "set `full_refits`"))
        elif one.test["method"] == "no_pairs":
            said.append(
                f"{one.name} has no AUC and no p: every site has only one class, so no patient can "
                "be compared with a control of the same site, and telling the sites apart would "
                "pass for telling the groups apart."
            )
        elif one.protocol.by_site and (pairs := one.pairs_without_a_site):
            said.append(
                f"{one.name} leaves {listed(pairs)} out of its AUC, since no site has both classes."
            )
    return said


def one_out_warnings(results: list[Result]) -> list[str]:
    chances = {one.name: one.test.get("chance_auc") for one in results if one.protocol.one_out}
    return list(filter(None, [one_out_warning(chances)]))


@cache
def published(dataset: str) -> dict[tuple[str, str], dict[str, str]]:
    """Rows of the one table of published figures, by cell and metric."""
    with (PACKAGE / "reporting" / "assets" / "published.csv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["dataset"] == dataset]
    return {(row["cell"], row["metric"]): row for row in rows}
