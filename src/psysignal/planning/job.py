"""What a step plans for one job, and what that job asks of a machine."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypedDict

from psysignal.runtime.imports import load_object


class DatasetRecipe(TypedDict):
    """The import path and keywords with which a job describes a dataset for itself."""

    factory: str
    options: dict[str, Any]


def make_dataset(recipe: DatasetRecipe) -> Any:
    return load_object(recipe["factory"])(**recipe["options"])


def deciding_settings(settings: Any) -> dict[str, Any]:
    """Return the settings that decide a job's result, which leaves out where things are."""
    return {key.name: getattr(settings, key.name) for key in fields(settings) if key.compare}


@dataclass(frozen=True, kw_only=True)
class Needs:
    """A job reserves `mem_mb` and `minutes`, and is likely to take `peak_mb` and `seconds`.

    A job that `forks` may be started by the fork server.
    """

    mem_mb: float = 500
    minutes: float = 5
    peak_mb: float = 100
    seconds: float = 0.3
    threads: int = 1
    gpus: int = 0
    forks: bool = True

    def resources(self, attempt: int) -> dict[str, int]:
        """Return what the job reserves. Each retry doubles memory and time."""
        scale = 2 ** (attempt - 1)
        return {
            "mem_mb": math.ceil(self.mem_mb * scale),
            "runtime": math.ceil(self.minutes * scale),
        }


@dataclass(frozen=True)
class Plan:
    """A call of `run` in the module of `settings`, on the files of the jobs in `inputs`.

    The job is rerun when its settings, its `data` or its code change, or those of a job before it.
    A setting with `compare=False` only says where something is, and `data` then stands for what is
    there. Its code is the step and the import paths in `code`, or with None does not count.

    `tables` are the outputs that only some designs have. `expendable` outputs are bulky, and once
    deleted they are made again only when a job needs them. `basis` is what a reader takes the
    result to be about, by which it is later marked as outdated.
    """

    settings: Any
    inputs: Mapping[str, Sequence[Job]] = field(default_factory=dict)
    code: Sequence[str] | None = ()
    data: Any = None
    tables: Sequence[str] = ()
    expendable: bool = False
    basis: dict[str, str] = field(default_factory=dict)
    needs: Needs = Needs()


@dataclass(frozen=True, eq=False)
class Job:
    """The plan for a rule's wildcards. Its `identity` changes whenever it must be rerun."""

    rule: str
    wildcards: Mapping[str, str]
    plan: Plan
    modules: tuple[str, ...]  # that are loaded by name; what they import counts too
    code_digest: str
    data_digest: str
    identity: str

    @property
    def step(self) -> str:
        return type(self.plan.settings).__module__.rpartition(".")[2]

    @property
    def upstream(self) -> list[Job]:
        return [job for jobs in self.plan.inputs.values() for job in jobs]
