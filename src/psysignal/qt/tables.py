"""Writing `ecgs.csv` and `changes.csv`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from psysignal.qt.changes import Visit
from psysignal.qt.readings import Reading, first_known
from psysignal.storage.spreadsheets import write_csv

# Their titles here, and in a record's summary.
_FROM_SUMMARY = {
    "automatic_qt_ms": "qt_ms",
    "automatic_qtcf_ms": "qtc_fridericia_ms",
    "automatic_qtcf_low_ms": "qtc_fridericia_low_ms",
    "automatic_qtcf_high_ms": "qtc_fridericia_high_ms",
} | {
    name: name
    for name in (
        *("qt_lead", "qt_tangent_ms", "heart_rate_bpm", "pr_ms", "qrs_ms", "qrs_global_ms"),
        *("machine_qt_ms", "machine_pr_ms", "machine_qrs_ms", "beats_used", "leads"),
    )
}


def write_tables(ecgs: Path, changes: Path, readings: list[Reading], visits: list[Visit]) -> None:
    for path, rows in ((ecgs, [*map(_ecg_row, readings)]), (changes, [*map(_change_row, visits)])):
        write_csv(path, list(rows[0]), (list(row.values()) for row in rows))


def _ecg_row(reading: Reading) -> dict[str, Any]:
    entry, correction = reading.entry, reading.correction
    summary = reading.summary.row if reading.summary else {}
    automatic_rate = reading.automatic("heart_rate_bpm")
    return {
        "person": entry.person,
        "visit": entry.visit,
        "file": entry.file,
        "qt_ms": reading.qt_ms,
        "qtcf_ms": reading.qtcf_ms,
        "flags": "; ".join(reading.flags),
        **{title: summary.get(column, "") for title, column in _FROM_SUMMARY.items()},
        "heart_rate_bpm": first_known(reading.reader_rate_bpm, automatic_rate),
        "notes": "; ".join(reading.notes),
        "automatic_heart_rate_bpm": automatic_rate,
        "reader": correction.reader if correction else "",
        "read_at": correction.time if correction else "",
    }


def _change_row(visit: Visit) -> dict[str, Any]:
    return {
        "person": visit.person,
        "visit": visit.name,
        "qtcf_ms": visit.qtcf_ms,
        "change_ms": visit.change_ms,
        "flags": "; ".join(visit.flags),
        "baseline": visit.baseline.name if visit.baseline else "",
        "baseline_qtcf_ms": visit.baseline.qtcf_ms if visit.baseline else math.nan,
        "ecgs": len(visit.measured),
        "leads": " ".join(visit.lead_changes_ms),
        "median_lead_change_ms": visit.median_lead_change_ms,
    }
