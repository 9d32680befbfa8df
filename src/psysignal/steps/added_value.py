"""Say what each of several inputs adds to the others."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psysignal.evaluation.design.targets import TARGETS
from psysignal.planning.job import Needs, Plan
from psysignal.stages import added_value

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    experiments: list[dict[str, Any]]


def plan(planner: Planner, dataset: str) -> Plan:
    from psysignal.planning.outdated import basis

    compared = planner.study.compared(dataset)
    return Plan(
        Settings([experiment.spec.to_json() for experiment in compared]),
        inputs={
            "splits": [
                planner.job("split", dataset=dataset, experiment=experiment.name)
                for experiment in compared
            ],
            "folds": [job for experiment in compared for job in planner.folds(dataset, experiment)],
        },
        code=[TARGETS[experiment.target].scoring_path for experiment in compared],
        basis=basis(planner.study, dataset, compared[0].name if compared else None),
        needs=Needs(mem_mb=1000, seconds=1),
    )


def run(settings: Settings, table: Path) -> None:
    added_value.run(settings.experiments, str(table))
