"""Refit a stack on everyone and save it, with a card for each member."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from psysignal.models.card import ModelCard
from psysignal.stages.shared.combined_job import CombinedJob
from psysignal.stages.shared.saving import save, with_training_data


def run(
    card: dict[str, Any], profilers: dict[str, str], recordings: dict[str, str], **arguments: Any
) -> None:
    job = CombinedJob(**arguments)
    stack = job.model_of(None).fit(job.everyone(), job.stored_split.design.targets)
    whole, members = ModelCard.from_json(card), {}
    sketches: list[Any] = []
    for name, data in job.member_data.items():
        known = replace(whole, signal=name, experiment=whole.experiment.combines[name])
        known = with_training_data(known, data, profilers[name], recordings.get(name))
        sketches.append(known.training_sketches)  # arrays are kept for the whole model only
        members[name] = replace(known, training_sketches=None).to_json()
    whole = replace(whole, members=members, training_digests=[])
    save(job, stack, replace(whole, training_sketches=np.unique(np.concatenate(sketches))))
