"""Cut one person's recordings into windows, and describe them."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from psysignal.errors import InputError, PsysignalError
from psysignal.runtime.imports import load_object
from psysignal.signals.recordings import join_windows
from psysignal.signals.thinning import thin
from psysignal.storage.store import read_recordings, write_windows


def run(
    recordings: str,
    cutter: str,
    window: dict[str, Any],
    output: str,
    thin_to: int | None = None,
    measures: dict[str, tuple[str, dict[str, Any]]] | None = None,
) -> None:
    parts, about = read_recordings(Path(recordings))
    windows = []
    for part, quality in zip(parts, about["quality"], strict=True):
        try:
            windows.append(load_object(cutter)(part, **window))
        except PsysignalError as error:
            raise InputError(quality["file"], str(error)) from error
    joined = join_windows(windows)
    if thin_to:
        joined = thin(joined, math.ceil(sum(one["n_beats"] for one in about["quality"]) / thin_to))
    described = {
        name: load_object(path)(joined.values, **keywords)
        for name, (path, keywords) in (measures or {}).items()
    }
    write_windows(Path(output), joined, described, digests=about["digests"])
