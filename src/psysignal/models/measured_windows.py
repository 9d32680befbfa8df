"""Measures of windows that depend on no label and no other window, and so can be stored."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

# A function of the module level, with JSON for keywords, from windows to a row for each.
Measure = partial[np.ndarray]
RAW = "values"  # the name under which a model asks for the windows themselves


@dataclass(frozen=True)
class MeasuredWindows:
    """A stand-in for windows of `window_shape` that holds only some of their measures."""

    measures: dict[str, np.ndarray]
    window_shape: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self), *self.window_shape

    def __len__(self) -> int:
        return len(next(iter(self.measures.values())))

    def __getitem__(self, rows: Any) -> MeasuredWindows:
        taken = {name: values[rows] for name, values in self.measures.items()}
        return MeasuredWindows(taken, self.window_shape)


def measure_windows(
    windows: np.ndarray, measures: Mapping[str, Measure], names: Iterable[str]
) -> MeasuredWindows:
    computed = {name: windows if name == RAW else measures[name](windows) for name in names}
    return MeasuredWindows(computed, windows.shape[1:])
