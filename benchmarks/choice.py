"""The shipped models on every real task, and the choice among designs with each cohort left out.

python benchmarks/choice.py MIRROR [eeg] [rr] [--splits 10] [--cores 2]

Figures are means over person-wise splits in five folds, from measures that are computed once. A
design averages the scores of its members, which are fitted once for all designs.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cohorts import stacked
from measure import print_table
from sklearn.model_selection import GroupKFold
from tasks import Task, eeg_tasks, rr_tasks
from threadpoolctl import threadpool_limits

from psysignal import EEGBest, HRVBest, assess
from psysignal.eeg.features import INVARIANT
from psysignal.evaluation.design.splits import assign_folds
from psysignal.evaluation.design.table import design_of
from psysignal.evaluation.design.targets import Binary
from psysignal.evaluation.fold_engine import FoldEngine, Rows
from psysignal.models import linear
from psysignal.models.estimator import Classifier
from psysignal.models.kernel_map import fit_kernel_map, kernel_mapped
from psysignal.models.ranking import auc, person_means


@dataclass(eq=False, kw_only=True)
class Kernel(Classifier):
    USES_GROUPS = True

    learner: Any = None

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        self.map_ = fit_kernel_map(X, 0)
        self.learner.fit(kernel_mapped(self.map_, X), y, people)

    def _score(self, X: np.ndarray) -> np.ndarray:
        return self.learner.predict_proba(kernel_mapped(self.map_, X))[:, 1]


@dataclass(eq=False, kw_only=True)
class Tuned(Classifier):
    """Takes the penalty that ranks the training people best, in inner folds."""

    USES_GROUPS = True

    kind: Any = None

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        areas = {}
        for flexibility in (100, 10, 1000):
            scores = np.empty(len(X))
            for training, test in GroupKFold(3).split(X, groups=people):
                model = self.kind(flexibility=flexibility)
                model.fit(X[training], y[training], people[training])
                scores[test] = model.predict_proba(X[test])[:, 1]
            areas[flexibility] = auc(person_means(people, y), person_means(people, scores))
        self.model_ = self.kind(flexibility=max(areas, key=areas.__getitem__)).fit(X, y, people)

    def _score(self, X: np.ndarray) -> np.ndarray:
        return self.model_.predict_proba(X)[:, 1]


LEARNERS: dict[str, Callable[[], Any]] = {
    "logistic": linear.PersonLogistic,
    "discriminant": linear.PersonDiscriminant,
    "tuned discriminant": partial(Tuned, kind=linear.PersonDiscriminant),
    "discriminant of means": linear.PersonMeansDiscriminant,
    "tuned discriminant of means": partial(Tuned, kind=linear.PersonMeansDiscriminant),
    "kernel": lambda: Kernel(learner=linear.PersonDiscriminant()),
}
# A design takes one member from each of these.
CHOICES = [
    list(product(["log_covariances"], ["logistic", *list(LEARNERS)[3:5]])),
    list(product(["band_shares"], ["logistic", "discriminant", "tuned discriminant", "kernel"])),
    list(product(["shape", "slopes"], ["logistic", "discriminant", "kernel"])),
]


def member_scores(task: Task, splits: int, member: tuple[str, str], values: dict) -> np.ndarray:
    """Splits x recordings, out of fold."""
    cases = np.arange(len(task.targets))
    design = design_of({"person": cases, "unit": task.people, "label": task.targets})
    engine = FoldEngine(design, Binary(), lambda _: LEARNERS[member[1]]())
    rows, found = Rows(values[member[0]], stacked(task.windows, task.targets)[2]), []
    for seed in range(splits):
        fold_of = assign_folds(design, task.targets, "person_kfold", 5, seed)
        found.append(person_means(rows.cases, engine.cross_validate(rows, rows, fold_of)[0]))
    return np.array(found)


def assessed(model: Any, task: Task, splits: int, windows: Any = None) -> float:
    """The AUC, or for a number the mean error."""
    X, y, cases = stacked(task.windows, task.targets)
    is_number, has_visits = len(set(y)) > 2, len(set(task.people)) < len(task.people)
    found = assess(
        model,
        X if windows is None else windows,
        y,
        task.people[cases],
        permutations=0,
        repeats=splits,
        visits=cases if has_visits else None,
        target="outcome" if is_number else "binary",
    )
    return float(found.splits["mae" if is_number else "auc"].mean())


def eeg_figures(splits: int, task: Task) -> tuple[dict[str, float], dict[str, float]]:
    """Of the whole models, and of each design."""
    best = EEGBest(sampling_rate_hz=task.rate)
    measured = best.measured(np.concatenate(task.windows))
    logistic = EEGBest(sampling_rate_hz=task.rate, members=INVARIANT)
    models = {"`eeg_logistic`": logistic, "`eeg_best`": best}
    whole = {name: assessed(model, task, splits, measured) for name, model in models.items()}
    values = measured.measures | {"slopes": np.diff(measured.measures["shape"])}
    scores = {one: member_scores(task, splits, one, values) for own in CHOICES for one in own}
    designs = {}
    for members in product(*CHOICES):
        mean = np.mean([scores[one] for one in members], axis=0)
        name = "; ".join(f"{learner} on {measure}" for measure, learner in members)
        designs[name] = float(np.mean([auc(task.targets, row) for row in mean]))
    return whole, designs


def rr_figures(splits: int, task: Task) -> dict[str, float]:
    models = {"`hrv_best`": HRVBest(), "With `features`": HRVBest(members=["profile", "features"])}
    measured = models["With `features`"].measured(np.concatenate(task.windows))
    return {name: assessed(model, task, splits, measured) for name, model in models.items()}


def print_figures(table: pd.DataFrame) -> None:
    print_table(table.map("{:.3f}".format).rename_axis("Model").reset_index().to_dict("records"))


def choose(tasks: list[Task], whole: pd.DataFrame, designs: pd.DataFrame) -> pd.DataFrame:
    left_out = {}
    for task in tasks:
        others = [one.name for one in tasks if one.cohort != task.cohort]
        chosen = designs[others].mean(axis=1).idxmax()
        left_out[task.name] = designs.loc[chosen, task.name]
        print(f"Without {task.cohort}: {chosen}")
    print(f"With all: {designs.mean(axis=1).idxmax()}")
    whole.loc["Chosen without that cohort"] = left_out
    for words in ("tuned", "kernel on band_shares"):
        own = designs[designs.index.str.contains(words)]
        whole.loc[f"The best with {words}"] = own.loc[own.mean(axis=1).idxmax()]
    return whole.assign(Mean=whole.mean(axis=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mirror", type=Path)
    parser.add_argument("signals", nargs="*", default=["eeg", "rr"])
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    with threadpool_limits(1), Pool(options.cores) as pool:
        if "eeg" in options.signals:
            tasks = list(eeg_tasks(options.mirror))
            found = zip(*pool.map(partial(eeg_figures, options.splits), tasks, 1), strict=True)
            names = [one.name for one in tasks]
            print_figures(choose(tasks, *(pd.DataFrame(list(one), names).T for one in found)))
        if "rr" in options.signals:
            tasks = list(rr_tasks(options.mirror))
            figures = pool.map(partial(rr_figures, options.splits), tasks, 1)
            print_figures(pd.DataFrame(figures, [one.name for one in tasks]).T)


if __name__ == "__main__":
    main()
