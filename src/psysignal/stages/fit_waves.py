"""Fit a delineator on one fold and write the beats that it finds in the test records."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.ecg.beats import BEAT_COLUMNS, no_beats
from psysignal.runtime.software import loaded_versions
from psysignal.stages.fold_data import Side
from psysignal.stages.training_job import TrainingJob
from psysignal.storage.tables import write_table

log = logging.getLogger(__name__)


def fit_delineator(estimator: Any, training: Side) -> None:
    leads = zip(training.person.tolist(), training.window.tolist(), strict=True)
    marks = [training.about[person]["marks"][lead] for person, lead in leads]
    estimator.fit(training.values, marks, groups=training.person)


def run(**arguments: Any) -> None:
    job = TrainingJob(**arguments)
    training, test = job.data.sides()
    estimator = job.build(training)
    fit_delineator(estimator, training)
    found, crashes = [], 0
    for lead in test.values:
        try:
            found.append(estimator.predict(lead[None])[0])
        except MemoryError:
            raise
        except Exception:  # whatever goes wrong, the lead's waves count as missed
            log.exception("the model failed on a lead")
            found.append(no_beats())
            crashes += 1
    counts = [len(beats) for beats in found]
    columns = {"person": np.repeat(test.person, counts), "window": np.repeat(test.window, counts)}
    columns |= dict(zip(BEAT_COLUMNS, np.concatenate(found).T, strict=True))
    second_lead = test.values[min(1, len(test.values) - 1)]
    write_table(
        Path(job.output),
        "beats",
        columns,
        crashes=crashes,
        software=loaded_versions(job.model),
        history=getattr(estimator, "history_", []),
        illustration=estimator.illustrate(second_lead) if hasattr(estimator, "illustrate") else {},
    )
    job.remove_checkpoints()
