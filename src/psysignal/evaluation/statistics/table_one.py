"""A paper's first table: the people by group, and how far the groups differ in each column."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from psysignal.evaluation.design.covariates import Column, level_counts
from psysignal.evaluation.design.table import Design

_TWO_GROUPS = {"patients": 1, "controls": 0}
_STATISTICS = {"sd": "std", "median": "median", "min": "min", "max": "max"}


def table_one(design: Design, groups: Mapping[str, int] = _TWO_GROUPS) -> pd.DataFrame:
    """Describe the people, with a column for each of `groups`, which gives their labels.

    Each is described at their first visit in a group. A difference is an earlier group minus a
    later one, in their pooled SD (Austin 2009), for the pair in which it is largest.
    """
    sides = [design.labels == label for label in groups.values()]
    counted = {"people": design.people}
    if design.people.max() + 1 < len(design):
        counted["visits"] = np.arange(len(design))
    if design.units.max() < design.people.max():
        counted["families"] = design.units
    rows: list[tuple[Any, ...]] = [
        (name, "n", *(len(set(members[side])) for side in sides), np.nan)
        for name, members in counted.items()
    ]
    sides = [side & _is_first_visit(design) for side in sides]
    if design.roles.target == "outcome":
        rows += [("outcome", *row) for row in _of_numbers(design.targets, sides)]
    for name, column in design.columns.items():
        rows += [(name, *row) for row in _of_column(column, sides)]
    titles = ["column", "statistic", *groups, "standardised_difference"]
    return pd.DataFrame(rows, columns=titles, dtype=object)


def _is_first_visit(design: Design) -> np.ndarray:
    cases = pd.DataFrame({"person": design.people, "label": design.labels, "order": 0})
    if design.roles.visit:
        cases["order"] = pd.Index(design.visit_order).get_indexer(design.cases[design.roles.visit])
    repeated = cases.sort_values("order", kind="stable").duplicated(["person", "label"])
    return np.asarray(~repeated.sort_index())


def _of_column(column: Column, sides: list[np.ndarray]) -> Iterator[tuple[Any, ...]]:
    known = column.known
    if column.levels is not None:
        for level in level_counts(column):
            has = [pd.Series(column.levels[side & known] == level, dtype=float) for side in sides]
            counts = (int(marks.sum()) for marks in has)
            yield f"n: {level}", *counts, _largest_difference(has, ddof=0)
    elif column.numbers is not None:
        yield from _of_numbers(column.numbers, sides)
    yield "missing", *(int((side & ~known).sum()) for side in sides), np.nan


def _of_numbers(numbers: np.ndarray, sides: list[np.ndarray]) -> Iterator[tuple[Any, ...]]:
    values = [pd.Series(numbers[side]).dropna() for side in sides]
    yield "mean", *(_round(group.mean()) for group in values), _largest_difference(values, ddof=1)
    for title, statistic in _STATISTICS.items():
        yield title, *(_round(group.agg(statistic)) for group in values), np.nan


def _largest_difference(groups: list[pd.Series], ddof: int) -> float:
    differences = []
    for first, second in combinations(groups, 2):
        if (spread := np.sqrt(np.mean([first.var(ddof=ddof), second.var(ddof=ddof)]))) > 0:
            differences.append(round(float((first.mean() - second.mean()) / spread), 3))
    return max(differences, key=abs, default=np.nan)


def _round(value: float) -> float:
    return float(f"{value:.6g}")
