"""`psysignal features`: the measures of each recording, a row a file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from psysignal.cohort.recordings import read_for_study
from psysignal.commands.outputs import check_output
from psysignal.errors import InputError
from psysignal.planning.signals import studied_signal
from psysignal.readers.base.options import ReadOptions
from psysignal.readers.identification import find
from psysignal.runtime.console import progress, say, warn_once_each
from psysignal.signals.description import rounded
from psysignal.signals.recordings import RRSeries
from psysignal.storage.spreadsheets import write_csv


def features(
    files: list[Path], out: Path, reading: ReadOptions, clean: bool, detrend: bool = False
) -> int:
    """Write each file's measures. A file that cannot be read is named and left out."""
    check_output(out, files)
    measured: list[tuple[str, dict[str, float]]] = []
    warnings: list[tuple[Path, str]] = []
    for path in progress(files, "Measuring"):
        try:
            finding = find(path, reading)
            recording = read_for_study(finding)
        except InputError as error:
            say(f"Error: {error}")
            continue
        describe = studied_signal(finding.kind).describer.load()
        asked = {"detrend": True} if detrend and isinstance(recording, RRSeries) else {}
        description = describe(recording, clean, **asked)
        warnings += [(path, text) for text in (*recording.warnings, *description.warnings)]
        if detrend and not asked:
            warnings.append((path, "--detrend is for heartbeats, and is not applied"))
        measured.append((str(path), description.measures))
    warn_once_each(warnings)
    if measured:
        names = list(dict.fromkeys(name for _, measures in measured for name in measures))
        rows = (
            (file, *(rounded(measures.get(name, np.nan)) for name in names))
            for file, measures in measured
        )
        write_csv(out, ("file", *names), rows)
    return int(len(measured) < len(files))
