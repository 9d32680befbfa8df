"""Fit a classifier on one fold and write its out-of-fold score for each window."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.evaluation.fitting import fit_model, score_windows
from psysignal.runtime.software import loaded_versions
from psysignal.stages.training_job import TrainingJob
from psysignal.storage.tables import write_table

log = logging.getLogger(__name__)


def run(**arguments: Any) -> None:
    job = TrainingJob(**arguments)
    training, test = job.data.sides(job.needs())
    log.info("%d training windows, %d test windows", len(training.values), len(test.values))
    estimator = job.build(training)
    fit_model(estimator, training.values, training.label, training.person)
    columns = {"person": test.person, "window": test.window, "end_s": test.end_s}
    voters = {}
    if getattr(estimator, "VOTES", False):
        # One search serves every k, and every relabelling in the permutation test.
        by_k, neighbours = estimator.vote(test.values)
        columns["score"] = by_k[estimator.k]
        columns |= {f"score_k{k}": scores for k, scores in by_k.items() if len(by_k) > 1}
        voters = _vote_shares(neighbours, test.person)
    else:
        columns["score"] = score_windows(estimator, test.values)
    write_table(
        Path(job.output),
        "scores",
        columns,
        voters=voters,
        software=loaded_versions(job.model),
        history=getattr(estimator, "history_", []),
        selection=getattr(estimator, "selection_", {}),
    )
    job.remove_checkpoints()


def _vote_shares(neighbours: np.ndarray, people: np.ndarray) -> dict[int, list[float]]:
    """For each test person, the share of their windows' neighbours that each person supplied."""
    counts = {one: np.bincount(neighbours[people == one].ravel()) for one in set(people.tolist())}
    return {one: (count / count.sum()).tolist() for one, count in counts.items()}
