"""Reading a file as the signal that it holds."""

from __future__ import annotations

from pathlib import Path

from psysignal.readers.identification import identify as identify
from psysignal.runtime.imports import load_object
from psysignal.signals.declaration import Signal
from psysignal.signals.quality import quality_warnings
from psysignal.signals.recordings import Recording
from psysignal.signals.registry import SIGNALS

NAMES = {name: signal.noun for name, signal in SIGNALS.items()}


def read_any(path: Path, sampling_rate_hz: float | None = None) -> tuple[str, Recording]:
    signal = SIGNALS[identify(path, sampling_rate_hz)]
    return signal.name, read_as(signal, path, sampling_rate_hz)


def read_as(signal: Signal, path: Path, sampling_rate_hz: float | None = None) -> Recording:
    recording: Recording = load_object(signal.reader)(
        path, *[sampling_rate_hz] * signal.reader_takes_rate
    )
    return recording


def warnings_as_read(kind: str, recording: Recording) -> list[str]:
    """The reader's, and those on the quality of the recording before any cleaning."""
    inspector = SIGNALS[kind].inspector
    quality = load_object(inspector)(recording) if inspector else {}
    return [*recording.warnings, *quality_warnings(quality)]
