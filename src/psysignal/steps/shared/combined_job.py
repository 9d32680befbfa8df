"""What the steps that train on several inputs have in common."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from psysignal.combined.stack import CaseInputs, Stack
from psysignal.evaluation.fold_engine import Rows
from psysignal.models.inputs import Inputs
from psysignal.steps.shared.fold_data import FoldData
from psysignal.steps.shared.training_job import TrainingJob, make_model


class CombinedJob(TrainingJob):
    """A job that trains a stack of one model for each input."""

    @cached_property
    def available_mask(self) -> np.ndarray:
        """Return which inputs each case has, as cases by inputs."""
        return np.asarray(
            self.stored_split.design.cases[[f"has_{name}" for name in self.settings.members]]
        )

    @cached_property
    def member_data(self) -> dict[str, FoldData]:
        design = self.stored_split.design
        return {
            name: FoldData(design.subset(np.flatnonzero(has)), folder)
            for name, folder, has in zip(
                self.settings.members, self.windows, self.available_mask.T, strict=True
            )
        }

    def model_of(self, fold: int | None, **offered: Any) -> Stack:
        offered |= {"random_state": self.settings.seed + (fold or 0), "n_jobs": self.threads}
        models = {
            name: make_model(member["model"], member["params"], self.member_data[name], **offered)
            for name, member in self.settings.members.items()
        }
        return Stack(models, self.settings.target)

    def everyone(self) -> CaseInputs:
        windows: dict[str, dict[str, Rows]] = {"trains": {}, "scored": {}}
        for (name, model), has in zip(
            self.model_of(0).members.items(), self.available_mask.T, strict=True
        ):
            inputs = Inputs(tuple(self.settings.members[name]["inputs"]))
            for use, by_input in windows.items():
                side = self.member_data[name].side(False, inputs.needs(model), use)
                by_input[name] = Rows(
                    inputs.joined(model, side.loaded), np.flatnonzero(has)[side.person]
                )
        units = self.stored_split.design.units
        return CaseInputs(np.arange(len(units)), self.available_mask, units, *windows.values())
