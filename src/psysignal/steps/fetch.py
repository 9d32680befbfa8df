"""Obtain one source of a dataset."""

from __future__ import annotations

import json
import logging
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from psysignal.datasets.sources import obtain
from psysignal.errors import PsysignalError
from psysignal.planning.job import DatasetRecipe, Needs, Plan, make_dataset
from psysignal.runtime.locations import UNREACHABLE

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    source: str
    dataset: DatasetRecipe = field(compare=False)
    mirror: str | None = field(compare=False)


def plan(planner: Planner, dataset: str, source: str) -> Plan:
    """Verified files are the same from any place and with any code; simulated ones are not."""
    study = planner.study
    described, recipe = study.dataset(dataset), study.recipe(dataset)
    mirror = study.mirrored(dataset, source)
    return Plan(
        Settings(source, recipe, str(mirror) if mirror else None),
        code=[recipe["factory"]] if described.sources[source].simulate else None,
        data=recipe["options"] if described.simulated else None,
        expendable=True,
        needs=Needs(mem_mb=1000, minutes=60),
    )


def run(settings: Settings, folder: Path) -> None:
    """Standard output is the user's terminal."""
    source, name = make_dataset(settings.dataset).sources[settings.source], folder.parents[1].name
    if cause := json.loads(os.environ.get(UNREACHABLE, "{}")).get(name):
        raise PsysignalError(f"could not download {source.url}: {cause}")
    terminal = logging.StreamHandler(sys.stdout)
    terminal.setLevel(logging.WARNING)
    terminal.setFormatter(logging.Formatter(f"Warning: {name}: %(message)s"))
    logging.getLogger("psysignal").addHandler(terminal)
    obtain(source, folder, Path(settings.mirror) if settings.mirror else None)
