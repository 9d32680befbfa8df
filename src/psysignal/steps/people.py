"""List who is in a dataset."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from psysignal.planning.job import DatasetRecipe, Plan, make_dataset
from psysignal.storage.tables import write_table

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    dataset: DatasetRecipe = field(compare=False)


def plan(planner: Planner, dataset: str, substudy: str) -> Plan:
    return Plan(
        Settings(planner.study.recipe(dataset, substudy)),
        code=planner.dataset_code(dataset),
        data=planner.study.dataset(dataset, substudy).case_columns(),
    )


def run(settings: Settings, table: Path) -> None:
    listed = make_dataset(settings.dataset).case_columns()
    columns = {name: np.array(cells) for name, cells in listed.items()}
    columns["label"] = columns["label"].astype(np.int8)
    write_table(table, "people", columns)
