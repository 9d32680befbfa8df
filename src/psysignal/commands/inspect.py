"""`psysignal inspect`: what is read from a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.readers.kinds import read_any, warnings_as_read
from psysignal.signals.recordings import RRSeries


def inspect_file(path: Path, sampling_rate_hz: float | None = None) -> dict[str, Any]:
    kind, recording = read_any(path, sampling_rate_hz)
    facts: dict[str, Any]
    if isinstance(recording, RRSeries):
        rr_ms = recording.rr_ms
        facts = {
            "n_beats": len(rr_ms),
            "mean_rr_ms": round(float(rr_ms.mean()), 6),
            "min_rr_ms": float(rr_ms.min()),
            "max_rr_ms": float(rr_ms.max()),
            "duration_s": round(float(rr_ms.sum()) / 1000, 6),
            "has_time_stamps": recording.time_s is not None,
        }
    else:
        facts = {
            "channels": list(recording.channels),
            "sampling_rate_hz": recording.sampling_rate_hz,
            "n_samples": len(recording.values),
            "duration_s": recording.duration_s,
        }
    warnings = warnings_as_read(kind, recording)
    return {"kind": kind, **facts, "warnings": warnings}
