"""Refit a model on everyone and save it with its preprocessing and cross-validated figures."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.evaluation.fitting import fit_model
from psysignal.evaluation.novelty import training_ranges
from psysignal.evaluation.protocols import PROTOCOLS
from psysignal.saved import save_model
from psysignal.software import loaded_versions
from psysignal.stages.fit_waves import fit_delineator
from psysignal.stages.summary import read_summary
from psysignal.stages.training_job import TrainingJob


def run(card: dict[str, Any], **arguments: Any) -> None:
    job = TrainingJob(**arguments)
    folder = Path(job.output)
    training = job.data().side(test=False)
    estimator = job.build(training)
    if card["signal"] == "ecg":
        fit_delineator(estimator, training)
    else:
        fit_model(estimator, training.values, training.label, training.person)
        card["training_ranges"] = training_ranges(training.values, training.person, training.end_s)
    card |= {
        "n_people": len(training.about),
        "software": loaded_versions(job.model),
        "leaky": PROTOCOLS[job.protocol].leaky,
        "cross_validated": {
            f"{level}_{metric}": values
            for level, metric, *values in read_summary(folder.with_name("summary.json"))["metrics"]
        },
    }
    save_model(folder, estimator, card)
    job.remove_checkpoints()
