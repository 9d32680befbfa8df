"""`psysignal delineate`: the waves and intervals of every beat of ECG records."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.commands.console import progress, say, warn
from psysignal.commands.outputs import check_output
from psysignal.ecg.beats import BEAT_COLUMNS, intervals_ms
from psysignal.ecg.delineator import Delineator
from psysignal.ecg.pretrained import pretrained, rhythm_lead, to_rr
from psysignal.errors import InputError
from psysignal.models.saved import load_model
from psysignal.readers.ecg import read_ecg
from psysignal.storage.spreadsheets import write_csv

HEADER = ("record", "lead", *BEAT_COLUMNS, "pr_ms", "qrs_ms", "qt_ms", "qtc_ms")


@dataclass(frozen=True)
class Options:
    sampling_rate_hz: float | None
    leads: list[str]
    correction: str
    plot_folder: Path | None
    rr_folder: Path | None
    model: Path | None


def delineate(records: list[Path], out: Path, options: Options) -> int:
    """A record that cannot be read is named and left out; the others are still written."""
    check_output(out, records)
    model = pretrained()
    if options.model:
        saved = load_model(options.model)
        if not isinstance(saved.estimator, Delineator):
            raise InputError(options.model, "is a classifier; use it with `psysignal predict`")
        model = saved.estimator
    records = list(dict.fromkeys(records))
    stems = Counter(map(_stem, records))
    found, failed = [], 0
    for number, path in enumerate(progress(records, "Delineating"), 1):
        # Records of one name, from different folders, must not merge or overwrite each other.
        alone = stems[_stem(path)] == 1
        file_name = _stem(path) + ("" if alone else f"_{number}")
        try:
            leads = _record(model, path, file_name, options)
        except InputError as error:
            say(f"Error: {error}")
            failed += 1
            continue
        found += [(_stem(path) if alone else str(path), *lead) for lead in leads]
    if failed < len(records):
        write_csv(out, HEADER, _rows(found, options.correction))
    return int(failed > 0)


def _stem(path: Path) -> str:
    return path.stem if path.is_file() else path.name


def _record(
    model: Any, path: Path, file_name: str, options: Options
) -> list[tuple[str, np.ndarray]]:
    ecg = read_ecg(path, options.sampling_rate_hz, options.leads)
    for warning in ecg.warnings:
        warn(f"{path}: {warning}")
    beats = [model.delineate(lead, ecg.sampling_rate_hz) for lead in ecg.values.T]
    for name, own in zip(ecg.channels, beats, strict=True):
        if not len(own):
            warn(f"{path}: no beat was found in lead {name}")
    if options.rr_folder:
        series = to_rr(beats[rhythm_lead(ecg.channels)][:, 0])
        rows = zip(series.beat_times_s.round(4).tolist(), series.rr_ms.tolist(), strict=True)
        write_csv(options.rr_folder / f"{file_name}_rr.csv", ("time [s]", "RR [ms]"), rows)
    if options.plot_folder:
        from psysignal.reporting.ecg_figures import save_record_plot

        save_record_plot(options.plot_folder / f"{file_name}.png", ecg, beats)
    return list(zip(ecg.channels, beats, strict=True))


def _rows(found: list[tuple[str, str, np.ndarray]], correction: str) -> Iterator[tuple[Any, ...]]:
    for record, lead, beats in found:
        beats = beats.round(4)
        intervals = np.column_stack(list(intervals_ms(beats, correction).values())).round(1)
        for row in np.hstack([beats, intervals]).tolist():
            yield record, lead, *row
