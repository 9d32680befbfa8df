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
        by_level = {
            name: figures(design.subset(cases), scores[cases]) for name, cases in members.items()
        }
        sizes = {name: len(set(design.people[cases])) for name, cases in members.items()}
        rows += [(title, *row) for row in _rows(by_level, sizes)]
    return pd.DataFrame(rows, columns=list(_COLUMNS))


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
