"""EDF and BDF files get the checks here that the libraries which read them leave out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from psysignal.errors import InputError
from psysignal.readers.base.text import MB, check_file

SUFFIXES = (".edf", ".bdf")
# A day of 64 channels at 256 Hz is 1.4 billion samples and 2.8 GB.
MAX_SIGNAL_BYTES = 16 * 1024 * MB
MAX_SAMPLES = 2_000_000_000


@dataclass(frozen=True)
class EdfHeader:
    labels: list[str]
    is_bdf: bool
    may_have_gaps: bool
    units: tuple[str, ...] = ()
    samples: tuple[int, ...] = ()  # of each signal in a record
    n_records: int = 0
    record_s: float = 1.0


def read_header(path: Path) -> EdfHeader:
    """Read the header, but not the fields that name the patient. Refuse a cut-off file."""
    check_file(path, MAX_SIGNAL_BYTES)
    with path.open("rb") as stream:
        fixed = stream.read(256)
        try:
            n_records, count = (
                int(field.strip(b" \0")) for field in (fixed[236:244], fixed[252:256])
            )
            signals = stream.read(256 * max(count, 0))
            at = 216 * count
            samples = tuple(
                int(signals[at + 8 * n : at + 8 * n + 8].strip(b" \0")) for n in range(count)
            )
            record_s = float(fixed[244:252].strip(b" \0").replace(b",", b"."))
            if min(samples, default=0) < 0:
                raise ValueError
        except ValueError:
            raise InputError(path, "cut off in its header, or not an EDF or BDF file") from None
    is_bdf = fixed[0] == 0xFF
    expected = 256 * (1 + count) + max(n_records, 1) * sum(samples) * (3 if is_bdf else 2)
    if (size := path.stat().st_size) < expected:
        raise InputError(path, f"cut off: {size:,} bytes, and its header promises {expected:,}")
    labels = [signals[16 * n : 16 * n + 16].strip().decode("latin-1") for n in range(count)]
    units = tuple(signals[96 * count + 8 * n :][:8].strip().decode("latin-1") for n in range(count))
    may_have_gaps = fixed[192:197] in (b"EDF+D", b"BDF+D")
    return EdfHeader(labels, is_bdf, may_have_gaps, units, samples, n_records, record_s)


def open_edf(path: Path, header: EdfHeader) -> Any:
    import edfio

    try:
        return (edfio.read_bdf if header.is_bdf else edfio.read_edf)(
            path, header_encoding="latin-1"
        )
    except ValueError:
        raise InputError(path, "its EDF header is damaged") from None


def has_gaps(path: Path, header: EdfHeader) -> bool:
    """Tell gaps by the records' own times, since some devices always write EDF+D."""
    if not header.may_have_gaps:
        return False
    try:
        timed = any("Annotations" in label for label in header.labels)
        return not (timed and open_edf(path, header).is_continuous)
    except (ValueError, IndexError):
        return True


def check_samples(path: Path, count: int) -> None:
    if count > MAX_SAMPLES:
        raise InputError(path, f"{count:,} samples are over the limit of {MAX_SAMPLES:,}")
