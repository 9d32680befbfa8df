"""The tables and figures of event-related potentials."""

from __future__ import annotations

from typing import Any

import numpy as np

from psysignal.eeg.erp_settings import Component, Epoching, parse_components, wave_titles
from psysignal.plots.palette import GUIDE
from psysignal.reporting.figures import scalp
from psysignal.reporting.figures.style import group_style, panels, width_for
from psysignal.reporting.measures import Descriptions, Differences, Shown, polyline, thumbnail
from psysignal.reporting.parts.html import Html, Rows
from psysignal.reporting.parts.panels import Panels


def has_trials(descriptions: Descriptions) -> bool:
    return "epoching" in descriptions.cases[0].picture


def epoching(descriptions: Descriptions) -> Epoching:
    settings: Epoching = descriptions.pictures("epoching")[0]
    return settings


def components(descriptions: Descriptions) -> list[Component]:
    return parse_components(descriptions.pictures("components")[0])


def component_title(name: str) -> str:
    """Write a name such as p300 or mmn as a paper does."""
    return name.upper() if len(name) <= 4 else name.replace("_", " ")


def _wave_names(descriptions: Descriptions) -> list[str]:
    events = epoching(descriptions)["events"]
    named = [f"event {event}" if event.isdigit() else event for event in events]
    return named + [f"{named[-1]} − {named[0]}"] * (len(events) > 1)


def _trial_counts(descriptions: Descriptions) -> list[Shown]:
    events = epoching(descriptions)["events"]
    return [
        Shown(f"trials_{title}", f"{name} trials kept", 0, least_spread=5)
        for _, title, name in zip(
            events, wave_titles(events), _wave_names(descriptions), strict=False
        )
    ]


def _shown(descriptions: Descriptions, every_wave: bool) -> list[Shown]:
    titles = wave_titles(epoching(descriptions)["events"])
    waves = list(zip(titles, _wave_names(descriptions), strict=True))
    shown = []
    for name in (component.name for component in components(descriptions)):
        shown += [
            Shown(
                f"{name}_{title}_uv",
                f"{component_title(name)} amplitude of {words} (µV)",
                2,
                least_spread=0.5,
            )
            for title, words in (waves if every_wave else waves[-1:])
        ]
        latency = f"{component_title(name)} latency (ms)"
        shown.append(Shown(f"{name}_latency_ms", latency, 0, least_spread=10))
    return shown + _trial_counts(descriptions)


def listed(descriptions: Descriptions) -> list[Shown]:
    return _shown(descriptions, every_wave=False)


def differences(descriptions: Descriptions) -> Differences:
    return Differences(descriptions, _shown(descriptions, every_wave=True))


def trial_rows(descriptions: Descriptions) -> Rows:
    """Return each group's median and range of the trials that were kept of each event."""
    rows = []
    for count in _trial_counts(descriptions):
        row = {"event": count.title.removesuffix(" trials kept")}
        for label, group in descriptions.groups.items():
            kept = descriptions.measures[count.name][descriptions.labels == label]
            row[group] = f"{np.median(kept):g} ({kept.min():g} to {kept.max():g})"
        rows.append(row)
    return rows


def thumbnails(descriptions: Descriptions) -> list[Html]:
    everyone = np.array(
        [next(iter(sites.values()))[-1] for sites in descriptions.pictures("waves")]
    )
    low, high = np.percentile(everyone, [0.2, 99.8])
    everyone = everyone[:, :: 1 + everyone.shape[1] // 120]
    usual = polyline(np.median(everyone, axis=0), low, high)
    return [
        thumbnail(
            "Average wave", (usual, "#c5ccd3", 1), (polyline(wave, low, high), "#1b1f23", 1.2)
        )
        for wave in everyone
    ]


def last_wave(descriptions: Descriptions) -> str:
    """Name the wave that thumbnails, latencies and maps show."""
    name = _wave_names(descriptions)[-1]
    return f"the difference wave ({name})" if " − " in name else f"the wave of {name}"


def grand_averages(descriptions: Descriptions) -> Panels:
    """Draw each group's mean of each wave, with a row for each component or channel."""
    names, of_cases = _wave_names(descriptions), descriptions.pictures("waves")
    measured = {component.name: component for component in components(descriptions)}
    start_s, end_s = epoching(descriptions)["epoch_s"]
    count, columns = len(of_cases[0]) * len(names), len(names) if len(names) <= 4 else 3
    figure, grid = panels(count, columns, 1.9, width_for(count))
    for row, site in enumerate(of_cases[0]):
        waves = np.array([case[site] for case in of_cases])
        ms = 1000 * np.linspace(start_s, end_s, waves.shape[2])
        of_site = grid[row * len(names) :][: len(names)]
        for place, (axes, name) in enumerate(zip(of_site, names, strict=True)):
            for label, group in descriptions.groups.items():
                _draw_mean(axes, ms, waves[descriptions.labels == label, place], label, group)
            if component := measured.get(site):
                axes.axvspan(
                    1000 * component.start_s, 1000 * component.end_s, color="0.92", zorder=0
                )
            where = (
                f"{component_title(site)} at {', '.join(component.channels)}" if component else site
            )
            axes.axhline(0, **GUIDE)
            axes.set(title=f"{where}\n{name}", xlabel="ms", ylabel="µV", xlim=ms[[0, -1]])
        limits = [axes.get_ylim() for axes in of_site]
        for axes in of_site:
            axes.set_ylim(np.min(limits), np.max(limits))
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _draw_mean(axes: Any, ms: np.ndarray, waves: np.ndarray, label: int, group: str) -> None:
    mean, style = waves.mean(axis=0), group_style(label)
    half = 1.96 * waves.std(axis=0, ddof=1) / np.sqrt(len(waves))
    axes.fill_between(ms, mean - half, mean + half, color=style["color"], alpha=0.2, linewidth=0)
    axes.plot(ms, mean, linewidth=1.2, label=group, **style)


def scalp_maps(descriptions: Descriptions) -> Panels:
    """Draw each group's mean amplitude of the last wave at every channel."""
    channels, of_cases = descriptions.pictures("channels")[0], descriptions.pictures("maps")
    rows: dict[str, scalp.Row] = {}
    for label, group in descriptions.groups.items():
        for stretch in of_cases[0]:
            amplitudes = np.array([case[stretch] for case in of_cases])[
                descriptions.labels == label
            ]
            name, _, times = stretch.rpartition(":")
            title, values = f"{component_title(name)} {times}".strip(), amplitudes.mean(axis=0)
            row, column = (title, group) if len(of_cases[0]) < 3 else (group, title)
            rows.setdefault(f"{row}\n", {})[column] = values, np.zeros(len(channels), bool)
    return scalp.maps(channels, rows, "Mean amplitude (µV)")
