"""Reading an ECG from WFDB, EDF or a table."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from psysignal.errors import InputError
from psysignal.readers import edf
from psysignal.readers.text import check_file
from psysignal.signals.channels import eeg_names, pick_leads
from psysignal.signals.recordings import Sampled
from psysignal.signals.resampling import resample

RATES_HZ = (50, 20_000)
SHORTEST_S = 1.0


def wfdb_header(path: Path) -> Path | None:
    """The .hea of a record that is named by it, by its .dat, or without a suffix."""
    if path.suffix.lower() == ".hea":
        return path
    named = path.with_name(path.name + ".hea")
    if not path.is_file() and named.is_file():
        return named
    sibling = path.with_suffix(".hea") if path.suffix.lower() in (".dat", ".mat") else None
    return sibling if sibling and sibling.is_file() else None


def read_ecg(
    path: Path | str, sampling_rate_hz: float | None = None, leads: Sequence[str] = ()
) -> Sampled:
    """The ECG leads, or the named ones, with NaN for lost samples.

    `sampling_rate_hz` is for tables without a time column. A rate is never assumed.
    """
    path = Path(path)
    if header := wfdb_header(path):
        recording = _read_wfdb(header, leads)
    elif path.suffix.lower() in edf.SUFFIXES:
        recording = _read_edf(path, leads)
    else:
        from psysignal.readers.ecg_table import read_ecg_table

        recording = read_ecg_table(path, sampling_rate_hz, leads)
    if not RATES_HZ[0] <= recording.sampling_rate_hz <= RATES_HZ[1]:
        raise InputError(
            path,
            f"a rate of {recording.sampling_rate_hz:g} Hz is outside {RATES_HZ[0]} to "
            f"{RATES_HZ[1]:,} Hz",
        )
    if recording.duration_s < SHORTEST_S:
        raise InputError(path, f"too short: {recording.duration_s:.2f} s of ECG")
    return recording


def _read_wfdb(path: Path, leads: Sequence[str]) -> Sampled:
    import wfdb

    check_file(path, edf.MAX_SIGNAL_BYTES)
    name = str(path.resolve().with_suffix(""))  # an absolute path is never taken for an address
    try:
        header = wfdb.rdheader(name, rd_segments=True)
        labels = [label or f"lead_{n + 1}" for n, label in enumerate(header.sig_name)]
        units = getattr(header, "units", None) or [""] * len(labels)
        fallback = [
            unit.lower() == "mv" and not eeg
            for unit, eeg in zip(units, eeg_names(labels), strict=True)
        ]
        picks = pick_leads(path, labels, leads, fallback)
        edf.check_samples(path, (header.sig_len or 0) * len(picks))
        record = wfdb.rdrecord(name, channels=picks, return_res=32)
    except FileNotFoundError as error:
        raise InputError(
            path, f"its signal file {Path(error.filename or '').name} is missing"
        ) from None
    except (ValueError, IndexError, KeyError, TypeError) as error:
        raise InputError(path, f"cut off, or not a WFDB record ({error})") from None
    return Sampled(record.p_signal, tuple(labels[pick] for pick in picks), float(record.fs))


def _read_edf(path: Path, leads: Sequence[str]) -> Sampled:
    header = edf.read_header(path)
    if edf.has_gaps(path, header):
        raise InputError(path, "discontinuous EDF+: intervals across its gaps would be wrong")
    signals = edf.open_edf(path, header).signals
    labels = [signal.label for signal in signals]
    alone = len(labels) == 1 and not any(eeg_names(labels))
    chosen = [signals[pick] for pick in pick_leads(path, labels, leads, [alone] * len(labels))]
    rate = max(signal.sampling_frequency for signal in chosen)
    # Gain does not matter here, and the digital values take a quarter of the memory.
    columns = [
        resample(one.digital.astype(np.float32), one.sampling_frequency, rate) for one in chosen
    ]
    values = columns[0][:, None] if len(columns) == 1 else np.column_stack(columns)
    return Sampled(values, tuple(signal.label for signal in chosen), float(rate))
