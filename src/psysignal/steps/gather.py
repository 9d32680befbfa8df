"""Link the batches' recordings or windows into one folder, which has everyone's.

A job's outputs cannot depend on who is in its batch, so each batch is a folder. Later jobs take
this one instead, which keeps the DAG from growing with folds times batches.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from psysignal.planning.job import Needs, Plan
from psysignal.runtime.locations import GATHERED
from psysignal.storage.files import atomic_path, link_or_copy, write_text

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    """The batches decide everything."""


def plan(planner: Planner, dataset: str, kind: str, key: str) -> Plan:
    rule, wildcard = {"recordings": ("read", "cleaning"), "windows": ("window", "windows")}[kind]
    batches = planner.study.batches(dataset, planner.study.substudy_for_key(dataset, key))
    jobs = [planner.job(rule, dataset=dataset, batch=batch, **{wildcard: key}) for batch in batches]
    return Plan(Settings(), inputs={"batches": jobs}, expendable=True, needs=Needs(seconds=0.1))


def run(settings: Settings, batches: list[Path], folder: Path) -> None:
    tables = [table for batch in batches for table in batch.glob("[!.]*.parquet")]
    with atomic_path(folder) as unfinished:
        write_text(unfinished / GATHERED, "".join(sorted(f"{table.stem}\n" for table in tables)))
        for table in tables:
            link_or_copy(table, unfinished / table.name)
