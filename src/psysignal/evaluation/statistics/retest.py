"""How a value changes from one visit to the next, and how well it repeats."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

from psysignal.evaluation.design.table import Design

_COLUMNS = (
    *("measure", "first", "second", "people"),
    *("change", "change_low", "change_high", "icc", "icc_low", "icc_high"),
)
_FEWEST = 3


def between_visits(design: Design, values: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Return the change and the ICC from each visit to the next, among those who have both."""
    visits, rows = design.cases["visit"].to_numpy(), []
    for first, second in pairwise(design.visit_order):
        _, before, after = np.intersect1d(
            design.people[visits == first], design.people[visits == second], return_indices=True
        )
        cases = np.column_stack(
            [np.flatnonzero(visits == first)[before], np.flatnonzero(visits == second)[after]]
        )
        for name, measure in values.items():
            known = cases[np.isfinite(measure[cases]).all(axis=1)]
            figures = _figures(measure[known], design.units[known[:, 0]])
            rows.append((name, first, second, len(known), *figures))
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def _figures(pairs: np.ndarray, units: np.ndarray) -> list[float]:
    """Return the mean change and the ICC with their intervals, in which relatives count as one."""
    if (count := len(np.unique(units))) < _FEWEST:
        return [np.nan] * 6
    changes, sizes = pairs[:, 1] - pairs[:, 0], np.bincount(units)
    effective = sizes.sum() ** 2 / (sizes**2).sum()
    half = stats.t.ppf(0.975, count - 1) * changes.std(ddof=1) / np.sqrt(effective)
    mean = changes.mean()
    return [mean, mean - half, mean + half, *_consistency(pairs, effective - 1)]


def _consistency(pairs: np.ndarray, freedom: float) -> list[float]:
    """Return ICC(3,1) of Shrout and Fleiss 1979, which a shared change does not lower."""
    between, within = pairs.sum(axis=1).var(), np.diff(pairs).var()
    if not between + within:
        return [np.nan] * 3
    limit = stats.f.ppf(0.975, freedom, freedom)
    return [(between * f - within) / (between * f + within) for f in (1, 1 / limit, limit)]
