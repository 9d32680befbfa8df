"""Refit a classifier on everyone and save it."""

from __future__ import annotations

from typing import Any

from psysignal.evaluation.fitting import fit_model
from psysignal.evaluation.novelty import training_ranges, widest
from psysignal.models.described import RAW
from psysignal.stages.saving import save
from psysignal.stages.training_job import TrainingJob


def run(card: dict[str, Any], **arguments: Any) -> None:
    job = TrainingJob(**arguments)
    training = job.data.side(test=False, measures=job.needs())
    estimator = job.build(training)
    fit_model(estimator, training.values, training.label, training.person)
    card["training_ranges"] = widest(
        training_ranges(one.values.measures[RAW], one.person, one.end_s)
        for one in job.data.by_person(test=False, measures=[RAW])
    )
    save(job, estimator, card)
