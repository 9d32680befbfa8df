"""Obtain one source of a dataset."""

from __future__ import annotations

import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

from psysignal.datasets.sources import obtain
from psysignal.errors import PsysignalError
from psysignal.runtime.imports import load_object
from psysignal.runtime.locations import UNREACHABLE


def run(
    factory: str, options: dict[str, Any], source: str, mirror: str | None, output: str
) -> None:
    """Standard output is the user's terminal."""
    chosen, target = load_object(factory)(**options).sources[source], Path(output)
    name = target.parents[1].name
    if cause := json.loads(os.environ.get(UNREACHABLE, "{}")).get(name):
        raise PsysignalError(f"could not download {chosen.url}: {cause}")
    terminal = logging.StreamHandler(sys.stdout)
    terminal.setLevel(logging.WARNING)
    terminal.setFormatter(logging.Formatter(f"Warning: {name}: %(message)s"))
    logging.getLogger("psysignal").addHandler(terminal)
    obtain(chosen, target, Path(mirror) if mirror else None)
