"""`activity_best` on the real OBF, as the mean of ten splits, and what else could explain it.

python benchmarks/activity.py MIRROR
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cohorts import default_study, read_cohort, stacked

from psysignal import ActivityBest, assess
from psysignal.activity.days import clean, cut
from psysignal.tabular.model import TableModel

CONTRASTS = ((0, 2), (0, 1), (0, 1, 2))  # schizophrenia is 0, depression 1 and the controls 2
FLOOR = 3  # what some of the watches read at rest


def figure(
    model: Any,
    people: list[np.ndarray],
    labels: np.ndarray,
    adjust: pd.DataFrame | None = None,
    repeats: int = 10,
) -> float:
    """The AUC of two classes, or the balanced accuracy of three."""
    X, y, groups = stacked(people, labels)
    is_pair = len(set(labels)) == 2
    kind = {"positive": 0} if is_pair else {"target": "multiclass"}
    covariates = None if adjust is None else adjust.iloc[groups]
    found = assess(model, X, y, groups, permutations=0, repeats=repeats, adjust=covariates, **kind)
    return found.splits["auc" if is_pair else "balanced_accuracy"].mean()


def figures(days: list[np.ndarray], labels: np.ndarray, about: pd.DataFrame) -> dict[str, float]:
    best, rng = ActivityBest(), np.random.default_rng(0)
    men = np.flatnonzero(about["sex"] == "M")
    known = np.column_stack([about["age"].astype(float), about["sex"] == "M"])[:, None]
    floored = [np.maximum(one, FLOOR) for one in days]
    some = [floored[n] if label == 0 else days[n] for n, label in enumerate(labels)]
    shuffled = [figure(best, days, rng.permutation(labels), repeats=1) for _ in range(30)]
    return {
        "`activity_best`": figure(best, days, labels),
        "`mean_activity`": figure(ActivityBest(members=["level"]), days, labels),
        "Shuffled labels, 30 times": float(np.mean(shuffled)),
        "Age and sex alone": figure(TableModel(), list(known), labels),
        "Adjusted for age and sex": figure(best, days, labels, about),
        "Men only": figure(best, [days[n] for n in men], labels[men]),
        "Each day scaled to one mean": figure(
            best, [one / np.nanmean(one, 1, keepdims=True) for one in days], labels
        ),
        "Each day turned to a random hour": figure(
            best,
            [np.array([np.roll(day, rng.integers(1440)) for day in one]) for one in days],
            labels,
        ),
        f"Every watch reads at least {FLOOR}": figure(best, floored, labels),
        f"Only those in schizophrenia read at least {FLOOR}": figure(best, some, labels),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mirror", type=Path)
    recordings, labels = read_cohort(parser.parse_args().mirror, "obf")
    days = [cut(clean(one)[0]).values for one in recordings]
    about = pd.DataFrame(one.extras for one in default_study().dataset("obf").people)
    columns = []
    for classes in CONTRASTS:
        own = np.flatnonzero(np.isin(labels, classes))
        columns.append(figures([days[n] for n in own], labels[own], about.iloc[own]))
    contrasts = "Schizophrenia against controls, AUC | Against depression, AUC"
    print(f"| Variant | {contrasts} | All three, balanced accuracy |")
    for name in columns[0]:
        print(f"| {name} | {' | '.join(f'{one[name]:.3f}' for one in columns)} |")


if __name__ == "__main__":
    main()
