"""The beats of several leads in one table, since NumPy is slow on the dozen of one short lead."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class LeadRows:
    """The `lead` of each row, out of `count` leads. Rows go by lead, and then by time."""

    lead: np.ndarray
    count: int

    @classmethod
    def of_one_lead(cls, table: np.ndarray) -> LeadRows:
        return cls(np.zeros(len(table), int), 1)

    def __getitem__(self, chosen: np.ndarray) -> LeadRows:
        return LeadRows(self.lead[chosen], self.count)

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.searchsorted(self.lead, np.arange(self.count + 1))

    def split(self, table: np.ndarray) -> list[np.ndarray]:
        """A part for each lead."""
        return np.split(table, self._starts[1:-1])

    def away(self, steps: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        """Rows x steps: the row so many on, or the lead's nearest, and whether it has that row."""
        wanted = np.arange(len(self.lead))[:, None] + steps
        first, last = self._starts[self.lead, None], self._starts[self.lead + 1, None] - 1
        found = np.minimum(np.maximum(wanted, first), last)
        return found, found == wanted

    def beside(self, values: np.ndarray, step: int, otherwise: np.ndarray | float) -> np.ndarray:
        """For each row, the value of the lead's next row, or with -1 of the one before."""
        found, exists = self.away(step)
        return np.where(exists[:, 0], values[found[:, 0]], otherwise)

    def samples(self, signals: np.ndarray, places: np.ndarray) -> np.ndarray:
        """From leads x samples, at each row's `places`. Beyond an end, the last sample repeats."""
        length = signals.shape[-1]
        offsets = (self.lead * length).reshape(-1, *[1] * (places.ndim - 1))
        return np.asarray(signals.take(places.clip(0, length - 1) + offsets))
