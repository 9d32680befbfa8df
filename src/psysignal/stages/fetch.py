"""Obtain one source of a dataset."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.datasets.sources import obtain
from psysignal.imports import load_object


def run(
    factory: str, options: dict[str, Any], source: str, mirror: str | None, output: str
) -> None:
    dataset = load_object(factory)(**options)
    obtain(dataset.sources[source], Path(output), Path(mirror) if mirror else None)
