"""A case's rows of predictors as numbers, with NaN for what is missing."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from psysignal.signals.recordings import Windows

Cell = float | str | None
Columns = Mapping[str, Sequence[str] | None]  # each predictor's categories, or None for a number
_FEWEST_FRACTIONS = 4  # of a row that nobody else has by chance


def cut(rows: Sequence[Sequence[Cell]], columns: Columns) -> Windows:
    """Return the rows as numbers. A category gets a column of 0 and 1, or NaN if it is unknown."""
    blocks, names = [], []
    for (name, categories), cells in zip(columns.items(), zip(*rows, strict=True), strict=True):
        if categories is None:
            blocks.append(np.array(cells, float)[:, None])
            names.append(name)
            continue
        shown = categories[1:] if len(categories) == 2 else categories
        missing = [np.nan] * len(shown)
        marks = [
            [cell == level for level in shown] if cell in categories else missing for cell in cells
        ]
        blocks.append(np.array(marks, float))
        names += [f"{name}={level}" for level in shown]
    used, values = np.ones(len(rows), bool), np.hstack(blocks).astype(np.float32)
    return Windows(values, np.zeros(len(rows)), used, used, {"channels": names})


def person_figures(rows: np.ndarray, seconds: float, about: dict[str, Any]) -> dict[str, float]:
    """Return the mean of each column that the case has."""
    columns = zip(about["channels"], rows.T, strict=True)
    return {
        f"'{name}'": float(np.nanmean(values))
        for name, values in columns
        if not np.isnan(values).all()
    }


def case_digest(name: str, rows: np.ndarray) -> str:
    """Return a digest of the rows with the case's name, since two people may share age and sex."""
    return hashlib.sha256(name.encode() + rows.tobytes()).hexdigest()


def row_hashes(rows: np.ndarray) -> np.ndarray:
    """Return a hash of each row by which a person would be known under any name."""
    rare = [row for row in rows if len(set(row[row % 1 > 0])) >= _FEWEST_FRACTIONS]
    return _hashes(row.tobytes() for row in rare)


def named_row_hashes(person: str, rows: np.ndarray) -> np.ndarray:
    """Return a hash of each row together with its person's id, whatever the visit is called."""
    return _hashes(person.encode() + row.tobytes() for row in rows)


def id_hashes(people: Iterable[str]) -> np.ndarray:
    return _hashes(person.casefold().encode() for person in dict.fromkeys(people))


def _hashes(contents: Iterable[bytes]) -> np.ndarray:
    return np.frombuffer(
        b"".join(hashlib.sha256(data).digest()[:8] for data in contents), np.uint64
    )
