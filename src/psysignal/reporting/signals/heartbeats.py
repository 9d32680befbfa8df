"""The tables and figures of heartbeat intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from psysignal import plots
from psysignal.hrv.cleaning import STEPS
from psysignal.hrv.fcn import FCN
from psysignal.plots.palette import BLUE, GUIDE, ORANGE, line_style
from psysignal.reporting.figures.style import group_style, panels, width_for
from psysignal.reporting.measures import WIDTH, Descriptions, Differences, Shown, heights, thumbnail
from psysignal.reporting.parts.html import Html, Rows, interval, number
from psysignal.reporting.parts.panels import Panels
from psysignal.results.experiment import Result, metric_title
from psysignal.results.papers import AUTHORS_CLEANING, Published, buza_cell
from psysignal.signals.quality import FileQuality

_COMPARED = (
    Shown("mean_rr_ms", "mean RR (ms)", 0),
    Shown("sdnn_ms", "SDNN (ms)", skewed=True),
    Shown("rmssd_ms", "RMSSD (ms)", skewed=True),
    Shown("hf_ms2", "HF (ms²)", 0, skewed=True),
    Shown("dfa_alpha1", "DFA α1", 2),
    Shown("sample_entropy", "sample entropy", 2),
    Shown("pnn50", "pNN50 (%)"),
    Shown("sdann_ms", "SDANN (ms)", skewed=True),
    Shown("triangular_index", "triangular index", skewed=True),
    Shown("vlf_ms2", "VLF (ms²)", 0, skewed=True),
    Shown("lf_ms2", "LF (ms²)", 0, skewed=True),
    Shown("lf_hf", "LF/HF", 2, skewed=True),
    Shown("sd1_ms", "SD1 (ms)", skewed=True),
    Shown("sd2_ms", "SD2 (ms)", skewed=True),
    Shown("dfa_alpha2", "DFA α2", 2),
)
LISTED = (
    Shown("affected_percent", "removed (%)", least_spread=1),
    Shown("duration_s", "length (s)", 0, skewed=True, least_spread=0.2),
    _COMPARED[0],
    _COMPARED[2],
)
_MOST_POINTS = 4000


def thumbnails(descriptions: Descriptions) -> list[Html]:
    return list(map(_tachogram, descriptions.pictures("steps")))


def _tachogram(steps: list[list[Any]]) -> Html:
    places = ((np.arange(len(steps)) + 0.5) * WIDTH / len(steps)).round()
    rows = list(zip(places, *heights(steps, 300, 1500).round().T, strict=True))
    normal = "".join(f"M{x:g} {low:g}V{high:g}" for x, low, high, _ in rows if not np.isnan(low))
    removed = "".join(f"M{x:g} {odd:g}h0" for x, _, _, odd in rows if not np.isnan(odd))
    return thumbnail("Tachogram", (normal, "#4a535c", 2), (removed, ORANGE, 3))


def differences(descriptions: Descriptions) -> Differences:
    return Differences(descriptions, _COMPARED)


def cleaning_steps(cleaning: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the settings of each step that ran, in their order. The defaults are the authors'."""
    ran = (step for step in STEPS if cleaning.get(step) is not None)
    return {step: AUTHORS_CLEANING[step] | cleaning[step] for step in ran}


def beats_dropped(files: Sequence[FileQuality]) -> Rows:
    left = sum(file["n_beats"] for file in files)
    rows = [{"step": "as read", "beats dropped": "", "beats left": f"{left:,}"}]
    for step in (step for step in STEPS if step in files[0]["dropped"]):
        left -= (dropped := sum(file["dropped"][step] for file in files))
        rows.append({"step": step, "beats dropped": f"{dropped:,}", "beats left": f"{left:,}"})
    return rows if len(rows) > 1 else []


def distributions(descriptions: Descriptions) -> Panels:
    figure, grid = panels(6, columns=3, height=1.8, narrow_columns=2)
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(descriptions.cases))
    for axes, measure in zip(grid, _COMPARED, strict=False):
        values = descriptions.measures[measure.name]
        for label in descriptions.groups:
            if (cases := (descriptions.labels == label) & np.isfinite(values)).any():
                dots = {"color": group_style(label)["color"], "markersize": 3, "alpha": 0.6}
                axes.plot(label + jitter[cases], values[cases], "o", **dots)
                axes.hlines(np.median(values[cases]), label - 0.32, label + 0.32, color="black")
        axes.set_xticks(list(descriptions.groups), descriptions.groups.values())
        axes.set(title=measure.title, xlim=(-0.6, len(descriptions.groups) - 0.4))
        positive = values[values > 0]
        if measure.skewed and positive.size and positive.max() > 10 * positive.min():
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
    return figure


