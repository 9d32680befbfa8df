"""Wrist activity as a signal, with the words for its methods. A MB is 87 days of minutes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.activity import LEAST_HOURS, OFF_WRIST_MINUTES
from psysignal.signals.declaration import BodySignal, Cost, ImportPath, Model, Reporting

_BEST = "psysignal.activity.best.ActivityBest"
_COST = Cost(seconds=0.4, each_mb=0.01, mb=130, mb_each_mb=1)
_MEMBERS = {
    "day": "a logistic regression on each day's level, rhythm and fragmentation of activity",
    "level": "a logistic regression on each day's mean activity",
}


def preparation(cleaning: dict[str, Any], window: dict[str, Any]) -> str:
    sentences = (
        "wrist activity was cut into whole days by the clock, and a day was used if it had "
        f"{cleaning['least_hours']:g} hours on the wrist."
    )
    if minutes := cleaning["off_wrist_minutes"]:
        sentences += f" {minutes} minutes or more without movement counted as off the wrist."
    return sentences


ACTIVITY = BodySignal(
    name="activity",
    noun="wrist activity",
    reader=ImportPath("psysignal.readers.actigraphy.read_activity"),
    read_seconds=0.4,
    cleaner=ImportPath("psysignal.activity.days.clean"),
    cleaning={"off_wrist_minutes": OFF_WRIST_MINUTES, "least_hours": LEAST_HOURS},
    harmoniser=ImportPath("psysignal.activity.days.common_settings"),
    inspector=ImportPath("psysignal.activity.days.quality_as_read"),
    screener=ImportPath("psysignal.activity.days.screen"),
    describer=ImportPath("psysignal.activity.description.describe"),
    cutter=ImportPath("psysignal.activity.days.cut"),
    profiler=ImportPath("psysignal.activity.days.person_figures"),
    measures=("day",),
    measurer=ImportPath("psysignal.activity.features.measures_with"),
    schema=Path(__file__).with_name("schema.yaml"),
    models={
        "activity_best": Model(_BEST, minutes=5, cost=_COST, members=_MEMBERS),
        "activity_baseline": Model(
            _BEST, {"members": ["level"]}, minutes=5, cost=_COST, members=_MEMBERS
        ),
    },
    experiments=("activity_best", "mean_activity"),
    reporting=Reporting(
        headline="activity_best",
        page="psysignal.reporting.activity.Report",
        section="psysignal.reporting.sections.activity_signal.section",
        people_table="psysignal.reporting.sections.activity_signal.people_table",
        preparation=preparation,
    ),
)
