"""Wrist activity as a signal. A MB of it is 87 days of minutes."""

from __future__ import annotations

from pathlib import Path

from psysignal.signals.declaration import BodySignal, Cost, ImportPath, Model, Reporting

_BEST = "psysignal.activity.best.ActivityBest"
_COST = Cost(seconds=0.4, each_mb=0.01, mb=130, mb_each_mb=1)
_MEMBERS = {
    "day": "a logistic regression on each day's level, rhythm and fragmentation of activity",
    "level": "a logistic regression on each day's mean activity",
}

ACTIVITY = BodySignal(
    name="activity",
    noun="wrist activity",
    reader=ImportPath("psysignal.readers.actigraphy.read_activity"),
    read_seconds=0.4,
    cleaner=ImportPath("psysignal.activity.cleaning.clean"),
    cleaning={"off_wrist_minutes": 120, "least_hours": 20},
    harmoniser=ImportPath("psysignal.activity.cleaning.common_settings"),
    inspector=ImportPath("psysignal.activity.cleaning.quality_as_read"),
    screener=ImportPath("psysignal.activity.cleaning.screen"),
    describer=ImportPath("psysignal.activity.description.describe"),
    cutter=ImportPath("psysignal.activity.windows.cut"),
    profiler=ImportPath("psysignal.activity.windows.person_figures"),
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
        preparation=ImportPath("psysignal.activity.methods.preparation"),
    ),
)
