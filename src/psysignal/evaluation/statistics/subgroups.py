"""How a model does in each level of a column, such as sex or age, and whether that differs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.design.table import Design
from psysignal.evaluation.statistics.summary import Figures

_FIGURES = ("value", "ci_low", "ci_high")
_DIFFERENCES = ("difference", "difference_low", "difference_high")
_COLUMNS = ("column", "level", "people", "metric", *_FIGURES, "against", *_DIFFERENCES)

_Figure = tuple[float, float, float]


def by_subgroup(
    design: Design,
    scores: np.ndarray,
    columns: Mapping[str, Column],
    figures: Callable[[Design, np.ndarray], Figures],
) -> pd.DataFrame:
    """Return the `figures` in each level of each column, and their gap to the largest level's."""
    rows = []
    for title, column in columns.items():
        levels = column.subgroups()
        members = {name: np.flatnonzero(levels == name) for name in sorted(set(levels) - {""})}
        compared = members
        if (reference := reference_class(levels, design.labels)) is not None:
            others = np.flatnonzero(design.labels == reference)
            members = {name: np.setdiff1d(cases, others) for name, cases in members.items()}
            members = {name: cases for name, cases in members.items() if len(cases)}
            compared = {name: np.union1d(cases, others) for name, cases in members.items()}
        by_level = {
            name: figures(design.subset(cases), scores[cases]) for name, cases in compared.items()
        }
        sizes = {name: len(set(design.people[cases])) for name, cases in members.items()}
        rows += [(title, *row) for row in _rows(by_level, sizes)]
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def reference_class(levels: np.ndarray, labels: np.ndarray) -> int | None:
    """Return the one of two classes in which a column does not vary, as controls in a diagnosis.

    Each level of the other class is then set against all of it.
    """
    counts = {int(label): len(set(levels[labels == label]) - {""}) for label in np.unique(labels)}
    constant = [label for label, count in counts.items() if count < 2]
    return constant[0] if len(counts) == 2 and len(constant) == 1 else None


def _rows(by_level: dict[str, Figures], sizes: dict[str, int]) -> Iterator[tuple[Any, ...]]:
    largest = max(sizes, key=sizes.__getitem__, default="")
    for level, figures in by_level.items():
        for metric, figure in figures.items():
            against: tuple[Any, ...] = ("", np.nan, np.nan, np.nan)
            if level != largest:
                against = (largest, *_difference(figure, by_level[largest][metric]))
            yield level, sizes[level], metric, *figure, *against


def _difference(first: _Figure, second: _Figure) -> _Figure:
    """Return the difference of two figures, with Newcombe's interval from each one's own."""
    gap = first[0] - second[0]
    low = gap - np.hypot(first[0] - first[1], second[2] - second[0])
    high = gap + np.hypot(first[2] - first[0], second[0] - second[1])
    return gap, float(low), float(high)
