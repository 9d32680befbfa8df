"""Describe each further column by group, and say how well it predicts the label by itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from psysignal.datasets.design import design_with_covariates, possible_confounds
from psysignal.evaluation.statistics.confounds import check_covariates
from psysignal.evaluation.statistics.table_one import table_one
from psysignal.planning.job import DatasetRecipe, Plan, make_dataset
from psysignal.storage.spreadsheets import write_csv, write_frame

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


def run(settings: Settings, confounds: Path, table1: Path) -> None:
    dataset = make_dataset(settings.dataset)
    write_frame(table1, table_one(design_with_covariates(dataset), dataset.groups))
    checks = check_covariates(possible_confounds(dataset))
    rows = ((check.name, check.auc, check.p) for check in checks if not check.is_only_described)
    write_csv(confounds, ("column", "auc", "p"), rows)
