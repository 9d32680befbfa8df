"""`activity_best`: a logistic regression on each day's level, rhythm and fragmentation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psysignal.activity import MINUTES_A_DAY
from psysignal.activity.features import DAY_FAMILIES, MEASURES
from psysignal.models.ensemble import FillingEnsemble
from psysignal.models.linear import Feature, features_by_family
from psysignal.models.measured_windows import Measure

_COLUMNS = {"day": slice(None), "level": slice(1)}


@dataclass(eq=False, kw_only=True)
class ActivityBest(FillingEnsemble):
    """psysignal's model of wrist activity. Pass `groups` to `fit`.

    It takes days x 1,440 minutes from midnight, with NaN for time off the wrist.

    Parameters
    ----------
    members : sequence of str
        `day` sees all of a day's measures, and `level` only its mean.
    inner_folds : int
        Person-wise folds inside `fit`, which choose the members and the threshold.
    margin : float
        The gain in inner AUC for which members are dropped.
    max_windows : int
        So many evenly spaced days of each person train.
    random_state : int
        Seeds the inner folds.
    n_jobs : int or None
        Not used.

    Examples
    --------
    >>> from psysignal import simulate_activity
    >>> rng, people = np.random.default_rng(0), np.arange(8).repeat(3)
    >>> X = np.array([simulate_activity(1, 8 * (person % 2), rng) for person in people])
    >>> ActivityBest().fit(X, people % 2, people).score(X, people % 2)
    1.0
    """

    MEMBERS = tuple(_COLUMNS)
    STORES_MEASURES = True

    members: Sequence[str] = ("day",)

    def measures(self) -> dict[str, Measure]:
        return MEASURES

    def _features(self, member: str, X: Any, fitting: bool) -> np.ndarray:
        if X.shape[1:] != (MINUTES_A_DAY,):
            raise ValueError(f"activity_best needs days of {MINUTES_A_DAY:,} minutes, one a row")
        return self._filled(self._measure(X, "day"), fitting)[:, _COLUMNS[member]]

    def _describe_features(self, member: str, count: int, channels: list[str]) -> list[Feature]:
        return features_by_family(DAY_FAMILIES)[_COLUMNS[member]]
