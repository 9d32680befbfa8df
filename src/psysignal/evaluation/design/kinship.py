"""Which cases are not independent: a person's visits, and the people of a family."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

_TRIAL_SHUFFLES = 50
_LEAST_MOVED = 0.7  # of what an exchange between all units moves
_MOST_CORRELATION = 0.99


@dataclass(frozen=True, eq=False)
class Kinship:
    """Each case's person, and the unit that holds the person. Both are numbered from 0."""

    people: np.ndarray
    units: np.ndarray

    def class_effects(self, labels: np.ndarray) -> np.ndarray:
        """Return Kish's design effect in each class, if a unit's cases agreed perfectly."""
        sizes = (np.bincount(self.units[labels == label]) for label in range(labels.max() + 1))
        return np.array([(size**2).sum() / size.sum() if size.any() else 1.0 for size in sizes])

    def design_effect(self, labels: np.ndarray) -> float:
        """Return the most by which related cases can multiply the variance of an AUC or r."""
        counts = np.bincount(labels)
        return float(
            np.average(self.class_effects(labels)[counts > 0], weights=1 / counts[counts > 0])
        )

    def correlations(self, values: np.ndarray) -> np.ndarray:
        """Return how strongly the cases of a unit agree in each column of centred `values`."""
        sizes, squares = np.bincount(self.units), (values**2).sum(axis=0)
        products = ((self._members @ values) ** 2).sum(axis=0) - squares
        pairs = (sizes * (sizes - 1)).sum() / len(values)
        return np.asarray(
            np.clip(products / np.maximum(pairs * squares, 1e-300), 0, _MOST_CORRELATION)
        )

    def inflation(self, targets: np.ndarray, correlation: np.ndarray | float) -> np.ndarray:
        """Return the design effect of a contrast, for each row of `targets` and each `correlation`.

        It changes when a label moves to a unit of another size. A statistic that is divided by
        its root stays comparable between shuffles (Chung and Romano 2013).
        """
        centred = (targets - targets.mean(axis=-1, keepdims=True)).T
        squares = np.maximum((centred**2).sum(axis=0), 1e-300)
        clustered = ((self._members @ centred) ** 2).sum(axis=0) / squares
        return np.asarray(1 + np.multiply.outer(clustered - 1, correlation))

    def few_can_move(self, targets: np.ndarray, blocks: np.ndarray) -> bool:
        """Return whether units with mixed targets differ so in shape that most would stay put."""
        rng = np.random.default_rng(0)
        alike, free = (
            self.shuffled(targets, blocks, _TRIAL_SHUFFLES, rng, across_shapes) - targets
            for across_shapes in (False, True)
        )
        return bool(np.abs(alike).mean() < _LEAST_MOVED * np.abs(free).mean())

    def shuffled(
        self,
        targets: np.ndarray,
        blocks: np.ndarray,
        count: int,
        rng: np.random.Generator,
        across_shapes: bool = False,
    ) -> np.ndarray:
        """Return `count` rows of `targets`, exchanged at each level as in Winkler et al. 2015.

        Within a block, units with one target trade it whatever their size, and other units trade
        with those of their shape. So do a unit's people with as many visits, and a person's
        visits. `across_shapes` lets all units trade, with their targets stretched to the new size.
        """
        sizes, firsts = np.bincount(self.units), np.unique(self.units, return_index=True)[1]
        is_mixed = np.bincount(self.units, targets != targets[firsts][self.units]) > 0
        kinds = np.where(is_mixed & (not across_shapes), self._shapes, -1)
        groups = np.unique(np.column_stack([blocks[firsts], kinds]), axis=0, return_inverse=True)[1]
        groups = groups.ravel()
        donors = np.empty((count, len(sizes)), int)
        donors[:, groups.argsort(kind="stable")] = (groups + rng.random(donors.shape)).argsort()

        n_visits = np.bincount(self.people)[self.people]
        places = np.lexsort((self.people, n_visits, self.units))
        visit_draws = rng.random((count, len(targets)))
        person_draws = rng.random((count, self.people.max() + 1))[:, self.people]
        fixed = (np.broadcast_to(key, visit_draws.shape) for key in (n_visits, self.units))
        offered = targets[np.lexsort((visit_draws, person_draws, *fixed))]

        starts, takers = sizes.cumsum() - sizes, self.units[places]
        givers, offsets = donors[:, takers], rng.random(donors.shape)[:, takers]
        positions = (np.arange(len(targets)) - starts[takers] + offsets) / sizes[takers]
        sources = starts[givers] + (positions * sizes[givers]).astype(int)
        rows = np.empty_like(offered)
        rows[:, places] = np.take_along_axis(offered, sources, axis=1)
        return rows

    @cached_property
    def _members(self) -> csr_array:
        """Units x cases."""
        return csr_array((np.ones(len(self.units)), (self.units, np.arange(len(self.units)))))

    @cached_property
    def _shapes(self) -> np.ndarray:
        """For each unit, a number that units share if their people have as many visits."""
        visits = np.bincount(self.people)[self.people]
        counts = np.zeros((self.units.max() + 1, visits.max() + 1), int)
        np.add.at(counts, (self.units, visits), 1)
        return np.asarray(np.unique(counts, axis=0, return_inverse=True)[1].ravel())
