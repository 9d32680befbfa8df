"""A figure of a journal's width, which can be laid out again for a phone."""

from __future__ import annotations

import io
import math
from typing import Any

from matplotlib.figure import Figure

from psysignal.errors import listed

ONE_COLUMN, TWO_COLUMNS = 3.5, 7.2  # inches: 89 and 183 mm
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


class Panels(Figure):
    """`height` is that of a row, and `narrow_columns` their number on a phone."""

    def __init__(
        self, count: int, columns: int, height: float, width: float, narrow_columns: int
    ) -> None:
        columns = min(columns, count)
        rows = math.ceil(count / columns)
        super().__init__((width, height * rows), layout="constrained")
        self.grid = [self.add_subplot(rows, columns, place + 1) for place in range(count)]
        self._row_height, self._narrow_columns = height, min(narrow_columns, count)

    @property
    def description(self) -> str:
        """The figure in words, for whoever cannot see it. Its caption stands beside that."""
        sides = ((axes.get_ylabel(), axes.get_xlabel()) for axes in self.grid)
        plots = dict.fromkeys(" against ".join(filter(None, pair)) for pair in sides)
        titles = dict.fromkeys(" ".join(axes.get_title().split()) for axes in self.grid)
        parts = {"A plot of": list(filter(None, plots)), "Panels:": list(filter(None, titles))}
        return " ".join(f"{start} {listed(names)}." for start, names in parts.items() if names)

    def saved(self, ending: str) -> bytes:
        self.savefig(stream := io.BytesIO(), format=ending, dpi=300, metadata=_UNDATED[ending])
        self.set_layout_engine(None)  # laying it out takes as long as drawing, and once is enough
        return stream.getvalue()

    def stack(self) -> bool:
        """Fit it into one column. False if it does so already."""
        if self.get_figwidth() <= ONE_COLUMN:
            return False
        rows = math.ceil(len(self.grid) / self._narrow_columns)
        places = self.add_gridspec(rows, self._narrow_columns)
        for place, axes in enumerate(self.grid):
            axes.set_subplotspec(places[place])
        self.set_size_inches(ONE_COLUMN, self._row_height * rows)
        self.set_layout_engine("constrained")
        return True
