"""What the stages that train on several inputs have in common."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from psysignal.combined.stack import CaseInputs, Stack
from psysignal.evaluation.fold_engine import Rows
from psysignal.models.inputs import Inputs
from psysignal.stages.shared.fold_data import FoldData
from psysignal.stages.shared.training_job import TrainingJob, make_model


@dataclass(frozen=True)
class CombinedJob(TrainingJob):
    """For each input, `members` has its model, params and inputs, and `folders` its windows."""

    members: dict[str, dict[str, Any]] = field(default_factory=dict)
    folders: dict[str, str] = field(default_factory=dict)

    @cached_property
    def shown(self) -> np.ndarray:
        """Cases x inputs: who has which."""
        return self.stored_split.design.cases[[f"has_{name}" for name in self.members]].to_numpy()

    @cached_property
    def member_data(self) -> dict[str, FoldData]:
        design = self.stored_split.design
        return {
            name: FoldData(design.subset(np.flatnonzero(has)), self.folders[name])
            for name, has in zip(self.members, self.shown.T, strict=True)
        }

    def model_of(self, fold: int | None, **offered: Any) -> Stack:
        offered |= {"random_state": self.seed + (fold or 0), "n_jobs": self.threads}
        models = {
            name: make_model(one["model"], one["params"], self.member_data[name], **offered)
            for name, one in self.members.items()
        }
        return Stack(models, self.target)

    def everyone(self) -> CaseInputs:
        windows: dict[str, dict[str, Rows]] = {"trains": {}, "scored": {}}
        for (name, model), has in zip(self.model_of(0).members.items(), self.shown.T, strict=True):
            inputs = Inputs(tuple(self.members[name]["inputs"]))
            for use, by_input in windows.items():
                side = self.member_data[name].side(False, inputs.needs(model), use)
                by_input[name] = Rows(
                    inputs.joined(model, side.loaded), np.flatnonzero(has)[side.person]
                )
        units = self.stored_split.design.units
        return CaseInputs(np.arange(len(units)), self.shown, units, *windows.values())
