"""How many people an external test needs, with as many patients as controls."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

from scipy.stats import norm

from psysignal.evaluation.statistics.intervals import auc_variance, score_limit

POWER, LEVEL = 0.8, 0.05
MOST_PEOPLE = 200_000
_PAIRS = range(5, MOST_PEOPLE // 2 + 1)


def people_for_width(area: float, width: float) -> int | None:
    """Return the size at which `POWER` of studies with a true AUC of `area` reach that width."""

    def suffices(pairs: int) -> bool:
        variance = auc_variance(pairs, pairs)
        unlucky = max(0.5, area - norm.ppf(POWER) * variance(area) ** 0.5)
        return score_limit(unlucky, variance, 1) - score_limit(unlucky, variance, 0) <= width

    return _fewest(suffices)


def people_for_power(area: float) -> int | None:
    """Return the size that gives `POWER` in the one-sided test of `evaluate` against chance."""

    def suffices(pairs: int) -> bool:
        variance = auc_variance(pairs, pairs)
        needed = norm.isf(LEVEL) * variance(0.5) ** 0.5 + norm.ppf(POWER) * variance(area) ** 0.5
        return bool(area - 0.5 >= needed)

    return _fewest(suffices)


def _fewest(suffices: Callable[[int], bool]) -> int | None:
    place = bisect_left(_PAIRS, True, key=suffices)
    return 2 * _PAIRS[place] if place < len(_PAIRS) else None
