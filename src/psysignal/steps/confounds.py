"""Describe each further column by group, and say how well it predicts the label by itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from psysignal.planning.job import DatasetRecipe, Plan
from psysignal.stages import confounds

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    dataset: DatasetRecipe = field(compare=False)


def plan(planner: Planner, dataset: str, substudy: str) -> Plan:
    from psysignal.planning.outdated import basis

    part = planner.study.dataset(dataset, substudy)
    extras = [person.extras for person in part.people]
    return Plan(
        Settings(planner.study.recipe(dataset, substudy)),
        code=planner.dataset_code(dataset),
        data=[part.case_columns(), part.classes, part.predictors, extras, part.readings],
        basis=basis(planner.study, dataset, signal=part.signal),
    )


def run(settings: Settings, table: Path) -> None:
    confounds.run(**settings.dataset, output=str(table))
