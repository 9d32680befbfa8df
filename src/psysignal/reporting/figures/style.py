"""The look of the reports' figures, and their panels."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl

from psysignal.plots.palette import line_style
from psysignal.reporting.parts.panels import ONE_COLUMN, TWO_COLUMNS, Panels

mpl.rcParams.update(
    {
        "font.size": 8,
        "axes.titlesize": 8.5,
        "pdf.fonttype": 42,  # journals refuse the default, Type 3
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "text.parse_math": False,
        "svg.hashsalt": "psysignal",  # the same figure gives the same file
    }
)


def group_style(label: int) -> dict[str, Any]:
    """Return a group's colour and line. Of two groups, the controls' line is the dashed one."""
    return line_style(label) | {"linestyle": line_style(label ^ 1)["linestyle"]}


def panels(
    count: int = 1,
    columns: int = 2,
    height: float = 2.8,
    width: float = TWO_COLUMNS,
    narrow_columns: int = 1,
) -> tuple[Panels, list[Any]]:
    figure = Panels(count, columns, height, width, narrow_columns)
    return figure, figure.grid


def width_for(count: int) -> float:
    """Return the width of so many panels that are about square."""
    return ONE_COLUMN if count == 1 else TWO_COLUMNS
