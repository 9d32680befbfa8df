"""L-BFGS for a smooth convex function (Nocedal and Wright 2006, chapters 3 and 7).

It takes the steps that scikit-learn's logistic regression takes through SciPy. Importing those
costs a fold job several times what the fit does.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

_MEMORY = 10
_DECREASE, _CURVATURE = 1e-3, 0.9


def minimise(
    objective: Objective, start: np.ndarray, tolerance: float = 1e-4, most_steps: int = 1000
) -> np.ndarray:
    """Go on until no part of the gradient, which `objective` returns too, exceeds `tolerance`."""
    point, (value, gradient) = start, objective(start)
    pairs: deque[tuple[np.ndarray, np.ndarray, float]] = deque(maxlen=_MEMORY)
    for _ in range(most_steps):
        if np.abs(gradient).max() <= tolerance:
            break
        direction = _direction(gradient, pairs)
        first = 1.0 if pairs else 1 / float(np.linalg.norm(direction))
        step, value, later = _search(objective, point, value, gradient, direction, first)
        point, change = point + step, later - gradient
        gradient = later
        if (curvature := float(step @ change)) <= 0:  # rounding leaves nothing to gain
            break
        pairs.append((step, change, curvature))
    return point


def _direction(
    gradient: np.ndarray, pairs: deque[tuple[np.ndarray, np.ndarray, float]]
) -> np.ndarray:
    direction, shares = -gradient, []
    for step, change, curvature in reversed(pairs):
        shares.append(step @ direction / curvature)
        direction = direction - shares[-1] * change
    if pairs:
        _, change, curvature = pairs[-1]
        direction = direction * curvature / (change @ change)
    for (step, change, curvature), share in zip(pairs, reversed(shares), strict=True):
        direction = direction + (share - change @ direction / curvature) * step
    return direction


def _search(
    objective: Objective,
    point: np.ndarray,
    value: float,
    gradient: np.ndarray,
    direction: np.ndarray,
    length: float,
) -> tuple[np.ndarray, float, np.ndarray]:
    """Find a step that meets the strong Wolfe conditions, as Moré and Thuente 1994 do."""
    initial = float(gradient @ direction)
    best, beyond = (0.0, value, initial), np.inf
    for _ in range(50):
        step = length * direction
        new_value, later = objective(point + step)
        slope = float(later @ direction)
        if (
            new_value <= value + _DECREASE * length * initial
            and abs(slope) <= -_CURVATURE * initial
        ):
            break
        at, lowest, its_slope = best
        span = length - at
        if span == 0 or slope == its_slope:
            break
        theta = 3 * (lowest - new_value) / span + its_slope + slope
        gamma = np.sign(span) * np.sqrt(max(0.0, theta**2 - its_slope * slope))
        cubic = at + span * (gamma - its_slope + theta) / (2 * gamma - its_slope + slope)
        secant = at + span * its_slope / (its_slope - slope)
        farther = max(cubic, secant, key=lambda trial: abs(trial - length))
        if new_value > lowest:
            quadratic = at + span * its_slope / ((lowest - new_value) / span + its_slope) / 2
            beyond = length
            length = cubic if abs(cubic - at) < abs(quadratic - at) else (cubic + quadratic) / 2
        elif slope * its_slope < 0:
            best, beyond, length = (length, new_value, slope), at, farther
        elif np.isfinite(beyond):
            best, length = (length, new_value, slope), (length + beyond) / 2
        else:
            best = length, new_value, slope
            length = float(np.clip(farther, length + 1.1 * span, length + 4 * span))
    return step, new_value, later
