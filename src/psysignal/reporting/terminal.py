"""The results of a run, as text."""

from __future__ import annotations

import csv
import json
from pathlib import Path

from psysignal.datasets.base import Dataset
from psysignal.ecg.waves.beats import WAVES
from psysignal.planning.signals import INPUTS
from psysignal.reporting.parts.html import interval, number, p_value
from psysignal.reporting.parts.results import (
    Result,
    metric_title,
    one_out_warnings,
    ranked,
    why_missing,
)
from psysignal.reporting.sections import inputs
from psysignal.reporting.sections.evidence import LEVEL

_BY_SITE = "In a _by_site row an AUC or r compares people within a site; other figures pool them."


def dataset_results(dataset: Dataset, folders: list[Path]) -> str:
    """Under its title. Nothing where no experiment has been scored."""
    if INPUTS[dataset.signal].classifies:
        table = leaderboard(folders)
    else:
        table = _waves(_finished(folders))
    simulated = " (simulated: it says nothing about people)" if dataset.simulated else ""
    return table and f"{dataset.title}{simulated}\n{table}"


def _waves(results: list[Result]) -> str:
    rows = [["experiment", *(f"{wave.upper()}, F1 %" for wave in WAVES)]]
    for one in results:
        figures = (number(one.value(f"{wave}_f1", "all_leads"), 1, 100) for wave in WAVES)
        rows.append([one.name, *figures])
    return "\n".join(["On records that the model has not seen:", *_lines(rows)]) if results else ""


def _lines(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def leaderboard(folders: list[Path]) -> str:
    """Person-wise experiments, best first. A leaky one is never ranked."""
    results = _finished(folders)
    if not (honest := ranked(results)):
        return "Only leaky experiments were run." if results else ""
    lines = []
    for classes in dict.fromkeys(tuple(one.experiment.classes) for one in honest):
        own = [one for one in honest if tuple(one.experiment.classes) == classes]
        lines += _lines(_two_classes(own) if own[0].experiment.target == "binary" else _other(own))
    notes = [_BY_SITE] if any(one.sites is not None for one in honest) else []
    if len({len(one.cases) for one in honest}) > 1:
        notes.append("The rows are not all of the same people.")
    return "\n".join(["On people that the model has not seen:", *lines, *notes])


def _two_classes(results: list[Result]) -> list[list[str]]:
    rows = [["experiment", "AUC (95%)", "accuracy (95%)", "balanced", "p", ""]]
    for one in results:
        rows.append(
            [
                one.name,
                *(interval(one.interval(name)) for name in ("auc", "accuracy")),
                number(one.value("balanced_accuracy")),
                p_value(one.test["auc"]),
                "" if one.collapsed == "none" else f"{one.collapsed} folds collapsed",
            ]
        )
    patients = results[0].labels.mean()
    return [*rows, ["chance", "0.500", f"{max(patients, 1 - patients):.3f}", "0.500", "", ""]]


def _other(results: list[Result]) -> list[list[str]]:
    metrics = results[0].headline
    rows = [["experiment", *(f"{metric_title(name)} (95%)" for name in metrics), "p"]]
    for one in results:
        figures = (interval(one.interval(name), 2) for name in metrics)
        rows.append([one.name, *figures, p_value(one.test["p"])])
    for guess, values in results[0].guesses.items():
        rows.append([guess, *(number(values.get(name), 2) for name in metrics), ""])
    return rows


def added_value_lines(path: Path) -> str:
    rows = inputs.read_added_value(path) if path.exists() else []
    return "".join(f"{inputs.sentence(row)}\n" for row in rows)


def cautions(dataset: Path, folders: list[Path]) -> list[str]:
    """What should temper the leaderboard."""
    # A slight bias is usual, and is left to the report.
    biased = [one for one in _finished(folders) if (one.test.get("chance_auc") or 0) < 0.4]
    found = [*why_missing(ranked(_finished(folders))), *one_out_warnings(biased)]
    if (card := dataset.parent / "report" / f"{dataset.name}.json").exists():
        found += json.loads(card.read_bytes()).get("imbalances", [])
    if not (path := dataset / "confounds.csv").exists():
        return found
    with path.open(encoding="utf-8", newline="") as stream:
        columns = list(csv.DictReader(stream))
    found += [
        f"the column {one['column']!r} predicts the label by itself (AUC {float(one['auc']):.2f}); "
        "the report says whether each model goes beyond it"
        if one["auc"]
        else f"the column {one['column']!r} goes with what is predicted, and may explain a result"
        for one in columns
        if one["p"] and float(one["p"]) <= LEVEL
    ]
    if left_out := [repr(one["column"]) for one in columns if not one["p"]]:
        found.append(
            "not checked as confounds, being constant or free text: " + ", ".join(left_out)
        )
    return found


def _finished(folders: list[Path]) -> list[Result]:
    return [Result(folder) for folder in folders if (folder / "summary.json").exists()]
