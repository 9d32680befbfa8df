"""Fit every fold of the first split again under shuffled labels, for an exact permutation test."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.evaluation.shuffling import refitted_shuffles
from psysignal.stages.shared.training_job import TrainingJob
from psysignal.storage.tables import write_table


def run(count: int, **arguments: Any) -> None:
    job = TrainingJob(**arguments)
    training, test = (job.rows(job.load(False, use)) for use in ("trains", "scored"))
    engine, fold_of = job.engine, job.stored_split.fold_of
    scores, _ = engine.cross_validate(training, test, fold_of)
    shuffles = refitted_shuffles(engine, training, test, fold_of, scores, count, job.seed)
    columns = dict(zip(engine.target.scoring().statistic_names, shuffles.shuffled.T, strict=True))
    write_table(
        Path(job.output),
        "shuffles",
        columns,
        real=shuffles.real.tolist(),
        across_shapes=shuffles.across_shapes,
    )
