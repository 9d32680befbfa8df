"""Finding one person's rows under two ids, where rows may also be equal by chance."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from psysignal.models.measured_windows import MeasuredWindows

SUSPECT, CERTAIN = 0.05, 0.001  # how many such pairs of people chance would give
_MOST_COLUMNS = 64  # evenly spaced ones say how unlikely a row is
_MOST_OWNERS = 10  # a row that more people have is a placeholder


@dataclass(frozen=True)
class Repeat:
    """Two people who share most of their rows. `by_chance` is how many such pairs to expect."""

    first: int
    second: int
    by_chance: float


def find_repeats(windows: Any, people: np.ndarray) -> list[Repeat]:
    """Return the pairs of people who share most of their rows, with the least likely first."""
    keys, table = _keys_and_columns(windows)
    owners = pd.DataFrame({"key": keys, "person": people}).drop_duplicates()
    counts = owners["person"].value_counts()
    shared: dict[tuple[int, int], list[int]] = defaultdict(list)
    for _, rows in owners[owners.duplicated("key", keep=False)].groupby("key"):
        if len(rows) <= _MOST_OWNERS:
            for first, second in combinations(sorted(rows["person"]), 2):
                shared[first, second].append(rows.index[0])
    copies = {
        pair: rows for pair, rows in shared.items() if 2 * len(rows) >= counts[list(pair)].min()
    }
    if not copies or table.empty:
        return []
    distinct = table.loc[owners.drop_duplicates("key").index]
    chances = _chances(distinct)
    pairs = len(counts) * (len(counts) - 1) / 2
    repeats = [Repeat(*pair, pairs * float(chances[rows].prod())) for pair, rows in copies.items()]
    return sorted(repeats, key=lambda repeat: repeat.by_chance)


def _keys_and_columns(windows: Any) -> tuple[list[bytes], pd.DataFrame]:
    """Return a key for each row that equal rows share, and some of the numeric columns."""
    if isinstance(windows, MeasuredWindows):
        return _keys_and_columns(next(iter(windows.measures.values())))
    if hasattr(windows, "tocsr"):
        ends = zip(windows.indptr[:-1], windows.indptr[1:], strict=True)
        keys = [windows.indices[a:b].tobytes() + windows.data[a:b].tobytes() for a, b in ends]
        fullest = np.argsort(-np.bincount(windows.indices, minlength=1))[:_MOST_COLUMNS]
        return keys, pd.DataFrame(windows[:, fullest].toarray())
    values = np.asarray(windows).reshape(len(windows), -1)
    if values.dtype == object:
        keys = [repr(row).encode() for row in values.tolist()]
    else:
        keys = [hashlib.blake2b(row.tobytes()).digest() for row in values]
    table = pd.DataFrame(values[:, :: -(-values.shape[1] // _MOST_COLUMNS) or 1]).infer_objects()
    return keys, table.select_dtypes("number").astype(float)


def _chances(rows: pd.DataFrame) -> pd.Series:
    """Return the chance that someone else has each row, if the columns are independent.

    Columns that rank the rows alike, as age and its square do, count once. The row of means or
    medians may have been filled in for someone who has no data.
    """
    ranks = rows.rank(method="dense").T.drop_duplicates().T
    chances = ranks.apply(lambda column: column.map(column.value_counts(normalize=True))).prod(
        axis=1
    )
    for centre in (rows.mean(), rows.median()):
        chances[((rows - centre).abs() <= 1e-6 * rows.std()).all(axis=1)] = 1
    return chances
