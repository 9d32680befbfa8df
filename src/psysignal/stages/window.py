"""Cut one person's recordings into windows."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.errors import InputError, PsysignalError
from psysignal.imports import load_object
from psysignal.recordings import join_windows
from psysignal.store import read_recordings, write_windows


def run(recordings: str, cutter: str, window: dict[str, Any], output: str) -> None:
    parts, about = read_recordings(Path(recordings))
    windows = []
    for part, quality in zip(parts, about["quality"], strict=True):
        try:
            windows.append(load_object(cutter)(part, **window))
        except PsysignalError as error:
            raise InputError(quality["file"], str(error)) from error
    write_windows(Path(output), join_windows(windows), digests=about["digests"])
