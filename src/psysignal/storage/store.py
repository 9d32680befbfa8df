"""The tables that hold one person's recordings and windows."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.signals.recordings import Recording, RRSeries, Sampled, Trials, Windows
from psysignal.storage.tables import Columns, read_part, read_table, write_parts, write_table


def write_recordings(path: Path, parts: list[Recording], **about: Any) -> None:
    columns = [_columns(part, index) for index, part in enumerate(parts)]
    joined = {name: np.concatenate([part[name] for part in columns]) for name in columns[0]}
    if isinstance(first := parts[0], Sampled):
        about |= {"sampling_rate_hz": first.sampling_rate_hz, "marks": first.marks}
        about["spoiled"] = [part.spoiled for part in parts if isinstance(part, Sampled)]
    if trials := [vars(part.trials) for part in parts if isinstance(part, Sampled) and part.trials]:
        about["trials"] = trials
    beats = [part for part in parts if isinstance(part, RRSeries)]
    if any(part.marks is not None for part in beats):
        marks = [np.zeros(len(part.rr_ms)) if part.marks is None else part.marks for part in beats]
        joined["mark"] = np.concatenate(marks).astype(np.int8)
    write_table(path, "recordings", joined, n_parts=len(parts), **about)


def _columns(recording: Recording, part: int) -> dict[str, np.ndarray]:
    if isinstance(recording, RRSeries):
        columns = {"time_s": recording.beat_times_s, "rr_ms": recording.rr_ms}
        return {"part": np.full(len(recording.rr_ms), part, np.int16), **columns}
    columns = dict(zip(recording.channels, recording.values.T, strict=True))
    return {"part": np.full(len(recording.values), part, np.int16), **columns}


def read_recordings(path: Path) -> tuple[list[Recording], dict[str, Any]]:
    columns, about = read_table(path, "recordings")
    part_of_row = columns.pop("part")
    parts: list[Recording] = []
    for part in range(about["n_parts"]):
        rows = part_of_row == part
        if "rr_ms" in columns:
            marks = columns["mark"][rows] if "mark" in columns else None
            parts.append(RRSeries(columns["rr_ms"][rows], columns["time_s"][rows], marks=marks))
        else:
            values = np.stack([column[rows] for column in columns.values()], axis=1)
            rate, spoiled = about["sampling_rate_hz"], about.get("spoiled")
            marked = {"marks": about["marks"], "spoiled": spoiled[part] if spoiled else ()}
            trials = Trials(**about["trials"][part]) if "trials" in about else None
            parts.append(Sampled(values, tuple(columns), rate, **marked, trials=trials))
    return parts, about


def write_windows(
    path: Path, windows: Windows, measures: dict[str, np.ndarray] | None = None, **about: Any
) -> None:
    """Store windows, and each of `measures`, a row a window, as the column `measure_<name>`.

    The windows that train come first, since every fold reads those and only one reads the others.
    """
    columns: dict[str, np.ndarray] = {
        "window": np.arange(len(windows), dtype=np.int32),
        "end_s": windows.end_s.astype(np.float64),
        "trains": windows.trains,
        "scored": windows.scored,
        "values": windows.values.astype(np.float32, copy=False).reshape(len(windows), -1),
    }
    if measures:
        columns |= {_column(name): rows.reshape(len(rows), -1) for name, rows in measures.items()}
        about["measure_shapes"] = {name: rows.shape for name, rows in measures.items()}
    parts = [columns]
    if windows.trains.any() and not windows.trains.all():
        parts = [_rows(columns, windows.trains), _rows(columns, ~windows.trains)]
    write_parts(path, "windows", parts, shape=windows.values.shape, signal=windows.about, **about)


def _rows(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _in_order(columns: Columns) -> Columns:
    window = columns["window"]
    return columns if (np.diff(window) > 0).all() else _rows(columns, np.argsort(window))


def read_windows(path: Path) -> Windows:
    columns, about = read_table(path, "windows")
    columns = _in_order(columns)
    values = columns["values"].reshape(about["shape"])
    return Windows(values, columns["end_s"], columns["trains"], columns["scored"], about["signal"])


def read_measures(path: Path, names: Sequence[str], use: str) -> tuple[Columns, dict[str, Any]]:
    """Read `window`, `end_s` and `names` for the windows whose `use` is `trains` or `scored`.

    Among `names`, `values` gives the windows themselves.
    """
    columns, about = read_part(path, "windows", ["window", "end_s", *map(_column, names)], use)
    columns = _in_order(columns)
    shapes = {"values": about["shape"], **about.get("measure_shapes", {})}
    measures = {name: columns.pop(_column(name)).reshape(-1, *shapes[name][1:]) for name in names}
    return columns | measures, about


def _column(measure: str) -> str:
    return measure if measure == "values" else f"measure_{measure}"