def poincare(descriptions: Descriptions) -> Panels | None:
    of_cases = [np.reshape(pairs, (-1, 2)) for pairs in descriptions.pictures("pairs")]
    by_group = {
        label: np.vstack([of_cases[case] for case in np.flatnonzero(descriptions.labels == label)])
        for label in descriptions.groups
    }
    if not all(map(len, by_group.values())):
        return None
    figure, grid = panels(len(by_group), height=3.2, width=width_for(len(by_group)))
    limits = np.percentile(np.vstack(of_cases), [0.1, 99.9]) + np.array([-30, 30])
    for axes, (label, pairs) in zip(grid, by_group.items(), strict=True):
        dots = {"color": group_style(label)["color"], "markersize": 2.5, "alpha": 0.3}
        axes.plot(*pairs[:: 1 + len(pairs) // _MOST_POINTS].T, ".", rasterized=True, **dots)
        axes.plot(limits, limits, **GUIDE)
        axes.set(title=descriptions.groups[label], xlim=limits, ylim=limits, aspect="equal")
        axes.set(xlabel="Interval, ms", ylabel="Next interval, ms")
    return figure


def typical_segments(segments: Sequence[dict[str, Any]], groups: dict[int, str]) -> Panels:
    figure, grid = panels(2, height=2.4)
    for axes, (label, name) in zip(grid, groups.items(), strict=True):
        series = [np.array(segment["values"]) for segment in segments if segment["label"] == label]
        for place, rr_ms in enumerate(series):
            # The distance is blind to the level, so each is drawn about its own mean.
            change = 100 * (rr_ms / rr_ms.mean() - 1) - 20 * place
            axes.plot(np.arange(len(rr_ms)) + 1, change, color=group_style(label)["color"], lw=1.2)
        axes.set_yticks(
            -20 * np.arange(len(series)), [f"{rr_ms.mean():.0f} ms" for rr_ms in series]
        )
        axes.set(
            title=f"Typical of {name}", xlabel="Beat", ylim=(-20 * max(len(series), 1) + 4, 16)
        )
    return figure


def fcn_schedule(given: dict[str, Any]) -> dict[str, float]:
    usual = zip(("epochs", "batch_size", "learning_rate"), FCN().schedule(), strict=True)
    return {name: given.get(name) or default for name, default in usual}


def by_minutes(results: Sequence[Result]) -> Panels | None:
    shown = [
        result
        for result in results
        if result.summary.auc_by_minutes and result.test["method"] != "no_pairs"
        if "-" not in result.name
    ][:10]
    if not shown:
        return None
    figure, (axes,) = panels(height=2.4 + 0.09 * len(shown))
    for index, result in enumerate(shown):
        areas, style = result.summary.auc_by_minutes, line_style(index, marker=True)
        axes.plot(list(map(float, areas)), list(areas.values()), label=result.name, **style)
    axes.set(xscale="log", xlabel="Minutes of recording used", ylabel="AUC")
    ticks = {minutes for result in shown for minutes in result.summary.auc_by_minutes}
    axes.set_xticks(sorted(map(float, ticks)), sorted(ticks, key=float))
    axes.minorticks_off()
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def by_k(results: Sequence[Result]) -> Rows:
    return [
        {"experiment": result.name, "segment": result.experiment.window["length"]}
        | {
            f"k = {k}": f"{number(figures['accuracy'])} / {number(figures['auc'])}"
            for k, figures in result.summary.by_k.items()
        }
        for result in results
        if result.summary.by_k
    ]


def paper_runs(results: Sequence[Result]) -> dict[str, Result]:
    """Return the paper's two experiments in its order, as far as they ran with its settings."""
    by_cell = {buza_cell(result.experiment): result for result in reversed(results)}
    return {cell: by_cell[cell] for cell in ("cleaned", "raw") if cell in by_cell}


def beside_published(runs: dict[str, Result], published: dict[tuple[str, str], Published]) -> Rows:
    return [
        {
            "intervals": cell,
            "metric": metric_title(metric),
            "measured": interval(runs[cell].interval(metric)),
            "published": f"{figure.value:g}",
        }
        for (cell, metric), figure in published.items()
        if cell in runs
    ]


def paper_figure(plot: str, runs: dict[str, Result]) -> Panels | None:
    """Draw `roc`, `score_distribution` or `first_segments` for each of the paper's experiments."""
    if not runs:
        return None
    figure, grid = panels(len(runs), width=width_for(len(runs)))
    for axes, (cell, result) in zip(grid, runs.items(), strict=True):
        if plot == "first_segments":
            areas = {f"first {n}": auc for n, auc in result.summary.auc_by_first_windows.items()}
            areas["all"] = result.value("auc")
            axes.bar_label(axes.bar(list(areas), list(areas.values()), 0.6, color=BLUE), fmt="%.3f")
            axes.set(xlabel="Segments of each person", ylabel="AUC", ylim=(0, 1.08))
        else:
            getattr(plots, plot)(result.score_table.assign(experiment=cell), axes)
        axes.set_title(f"{cell.capitalize()} intervals")
    return figure
