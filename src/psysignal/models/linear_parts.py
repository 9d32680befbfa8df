"""How a model shows its linear members, so that a fold can say what they use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psysignal.models.linear import PersonLogistic


@dataclass(frozen=True)
class Feature:
    """`groups` has the feature's share in each group that it is in, by axis and name.

    Only a feature with a `name` is shown by itself.
    """

    name: str
    groups: dict[tuple[str, str], float]


@dataclass(frozen=True)
class LinearPart:
    """A linear member of a model, with its features of the training and the test windows."""

    learner: PersonLogistic
    features: list[Feature]
    training: np.ndarray
    test: np.ndarray


def features_by_family(families: dict[str, list[str]]) -> list[Feature]:
    """Return a feature for each name, in order, that lies wholly in its family."""
    return [
        Feature(name, {("family", family): 1})
        for family, names in families.items()
        for name in names
    ]
