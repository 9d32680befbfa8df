"""How far each training person's label moves each test person's score, kept as two factors."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

# The weights are `test @ training.T`, with a row of each for a person. A linear model's factors
# have a column for each feature, so they grow with the people and not with their square.
Factors = tuple[np.ndarray, np.ndarray]


def of_matrix(weights: np.ndarray) -> Factors:
    return np.eye(len(weights)), weights.T


def mean_of(members: Sequence[Factors]) -> Factors:
    """Return the factors of the members' mean weights, in whichever form is the smaller."""
    test, training = map(np.hstack, zip(*members, strict=True))
    test = test / len(members)
    return (test, training) if test.shape[1] < len(test) else of_matrix(test @ training.T)


@dataclass(frozen=True, eq=False)
class FoldWeights(Mapping[int, np.ndarray]):
    """For each of the `tested` people, the weight of every person's label, by their number."""

    tested: list[int]
    test: np.ndarray
    training: np.ndarray

    @classmethod
    def of_rows(cls, rows: Mapping[Any, Any]) -> Self:
        """Return them from a row for each tested person, which may lack its last zeros."""
        weights = np.zeros((len(rows), max(map(len, rows.values()))))
        for padded, row in zip(weights, rows.values(), strict=True):
            padded[: len(row)] = row
        return cls(list(map(int, rows)), *of_matrix(weights))

    def __getitem__(self, person: int) -> np.ndarray:
        return np.asarray(self.training @ self.test[self.tested.index(person)])

    def __iter__(self) -> Iterator[int]:
        return iter(self.tested)

    def __len__(self) -> int:
        return len(self.tested)

    def encoded(self) -> str:
        stream = io.BytesIO()
        np.savez_compressed(stream, **vars(self))
        return base64.b64encode(stream.getvalue()).decode()

    @classmethod
    def decoded(cls, text: str) -> Self:
        with np.load(io.BytesIO(base64.b64decode(text))) as arrays:
            return cls(arrays["tested"].tolist(), arrays["test"], arrays["training"])


@dataclass(frozen=True)
class SplitWeights:
    """The people x people weights of one split, as an operator that never forms that matrix."""

    folds: Sequence[FoldWeights]

    def __matmul__(self, labels: np.ndarray) -> np.ndarray:
        scores = np.zeros(labels.shape)
        for fold in self.folds:
            scores[fold.tested] = fold.test @ (fold.training.T @ labels[: len(fold.training)])
        return scores
