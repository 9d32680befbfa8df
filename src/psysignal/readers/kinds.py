"""A file is read here as whichever signal it holds."""

from __future__ import annotations

from pathlib import Path

from psysignal.readers.base.options import ReadOptions
from psysignal.readers.identification import find
from psysignal.readers.identification import identify as identify
from psysignal.signals.recordings import Recording


def read_any(
    path: Path, sampling_rate_hz: ReadOptions | float | None = None
) -> tuple[str, Recording]:
    """Return the kind of signal and the recording. The second argument may be all options."""
    finding = find(path, sampling_rate_hz)
    return finding.kind, finding.read()
