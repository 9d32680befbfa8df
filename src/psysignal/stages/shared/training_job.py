"""What the stages that train a model have in common."""

from __future__ import annotations

import hashlib
import inspect
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.design.splits import share_of
from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.fold_engine import FoldEngine, Rows
from psysignal.models.fitting import build_model
from psysignal.models.inputs import Inputs
from psysignal.runtime.imports import load_object
from psysignal.stages.shared.fold_data import FoldData, Side
from psysignal.stages.shared.stored_design import Split


def make_model(path: str, params: dict[str, Any], data: FoldData, **offered: Any) -> Any:
    if rate := data.about_signal().get("sampling_rate_hz"):
        offered["sampling_rate_hz"] = rate
    return build_model(path, params, **offered)


@dataclass(frozen=True)
class TrainingJob:
    """Fold None trains on everyone. `noise` is a folder of recorded noise.

    For a learning curve, only a `share` of the fold's training people train, in percent.
    """

    split: str
    windows: str
    protocol: str
    model: str
    params: dict[str, Any]
    inputs: list[str]
    target: str
    seed: int
    identity: str
    threads: int
    output: str
    fold: int | None = None
    noise: str = ""
    share: int = 100
    harmonise: bool = False

    @cached_property
    def stored_split(self) -> Split:
        return Split(self.split)

    @cached_property
    def data(self) -> FoldData:
        split = self.stored_split
        return FoldData(split.design, self.windows, self.fold_rows, split.n_windows)

    @cached_property
    def fold_rows(self) -> pd.DataFrame | None:
        if self.fold is None:
            return None
        rows = self.stored_split.rows[self.stored_split.rows["fold"] == self.fold]
        if self.share == 100:
            return rows
        training = rows.loc[~rows["test"], "person"].to_numpy()
        kept = share_of(self.stored_split.design, training, self.share, [self.seed, self.fold])
        return rows[rows["test"] | rows["person"].isin(kept)]

    @property
    def training_people(self) -> int:
        assert self.fold_rows is not None
        cases = self.fold_rows.loc[~self.fold_rows["test"], "person"].unique()
        return len(set(self.stored_split.design.people[cases]))

    @cached_property
    def engine(self) -> FoldEngine:
        leaky = PROTOCOLS[self.protocol].leaky
        design, target = self.stored_split.design, TARGETS[self.target]
        return FoldEngine(design, target, self.model_of, leaky, self.harmonise)

    @property
    def fits_in_place(self) -> bool:
        """Whether the model itself is fitted, and not several copies or a regression."""
        return self.target == "binary" and not self.engine.adjusts

    def load(self, test: bool, use: str = "") -> Side:
        """Only what the model needs."""
        needs = Inputs(tuple(self.inputs)).needs(self.model_of(self.fold))
        return self.data.side(test, needs, use)

    def rows(self, side: Side) -> Rows:
        values = Inputs(tuple(self.inputs)).joined(self.model_of(self.fold), side.loaded)
        return Rows(values, side.person)

    def build(self, training: Side) -> Any:
        """A checkpoint is named after settings, code and data, so no other fit resumes it."""
        takes = inspect.signature(load_object(self.model)).parameters
        if "checkpoint" not in takes or not self.fits_in_place:  # copies would share it
            return self.model_of(self.fold)
        digest = hashlib.sha1(self.identity.encode(), usedforsecurity=False)
        for array in (*training.loaded.measures.values(), training.label):
            digest.update(np.ascontiguousarray(array).data)
        output = Path(self.output)
        name = f".{output.stem}.{digest.hexdigest()[:12]}.checkpoint"
        return self.model_of(self.fold, checkpoint=str(output.with_name(name)))

    def model_of(self, fold: int | None, **offered: Any) -> Any:
        offered |= {"random_state": self.seed + (fold or 0), "n_jobs": self.threads}
        offered |= {"noise": self.noise} if self.noise else {}
        return make_model(self.model, self.params, self.data, **offered)

    def remove_checkpoints(self) -> None:
        output = Path(self.output)
        for checkpoint in output.parent.glob(f".{output.stem}.*.checkpoint"):
            checkpoint.unlink()
