"""LUDB's WFDB records have an annotation file for each lead, with the waves marked."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from psysignal.errors import InputError
from psysignal.signals.recordings import Sampled

_WAVES = {"p": "p", "N": "qrs", "t": "t"}


def read_marked_ecg(path: Path) -> Sampled:
    """Read the digital values, which look like µV. LUDB's header gains are wrong."""
    import wfdb

    name = str(path.resolve().with_suffix(""))
    try:
        record = wfdb.rdrecord(name, physical=False)
        annotations = {lead: wfdb.rdann(name, lead) for lead in record.sig_name}
    except (OSError, ValueError, IndexError) as error:
        raise InputError(path, f"not a whole WFDB record with marks ({error})") from error
    marks = {
        lead: parse_marks(annotation.symbol, (annotation.sample / record.fs).tolist())
        for lead, annotation in annotations.items()
    }
    values = record.d_signal.astype(np.float32)
    return Sampled(values, tuple(record.sig_name), float(record.fs), marks=marks)


def parse_marks(symbols: list[str], times: list[float]) -> list[list[Any]]:
    """`(`, a peak and `)` make a wave. Either bracket may be missing, and marks may repeat."""
    waves: list[list[Any]] = []
    onset = None
    for symbol, time in dict.fromkeys(zip(symbols, times, strict=True)):
        if symbol == "(":
            onset = time
        elif symbol in _WAVES:
            waves.append([_WAVES[symbol], onset, time, None])
            onset = None
        elif symbol == ")" and waves and waves[-1][3] is None:
            waves[-1][3], onset = time, None
    return waves
