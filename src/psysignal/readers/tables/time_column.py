"""A table's time column gives its sampling rate and its gaps."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from psysignal.errors import InputError
from psysignal.readers.base import delimited
from psysignal.readers.base.clock import parse_clock

_TIME = re.compile(r"(?i)time|zeit|elapsed|millis|^\W*(t|sec\w*|m?s)(\b|_)")
_UNITS = {1e-9: "ns", 1e-6: "[uµ]s", 1e-3: r"ms|msec|millis\w*", 1.0: r"s|sec\w*"}
_GAP_S = 0.25


def counts_up(column: np.ndarray) -> bool:
    """Tell times and sample numbers, which rise evenly, from a drifting lead."""
    steps = np.diff(column)
    return (
        len(steps) > 2
        and bool((steps >= 0).all() and column[-1] > column[0])
        and np.ptp(steps) <= 2 * steps.mean()
    )


class TimeColumn:
    """Follows the time column through the pieces, keeping only its pace and its gaps."""

    def __init__(self, column: int, unit_s: float | None) -> None:
        self.column, self.unit_s = column, unit_s
        self.uneven = False
        self.in_epochs = False  # so that time may start again
        self.restarts: list[int] = []
        self.first_s = 0.0
        self._last: list[float | str] = []
        self._seconds, self._steps = 0.0, 0
        self._gaps: list[tuple[int, float]] = []

    @classmethod
    def find(
        cls, titles: list[str], cells: list[list[str]], numbers: list[np.ndarray]
    ) -> TimeColumn | None:
        for column, (title, values) in enumerate(zip(titles, numbers, strict=True)):
            known = values[np.isfinite(values)]
            steps = np.diff(known)
            if len(steps) > 100 and (steps < 0).any():  # stamps that jitter still rise over ten
                steps = (known[10:] - known[:-10]) / 10
            if (
                len(steps) < 2
                or (steps >= 0).mean() < 0.95
                or not (_TIME.search(title) or counts_up(values))
            ):
                continue
            step = float(np.median(steps) if np.median(steps) > steps.mean() / 2 else steps.mean())
            words = re.sub(r"[\W_]+", " ", title).lower()
            stated = [unit for unit, name in _UNITS.items() if re.search(rf"\b({name})\b", words)]
            # Whole steps with no unit may be sample numbers, unless the title says time.
            inferred = [1.0, 1e-3] if _TIME.search(title) and step != 1 else [1.0]
            if _TIME.search(title) and values[0] > 1e12:
                inferred += [1e-6, 1e-9]
            for unit in stated or inferred:
                if stated or 1 / 2000 <= step * unit <= 1 / 50:
                    return cls(column, unit)
        stamps = (n for n, column in enumerate(cells) if delimited.is_clock(column[0]))
        return next((cls(column, None) for column in stamps), None)

    def advance(self, path: Path, cells: np.ndarray, first_row: int) -> None:
        joined = np.concatenate([self._last, cells]) if len(self._last) else cells
        times = (
            (joined - joined[0]) * self.unit_s
            if self.unit_s
            else parse_clock(list(map(str, joined)))
        )
        if times is None or not np.isfinite(times).all():
            is_last = times is not None and np.isfinite(times[:-1]).all()
            cause = "the last time is missing; is the file cut off?" if is_last else ""
            raise InputError(
                path, cause or f"a time in column {self.column + 1} is missing or unreadable"
            )
        if self.unit_s and not len(self._last):
            self.first_s = float(cells[0] * self.unit_s)
        steps = np.diff(times)
        first_row += 1 - len(self._last)
        if self.in_epochs and (restarts := steps < 0).any():
            self.restarts += (first_row + np.flatnonzero(restarts)).tolist()
            steps[restarts] = np.median(steps)
        # Stamps that repeat or jitter are too coarse to show anything but a long gap.
        usual = np.median(steps) if len(steps) else 0
        long = steps > max(1.9 * usual, usual + 0.002)
        jitters = len(steps) > 100 and long.mean() > 0.02
        self.uneven |= jitters or not (steps > 0).all()
        for row in np.flatnonzero(steps < (-_GAP_S if jitters else -1e-9))[:1]:
            hint = "if it holds epochs, number them in a column titled epoch"
            raise InputError(path, f"time steps back at sample {first_row + row + 1}; {hint}")
        gap = steps > 1 + _GAP_S if self.uneven else long
        self._gaps += [(first_row + int(row), steps[row]) for row in np.flatnonzero(gap)]
        self._seconds += steps[~gap].sum()
        self._steps += int((~gap).sum())
        self._last = list(cells[-1:])

    def rate_hz(self) -> float:
        rate = self._steps / self._seconds if self._seconds else np.inf
        # Rounded stamps put the rate off by at most a millisecond over the whole recording.
        whole = np.round(rate)
        return float(whole if abs(rate - whole) * self._seconds <= 1e-3 * rate else rate)

    def with_gaps(self, path: Path, values: np.ndarray) -> np.ndarray:
        if not self._gaps:
            return values
        rows, seconds = np.array(self._gaps).T
        missing = np.maximum(np.round(seconds * self.rate_hz()).astype(int) - 1, 0)
        if missing.sum() > 10 * len(values):
            raise InputError(
                path, f"its time column jumps by {seconds.max():,.0f} s; split the file there"
            )
        return np.insert(values, np.repeat(rows.astype(int), missing), np.nan, axis=0)
