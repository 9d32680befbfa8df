"""Telling which signal a file holds."""

from __future__ import annotations

from pathlib import Path

from psysignal.errors import InputError
from psysignal.readers import delimited, edf, eeg, rr
from psysignal.readers.ecg import wfdb_header
from psysignal.readers.rr_table import names_intervals
from psysignal.readers.text import check_file, head_lines
from psysignal.signals.channels import eeg_names, is_ecg_lead


def identify(path: Path, sampling_rate_hz: float | None = None) -> str:
    """`rr`, `eeg` or `ecg`. A table is an ECG if it names a lead or comes with a rate."""
    if wfdb_header(path):
        return "ecg"
    check_file(path, edf.MAX_SIGNAL_BYTES)
    name = path.name.lower()
    if name.endswith(eeg.SUFFIXES):
        return "eeg"
    if name.endswith((".eeg", ".vmrk", ".fdt")):
        raise InputError(path, "is only part of a recording; give its .vhdr or .set file")
    if name.endswith((".xlsx", ".xls", ".ods")):
        raise InputError(path, "is a spreadsheet; save the recording as CSV")
    if name.endswith(edf.SUFFIXES):
        return "eeg" if any(eeg_names(edf.read_header(path).labels)) else "ecg"
    if name.endswith((".fit", ".hrm", *rr.ANNOTATION_SUFFIXES)):
        return "rr"
    try:
        header = delimited.find_layout(path, head_lines(path)).header
    except InputError:
        return "rr"  # its reader says what is wrong
    leads = [title for title in header if is_ecg_lead(title)]
    # "i" and "ECG RR" also head columns of interval tables.
    intervals = any(names_intervals(title) for title in header)
    return "ecg" if (leads or sampling_rate_hz) and not intervals else "rr"
