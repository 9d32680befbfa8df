"""The tables and figures of wrist activity."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps

from psysignal.plots.palette import ORANGE
from psysignal.reporting.figures.style import group_style, panels
from psysignal.reporting.measures import Descriptions, Differences, Shown, polyline, thumbnail
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.panels import Panels

_COMPARED = (
    Shown("mean_activity", "mean activity", 0, skewed=True),
    Shown("interdaily_stability", "interdaily stability", 2),
    Shown("intradaily_variability", "intradaily variability", 2),
    Shown("relative_amplitude", "relative amplitude", 2),
    Shown("m10", "M10", 0, skewed=True),
    Shown("l5", "L5", skewed=True),
    Shown("cosinor_amplitude", "cosinor amplitude", 0, skewed=True),
    Shown("cosinor_acrophase_clock_h", "acrophase (h)"),
    Shown("rest_fragmentation", "fragmentation of rest", 2),
    Shown("activity_fragmentation", "fragmentation of activity", 2),
)
LISTED = (
    Shown("n_days", "days", 0, least_spread=2),
    Shown("off_wrist_percent", "off the wrist (%)", least_spread=3),
    *_COMPARED[:2],
)
_HOURS = range(0, 25, 6)


def _mean_days(descriptions: Descriptions) -> np.ndarray:
    return np.array(descriptions.pictures("day"), float)


def _unit(descriptions: Descriptions) -> str:
    unit = str(descriptions.dataset.cleaning.get("unit", "counts"))
    return "Counts a minute" if unit == "counts" else unit


def thumbnails(descriptions: Descriptions) -> list[Html]:
    top = np.nanquantile(days := _mean_days(descriptions), 0.995)
    return [thumbnail("Mean day", (polyline(day, 0, top), "#4a535c", 1.2)) for day in days]


def differences(descriptions: Descriptions) -> Differences:
    return Differences(descriptions, _COMPARED)


def group_days(descriptions: Descriptions) -> Panels:
    figure, (axes,) = panels()
    days = pd.DataFrame(_mean_days(descriptions))
    hours = (np.arange(days.shape[1]) + 0.5) * 24 / days.shape[1]
    for label, name in descriptions.groups.items():
        style = group_style(label)
        low, middle, high = days[descriptions.labels == label].quantile([0.25, 0.5, 0.75]).values
        axes.fill_between(hours, low, high, color=style["color"], alpha=0.15, linewidth=0)
        axes.plot(hours, middle, label=name, **style)
    axes.set(xlabel="Hour of the day", xlim=(0, 24), xticks=_HOURS)
    axes.set(ylabel=_unit(descriptions), ylim=(0, None))
    axes.legend(loc="upper left")
    return figure


def actograms(descriptions: Descriptions) -> Panels:
    groups, level = descriptions.groups, descriptions.measures["mean_activity"]
    figure, grid = panels(3 * len(groups), columns=3, height=1.7, narrow_columns=3)
    shades = {
        "cmap": colormaps["Greys"].with_extremes(bad=ORANGE + "66"),
        "vmin": 0,
        "vmax": np.nanquantile(_mean_days(descriptions), 0.99),
    }
    for row, (label, name) in enumerate(groups.items()):
        members = np.flatnonzero(descriptions.labels == label)
        chosen = members[np.argsort(level[members])][[0, len(members) // 2, -1]]
        for axes, case in zip(grid[3 * row :], chosen, strict=False):
            picture = descriptions.cases[case].picture
            days = np.array(picture["days"], float)
            extent = (0, 24, len(days) + 0.5, 0.5)
            image = axes.imshow(days, aspect="auto", extent=extent, interpolation="none", **shades)
            unused = np.flatnonzero(~np.array(picture["used"])) + 1
            axes.plot(np.full(len(unused), 24.6), unused, "kx", markersize=3, clip_on=False)
            axes.set(xlim=(0, 24), xticks=_HOURS, xlabel="Hour" if row == len(groups) - 1 else "")
            axes.yaxis.get_major_locator().set_params(integer=True)
            axes.set_title(descriptions.dataset.people[case].name)
        grid[3 * row].set_ylabel(f"Day ({name})")
    bar: dict[str, Any] = {"location": "bottom", "aspect": 40, "extend": "max"}
    figure.colorbar(image, ax=grid, label=_unit(descriptions), **bar)
    return figure
