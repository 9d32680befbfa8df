"""`psysignal.assess`: the workflow's test of a model, in this process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from psysignal.evaluation.assessed_data import Cohort, check_cohort, check_count
from psysignal.evaluation.fitting import stored_measures
from psysignal.evaluation.folds import Scored, fit_fold, joined_weights
from psysignal.evaluation.permutation import METHODS, Shuffles, shuffle_and_refit, shuffle_weighted
from psysignal.evaluation.protocols import one_out_warning
from psysignal.evaluation.ranking import person_means
from psysignal.evaluation.splits import stratified_folds
from psysignal.evaluation.verdict import METRIC_COLUMNS, judge

_RESAMPLES = 2000


@dataclass(frozen=True, repr=False, eq=False)
class Assessment:
    """How a model does on people that it has not seen.

    `persons` and `metrics` are the workflow's persons.csv and metrics.csv; a score is for the label
    that sorts last. `splits` has the figures of each repeat, and `permutation` the details of p.
    """

    persons: pd.DataFrame
    metrics: pd.DataFrame
    splits: pd.DataFrame
    permutation: dict[str, Any]
    n_folds: int

    def _figure(self, metric: str) -> list[float]:
        return next(
            row[2:] for row in self.metrics.values.tolist() if row[:2] == ["person", metric]
        )

    @property
    def auc(self) -> float:
        return self._figure("auc")[0]

    @property
    def auc_interval(self) -> tuple[float, float]:
        _, low, high = self._figure("auc")
        return low, high

    @property
    def p_auc(self) -> float:
        return float(self.permutation["auc"])

    def __repr__(self) -> str:
        counts = self.persons["label"].value_counts().sort_index()
        classes = ", ".join(f"{count} labelled {label}" for label, count in counts.items())
        lines = [f"{len(self.persons)} people ({classes}), each unseen, in {self.n_folds} folds"]
        for title, metric in (("AUC", "auc"), ("Balanced accuracy", "balanced_accuracy")):
            figure = "{:.3f} (95% interval {:.3f} to {:.3f})".format(*self._figure(metric))
            lines.append(f"{title} {figure}; chance is 0.5")
        if len(areas := self.splits["auc"]) > 1:
            lines.append(f"AUC {areas.min():.3f} to {areas.max():.3f} over {len(areas)} splits")
        test = self.permutation
        shuffles = f"{test['count']:,} shuffles; " * bool(test["count"])
        lines.append(f"p = {self.p_auc:.2g} for the AUC ({shuffles}{METHODS[test['method']]})")
        if self.n_folds == len(self.persons):
            lines += filter(None, [one_out_warning({"this model": test["chance_auc"]})])
        return "\n".join(lines)


def assess(
    model: Any,
    X: Any,
    y: Any,
    groups: Any,
    folds: int = 5,
    seed: int = 0,
    permutations: int = 999,
    *,
    repeats: int = 1,
    full_refit: bool = False,
) -> Assessment:
    """Cross-validate a scikit-learn classifier by person, and test it against chance.

    `X` has a row a window, `y` its label, and `groups` its person, which reaches any `fit` that
    takes it. With as many `folds` as people, one is left out at a time.

    Each of up to `permutations` shuffles refits every fold; with 0, a cautious test stands in.
    psysignal's linear models are refitted in their least-squares form, unless `full_refit` is set.

    >>> from sklearn.linear_model import LogisticRegression
    >>> people = np.arange(60) // 3
    >>> X = np.random.default_rng(0).normal(size=(60, 2)) + 4 * (people % 2)[:, None]
    >>> found = assess(LogisticRegression(), X, people % 2, people, permutations=19)
    >>> found.auc, found.p_auc
    (1.0, 0.05)
    """
    check_count(
        folds=(folds, 2), seed=(seed, 0), permutations=(permutations, 0), repeats=(repeats, 1)
    )
    cohort = check_cohort(model, X, y, groups, folds)
    labels, people = cohort.labels, cohort.people
    windows = model.describe(cohort.windows) if stored_measures(model) else cohort.windows
    one_out = folds == len(labels)
    splits = [
        _Split(model, windows, cohort, folds, seed, n) for n in range(1 if one_out else repeats)
    ]
    first, fitted = splits[0].run(labels, weigh=bool(permutations) and not full_refit)
    scores = np.array([first, *(split.run(labels)[0] for split in splits[1:])])
    shuffles = splits[0].shuffle(first, fitted, permutations) if permutations else None
    verdict = judge(
        labels[people], people, scores, shuffles, one_out=one_out, resamples=_RESAMPLES, seed=seed
    )
    persons = {"person": cohort.names, "label": cohort.classes[labels], "score": verdict.scores}
    return Assessment(
        pd.DataFrame(persons),
        pd.DataFrame(verdict.metrics, columns=list(METRIC_COLUMNS)),
        pd.DataFrame(verdict.splits),
        verdict.permutation,
        folds,
    )


class _Split:
    """The folds, and the seeds of a model without one, are those that the workflow would use."""

    def __init__(
        self, model: Any, windows: Any, cohort: Cohort, folds: int, seed: int, repeat: int
    ) -> None:
        self._model, self._cohort, self._seed = model, cohort, seed
        self._first_seed = seed + repeat * folds
        self._windows = windows.iloc if isinstance(windows, pd.DataFrame | pd.Series) else windows
        self._fold_of = np.arange(len(cohort.labels))
        if folds < len(cohort.labels):
            for fold, tested in enumerate(stratified_folds(cohort.labels, folds, seed + repeat)):
                self._fold_of[tested] = fold

    def run(self, labels: np.ndarray, weigh: bool = False) -> tuple[np.ndarray, list[Scored]]:
        """Each window's score, and the folds."""
        people, y = self._cohort.people, self._cohort.classes[labels][self._cohort.people]
        scores, folds = np.empty(len(people)), []
        for fold in range(self._fold_of.max() + 1):
            tested = self._fold_of[people] == fold
            train, test = np.flatnonzero(~tested), np.flatnonzero(tested)
            sides = self._windows[train], y[train], people[train], self._windows[test], people[test]
            folds.append(fit_fold(self._fresh(fold), *sides, weigh=weigh, flatten=False))
            scores[test] = folds[-1].scores
        return scores, folds

    def _fresh(self, fold: int) -> Any:
        model = clone(self._model, safe=False)
        params = model.get_params() if hasattr(model, "get_params") else {}
        for name, value in params.items():
            if name.rpartition("__")[2] == "random_state" and value is None:
                model.set_params(**{name: self._first_seed + fold})
        return model

    def shuffle(self, scores: np.ndarray, folds: list[Scored], count: int) -> Shuffles:
        labels, people = self._cohort.labels, self._cohort.people
        weights = joined_weights([fold.weights for fold in folds], len(labels))
        if weights is not None:
            return shuffle_weighted(
                labels, weights, self._fold_of, count, self._seed, folds[0].exact
            )

        def rescore(shuffled: np.ndarray) -> np.ndarray:
            return person_means(people, self.run(shuffled)[0])

        return shuffle_and_refit(
            labels, person_means(people, scores), self._fold_of, rescore, count, self._seed
        )
