"""What the steps that train a model have in common."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
import pandas as pd

from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.design.splits import share_of
from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.fold_engine import FoldEngine, Rows
from psysignal.models.fitting import build_model
from psysignal.models.inputs import Inputs
from psysignal.planning.job import Needs, Plan
from psysignal.runtime.imports import load_object
from psysignal.steps.shared.fold_data import FoldData, Side
from psysignal.steps.shared.stored_design import Split

if TYPE_CHECKING:
    from psysignal.planning.experiments import Experiment
    from psysignal.planning.planner import Planner


def make_model(path: str, params: dict[str, Any], data: FoldData, **offered: Any) -> Any:
    if rate := data.about_signal().get("sampling_rate_hz"):
        offered["sampling_rate_hz"] = rate
    return build_model(path, params, **offered)


class ModelSettings(TypedDict):
    """An estimator's import path and keywords, and the blocks of features that it is given."""

    model: str
    params: dict[str, Any]
    inputs: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Training:
    """The settings of a step that trains. Without a `fold`, everyone trains.

    For a learning curve, only a `share` of the fold's training people train, in percent. A
    combined experiment has `members`, by their input.
    """

    protocol: str
    target: str
    seed: int
    model: str
    params: dict[str, Any]
    inputs: Sequence[str]
    harmonise: bool = False
    members: dict[str, ModelSettings] = field(default_factory=dict)
    fold: int | None = None
    share: int = 100


def plan_training(
    planner: Planner, dataset: str, experiment: Experiment, kind: type[Training], **settings: Any
) -> Plan:
    """Plan a job whose settings are of this `kind`, and have these further fields."""
    from psysignal.planning.models import code_of

    def model_of(source: Experiment) -> ModelSettings:
        return {"model": source.model.path, "params": source.params, "inputs": source.inputs.blocks}

    training = kind(
        protocol=experiment.protocol,
        target=experiment.target,
        seed=experiment.seed,
        harmonise=experiment.harmonise,
        members={name: model_of(member) for name, member in experiment.members.items()},
        **model_of(experiment),
        **settings,
    )
    inputs = {
        "split": [planner.job("split", dataset=dataset, experiment=experiment.name)],
        "windows": planner.windows(dataset, experiment),
        "noise": planner.sources(dataset, planner.study.noise(dataset, experiment.name)),
    }
    code = [path for source in (experiment, *experiment.sources) for path in code_of(source.model)]
    needs = training_needs(planner, dataset, experiment, is_tested=training.fold is not None)
    return Plan(training, inputs, code, needs=needs)


def training_needs(
    planner: Planner, dataset: str, experiment: Experiment, is_tested: bool
) -> Needs:
    """Return what the models declare for this much data, unless the experiment asks otherwise."""
    from psysignal.evaluation.design.adjustment import INNER_FOLDS

    fits = (INNER_FOLDS if experiment.adjust else 1) * (
        INNER_FOLDS + 1 if experiment.members else 1
    )
    mem_mb, minutes, peak_mb, seconds = 700.0, 10.0, 0.0, 0.0
    for source in experiment.sources:
        described, model = planner.study.dataset(dataset, source.substudy), source.model
        used_mb, cost = described.megabytes, model.cost
        if source.thin_to:
            used_mb *= min(1, source.thin_to * len(described.people) / described.beats)
        tested_mb = used_mb / experiment.n_folds / source.window.get("step", 1) if is_tested else 0
        mem_mb += (1800 if model.network else 0) + model.memory * used_mb
        minutes += fits * model.minutes * used_mb / 100
        peak_mb += cost.mb + cost.mb_each_mb * used_mb
        seconds += cost.seconds + fits * cost.each_mb * used_mb
        seconds += fits**2 * cost.search * tested_mb * (used_mb / 5) ** 0.7
    has_network = any(source.model.network for source in experiment.sources)
    asked = experiment.resources
    gpus = planner.study.config.gpus * has_network if asked.gpus is None else asked.gpus
    return Needs(
        mem_mb=asked.mem_mb or max(mem_mb, peak_mb),
        minutes=asked.runtime or minutes,
        peak_mb=peak_mb,
        seconds=seconds,
        threads=experiment.threads,
        gpus=gpus,
        forks=not (has_network or gpus),
    )


@dataclass(frozen=True)
class TrainingJob:
    """`windows` has a folder for each input, and `noise` is a folder of recorded noise."""

    settings: Training
    split: Path
    windows: list[Path]
    output: Path
    threads: int = 1
    identity: str = ""
    noise: Path | None = None

    @cached_property
    def stored_split(self) -> Split:
        return Split(self.split)

    @cached_property
    def data(self) -> FoldData:
        split = self.stored_split
        return FoldData(split.design, self.windows[0], self.fold_rows, split.n_windows)

    @cached_property
    def fold_rows(self) -> pd.DataFrame | None:
        if self.settings.fold is None:
            return None
        rows = self.stored_split.rows[self.stored_split.rows["fold"] == self.settings.fold]
        if self.settings.share == 100:
            return rows
        training = rows.loc[~rows["test"], "person"].to_numpy()
        kept = share_of(
            self.stored_split.design,
            training,
            self.settings.share,
            [self.settings.seed, self.settings.fold],
        )
        return rows[rows["test"] | rows["person"].isin(kept)]

    @property
    def training_people(self) -> int:
        assert self.fold_rows is not None
        cases = self.fold_rows.loc[~self.fold_rows["test"], "person"].unique()
        return len(set(self.stored_split.design.people[cases]))

    @cached_property
    def engine(self) -> FoldEngine:
        leaky = PROTOCOLS[self.settings.protocol].leaky
        design, target = self.stored_split.design, TARGETS[self.settings.target]
        return FoldEngine(design, target, self.model_of, leaky, self.settings.harmonise)

    @property
    def fits_in_place(self) -> bool:
        """Tell whether the model itself is fitted, and not several copies or a regression."""
        return self.settings.target == "binary" and not self.engine.adjusts

    def load(self, test: bool, use: str = "") -> Side:
        """Load one side of the fold, with only the measures that the model needs."""
        needs = Inputs(tuple(self.settings.inputs)).needs(self.model_of(self.settings.fold))
        return self.data.side(test, needs, use)

    def rows(self, side: Side) -> Rows:
        values = Inputs(tuple(self.settings.inputs)).joined(
            self.model_of(self.settings.fold), side.loaded
        )
        return Rows(values, side.person)

    def build(self, training: Side) -> Any:
        """A checkpoint is named after settings, code and data, so no other fit resumes it."""
        takes = inspect.signature(load_object(self.settings.model)).parameters
        if "checkpoint" not in takes or not self.fits_in_place:  # copies would share it
            return self.model_of(self.settings.fold)
        digest = hashlib.sha1(self.identity.encode(), usedforsecurity=False)
        for array in (*training.loaded.measures.values(), training.label):
            digest.update(np.ascontiguousarray(array).data)
        name = f".{self.output.stem}.{digest.hexdigest()[:12]}.checkpoint"
        return self.model_of(self.settings.fold, checkpoint=str(self.output.with_name(name)))

    def model_of(self, fold: int | None, **offered: Any) -> Any:
        offered |= {"random_state": self.settings.seed + (fold or 0), "n_jobs": self.threads}
        offered |= {"noise": str(self.noise)} if self.noise else {}
        return make_model(self.settings.model, self.settings.params, self.data, **offered)

    def remove_checkpoints(self) -> None:
        for checkpoint in self.output.parent.glob(f".{self.output.stem}.*.checkpoint"):
            checkpoint.unlink()
