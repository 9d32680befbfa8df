"""How a delineator's QT does on longer beats, in noise, and for a whole record."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from psysignal.reporting.figures import waves
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result

_REFERENCES = (
    "the marks, combined by the summary's rules",
    "the marks' earliest onset to latest offset in any lead",
    "the marks' median lead",
)


def section(result: Result) -> Html:
    trials = result.summary.waves.trials
    return html.join(
        [
            html.tag("h3", f"{result.name}: a record's QT"),
            _records(np.array(result.summary.waves.record_qts, float)),
            html.tag("h3", f"{result.name}: prolonged beats"),
            _prolonged([row for row in trials if row["kind"] == "prolonged"]),
            html.tag("h3", f"{result.name}: noise"),
            _noisy([row for row in trials if row["kind"] != "prolonged"]),
            _noise_alone(result.summary.waves.noise_alone),
        ]
    )


def _percent(count: int, total: int) -> str:
    return html.number(count / total if total else None, 1, 100)


def _records(qts: np.ndarray) -> Html:
    rows, given = [], np.isfinite(qts[:, 0])
    for name, marked in zip(_REFERENCES, qts.T[1:], strict=True):
        error = (qts[:, 0] - marked)[given & np.isfinite(marked)]
        if len(error) > 2:
            spread = {"mean error, ms": f"{error.mean():.1f}", "SD, ms": f"{error.std(ddof=1):.1f}"}
            rows.append({"against": name, "records": len(error), **spread})
    note = html.note(f"{given.sum()} of {len(qts)} records get a QT in the summary.")
    if (both := np.isfinite(qts[:, :2]).all(axis=1)).sum() < 3:
        return note
    caption = (
        "Bland-Altman plot of each record's QT against its marks, combined by the same rules. The "
        "lines are the mean error and 1.96 SD on each side."
    )
    return (
        note
        + html.table(rows)
        + html.picture(waves.bland_altman(*qts[both, :2].T), caption, for_paper=True)
    )


def _prolonged(trials: list[dict[str, Any]]) -> Html:
    rows = [
        {
            "how": trial["trial"],
            "added, ms": trial["level"],
            "beats": trial["beats"],
            "keep a QT, %": _percent(trial["kept"], trial["beats"]),
            "within 40 ms, % of all": _percent(trial["within_40ms"], trial["beats"]),
            "within 40 ms, % of kept": _percent(trial["within_40ms"], trial["kept"]),
            "over 100 ms short, % of all": _percent(trial["over_100ms_short"], trial["beats"]),
        }
        for trial in trials
    ]
    return html.table(rows) + html.note(
        "Time is put into the test records' beats in three ways that training does not use. The "
        "change in the measured QT is compared with that time, for beats that had a QT before."
    )


def _noisy(trials: list[dict[str, Any]]) -> Html:
    rows = [
        {
            "noise": "none added" if trial["kind"] == "clean" else trial["trial"],
            "signal to noise, dB": "" if trial["kind"] == "clean" else trial["level"],
            "beats": trial["beats"],
            "keep a QT, %": _percent(trial["kept"], trial["beats"]),
            "over 50 ms off, % of kept": _percent(trial["over_50ms_off"], trial["kept"]),
            "over 50 ms from its QT without noise, % of kept": _percent(
                trial["over_50ms_moved"], trial["kept"]
            ),
        }
        for trial in trials
    ]
    note = (
        "Each lead alone, against its marks. The noise is from the half of each record that "
        "training does not see, and the ratio is the variance of the lead without drift "
        "over that of the noise."
        if len(rows) > 1
        else "This run had no recorded noise, neither for training nor for this test."
    )
    return html.table(rows) + html.note(note)


def _noise_alone(folds: Sequence[dict[str, list[float]]]) -> Html:
    return html.table(
        [
            {
                "noise without a heartbeat": name,
                "minutes": f"{minutes:.0f}",
                "QT values from each fold's model": ", ".join(str(fold[name][0]) for fold in folds),
            }
            for name, (_, minutes) in folds[0].items()
        ]
    )
