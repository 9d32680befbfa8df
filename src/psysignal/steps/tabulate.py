"""Store the predictors of a batch of people as their windows, a row each."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from psysignal.datasets.base import Person
from psysignal.planning.job import DatasetRecipe, Needs, Plan, make_dataset
from psysignal.storage.store import write_windows
from psysignal.tabular.rows import case_digest, cut

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    keys: list[str]
    dataset: DatasetRecipe = field(compare=False)


def plan(planner: Planner, dataset: str, substudy: str, people: list[Person]) -> Plan:
    """Plan a job of the rule `window`, for an input that has no recordings."""
    columns = planner.study.dataset(dataset, substudy).cleaning
    return Plan(
        Settings([person.key for person in people], planner.study.recipe(dataset, substudy)),
        inputs={"recordings": []},
        code=planner.dataset_code(dataset),
        data=[columns, [person.fingerprint for person in people]],
        expendable=True,
        needs=Needs(seconds=0.3 + 0.002 * len(people)),
    )


def run(settings: Settings, folder: Path) -> None:
    dataset = make_dataset(settings.dataset)
    for person in map(dataset.people_by_key.get, settings.keys):
        rows = cut(person.rows, **dataset.cleaning)
        digests = [case_digest(person.name, rows.values)]
        write_windows(folder / f"{person.key}.parquet", rows, digests=digests)
