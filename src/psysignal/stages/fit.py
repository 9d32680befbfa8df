"""Fit a classifier on one fold and write its out-of-fold score for each window."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

from psysignal.evaluation.explanation import explain_fold
from psysignal.models.folds import weights_to_store
from psysignal.runtime.software import loaded_versions
from psysignal.stages.shared.training_job import TrainingJob
from psysignal.storage.tables import write_table

log = logging.getLogger(__name__)


def run(**arguments: Any) -> None:
    job = TrainingJob(**arguments)
    training, test = job.load(test=False), job.load(test=True)
    log.info("%d training windows, %d test windows", len(training.person), len(test.person))
    estimator, person_wise = job.build(training), not job.engine.leaky
    is_tested = person_wise and job.share == 100
    found = job.engine.fit(estimator, job.rows(training), job.rows(test), weigh=is_tested)
    explanation = {}
    if is_tested and not job.inputs and job.fits_in_place:
        channels = job.data.about_signal().get("channels", [])
        explanation = explain_fold(estimator, training, test, found.scores, channels)
    columns = {"person": test.person, "window": test.window, "end_s": test.end_s}
    columns["score"] = found.scores
    columns |= {f"score_k{k}": scores for k, scores in found.by_k.items() if len(found.by_k) > 1}
    write_table(
        Path(job.output),
        "scores",
        columns,
        **weights_to_store(found),
        software=loaded_versions(job.model),
        history=getattr(estimator, "history_", []),
        selection=getattr(estimator, "selection_", {}),
        uses=explanation,
        people=job.training_people,
    )
    job.remove_checkpoints()
