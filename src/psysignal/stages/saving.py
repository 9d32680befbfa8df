"""Saving a refitted model with its preprocessing and cross-validated figures."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.evaluation.protocols import PROTOCOLS
from psysignal.models.saved import save_model
from psysignal.runtime.software import loaded_versions
from psysignal.stages.summary import read_summary
from psysignal.stages.training_job import TrainingJob


def save(job: TrainingJob, estimator: Any, card: dict[str, Any]) -> None:
    folder = Path(job.output)
    metrics = read_summary(folder.with_name("summary.json"))["metrics"]
    found = {
        "n_people": len(job.data.people["person"]),
        "software": loaded_versions(job.model),
        "leaky": PROTOCOLS[job.protocol].leaky,
        "cross_validated": {f"{level}_{metric}": values for level, metric, *values in metrics},
    }
    save_model(folder, estimator, card | found)
    job.remove_checkpoints()
