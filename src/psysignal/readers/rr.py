"""Heartbeat intervals are read through this module. Only cleaning drops or alters a beat."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.readers.base.options import RR, ReadOptions
from psysignal.readers.base.series import (
    MAX_BYTES,
)
from psysignal.readers.base.text import check_file
from psysignal.readers.identification import find
from psysignal.signals.recordings import RRSeries


def read_rr(path: Path | str, **options: Any) -> RRSeries:
    """Read heartbeat intervals from any format that holds them.

    Parameters
    ----------
    path : str or Path
        The file. Its format is known by its content.
    **options
        The fields of `ReadOptions`.

    Returns
    -------
    RRSeries
        Every beat of the file, in its order.

    Examples
    --------
    >>> _ = Path("beats.txt").write_text("0.8\\n0.9\\n1.0\\n")
    >>> read_rr("beats.txt").rr_ms.tolist()
    [800.0, 900.0, 1000.0]
    """
    finding = find(path, ReadOptions(**options), RR)
    check_file(finding.source.path, MAX_BYTES)
    series = finding.read()
    assert isinstance(series, RRSeries)
    return series
