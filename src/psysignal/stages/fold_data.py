"""Loading the two sides of a fold."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.evaluation.protocols import PROTOCOLS
from psysignal.evaluation.splits import WHOLE_PERSON, assert_disjoint
from psysignal.store import read_windows
from psysignal.tables import read_about, read_table


@dataclass(frozen=True)
class Side:
    """Training or test windows. `person` indexes the people of the split."""

    values: np.ndarray
    person: np.ndarray
    label: np.ndarray
    window: np.ndarray
    end_s: np.ndarray
    about: dict[int, dict[str, Any]]


class Fold:
    """One fold of a split table; fold None trains on everyone."""

    def __init__(self, split: str, windows: str, fold: int | None, protocol: str) -> None:
        columns, about = read_table(Path(split), "split")
        rows = columns["fold"] == (fold or 0)
        self._units = {name: column[rows] for name, column in columns.items()}
        if fold is None:
            self._units["test"] = np.zeros(rows.sum(), bool)
        self._windows = Path(windows)
        self._leaky = PROTOCOLS[protocol].leaky
        self.people: dict[str, list[Any]] = about["people"]

    def sides(self) -> tuple[Side, Side]:
        """Training and test windows, checked on what was really loaded."""
        training, test = self.side(test=False), self.side(test=True)
        if not self._leaky:
            names = np.array(self.people["person"])
            assert_disjoint(names[np.unique(training.person)], names[np.unique(test.person)])
        return training, test

    def side(self, test: bool) -> Side:
        units = self._units
        chosen = units["test"] == test
        paths = {
            person: self._windows / f"{self.people['key'][person]}.parquet"
            for person in np.unique(units["person"][chosen]).tolist()
        }
        # Joining the parts at the end would hold the windows twice. Unused rows take no memory.
        shapes = [read_about(path, "windows")["shape"] for path in paths.values()]
        values = np.empty((sum(shape[0] for shape in shapes), *shapes[0][1:]), np.float32)
        filled, parts, about = 0, [], {}
        for person, path in paths.items():
            windows = read_windows(path)
            index = units["window"][chosen & (units["person"] == person)]
            if WHOLE_PERSON in index:
                index = np.arange(len(windows), dtype=np.int32)
            index = index[(windows.scored if test else windows.trains)[index]]
            people = np.full(len(index), person, np.int32)
            labels = np.full(len(index), self.people["label"][person], np.int8)
            values[filled : filled + len(index)] = windows.values[index]
            filled += len(index)
            parts.append((people, labels, index, windows.end_s[index]))
            about[person] = windows.about
        people, labels, index, end_s = map(np.concatenate, zip(*parts, strict=True))
        return Side(values[:filled], people, labels, index, end_s, about)
