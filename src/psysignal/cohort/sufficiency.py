"""Whether a cohort has enough people, and long enough recordings, for its experiments."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np

from psysignal.cohort.entries import Sheet
from psysignal.cohort.survey import Facts
from psysignal.errors import PsysignalError
from psysignal.planning.experiments import Experiment
from psysignal.planning.signals import BODY_SIGNALS
from psysignal.signals.recordings import RRSeries

_SHORT_S = 300  # in a cohort of longer recordings, one that is too short is a fault
_SLOW_MS = 1333  # a pulse of 45, for a recording whose beats are yet to be found
Settings = dict[str, Any]  # an entry of the config


def check_experiments(sheet: Sheet, found: list[Facts], experiments: list[Experiment]) -> None:
    """Are there enough people for the folds, and is each recording long enough for a window?"""
    units = {(one.family, "" if one.family else one.person, one.label) for one in sheet.entries}
    labels = [label for *_, label in units]
    of_families = " (a family counts once)" if any(one.family for one in sheet.entries) else ""
    needed = max(one.people_per_class for one in experiments)
    for name, label in sheet.selection.groups.items():
        count = labels.count(label)
        if count < needed and None not in labels:
            hint = (
                f"; add people or give --folds {count}"
                if count > 1 and not sheet.selection.outcome
                else ""
            )
            sheet.problems.append(
                (0, f"too few {name}: {count}{of_families}, and the folds need {needed}{hint}")
            )
    sources = {one.window_key: one for experiment in experiments for one in experiment.sources}
    for one in found:
        for experiment in (own for own in sources.values() if own.signal == one.signal):
            if why := _why_too_short(one, one.series, experiment.cleaning, experiment.window):
                sheet.problems.append((one.entry.row, f"{one.name}: {why} ({experiment.name})"))
                break


def _why_too_short(
    one: Facts, series: RRSeries | None, cleaning: Settings, window: Settings
) -> str:
    if not series:
        least = window.get("seconds") or window.get("length", 0) / 2
        too_short = one.seconds < least
        return f"too short: {one.seconds:g} s, and a window needs {least:g} s" if too_short else ""
    signal = BODY_SIGNALS[one.signal]
    try:
        signal.cutter.load()(signal.cleaner.load()(series, **cleaning)[0], **window)
    except PsysignalError as error:
        return str(error)
    return ""


def suited_to_length(found: Sequence[Facts], entries: list[Settings]) -> list[Settings]:
    """The `entries` of one signal, changed as little as lets a cohort of short recordings run."""
    signal = BODY_SIGNALS[found[0].signal]
    if not signal.shorter or median(one.seconds for one in found) >= _SHORT_S:
        return entries
    beats = [
        one.series or RRSeries(np.full(round(one.seconds * 1000 / _SLOW_MS), _SLOW_MS))
        for one in found
    ]
    for change in ({}, *signal.shorter):
        changed = [_shortened(entry, change) for entry in entries]
        if not any(
            _why_too_short(one, series, entry.get("cleaning", {}), signal.window | entry["window"])
            for one, series in zip(found, beats, strict=True)
            for entry in changed
        ):
            return changed
    return entries


def _shortened(entry: Settings, change: dict[str, dict[str, Any]]) -> Settings:
    """No step is added to its cleaning, and its window only shrinks."""
    window, steps = change.get("window", {}), change.get("cleaning", {})
    changed = entry | {
        "window": {key: min(one, window.get(key, one)) for key, one in entry["window"].items()}
    }
    if "cleaning" in entry:
        changed["cleaning"] = {
            name: None if steps.get(name, own) is None else own | steps.get(name, {})
            for name, own in entry["cleaning"].items()
        }
    return changed
