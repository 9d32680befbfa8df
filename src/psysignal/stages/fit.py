"""Fit a classifier on one fold and write its out-of-fold score for each window."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.evaluation.fitting import build_model, fit_model, score_windows
from psysignal.stages.fold_data import Fold, job_context, remove_checkpoints
from psysignal.tables import write_table

log = logging.getLogger(__name__)


def run(
    split: str,
    windows: str,
    fold: int,
    protocol: str,
    model: str,
    params: dict[str, Any],
    seed: int,
    identity: str,
    threads: int,
    output: str,
) -> None:
    training, test = Fold(split, windows, fold, protocol).sides()
    log.info("%d training windows, %d test windows", len(training.values), len(test.values))
    context = job_context(training, Path(output), identity, seed + fold, threads)
    estimator = build_model(model, params, **context)
    fit_model(estimator, training.values, training.label, training.person)
    columns = {"person": test.person, "window": test.window, "end_s": test.end_s}
    if hasattr(estimator, "score_variants"):
        # One pass serves several settings; the first is the model's own.
        variants = estimator.score_variants(test.values)
        columns["score"] = next(iter(variants.values()))
        columns |= {f"score:{name}": scores.astype(np.float32) for name, scores in variants.items()}
    else:
        columns["score"] = score_windows(estimator, test.values)
    write_table(
        Path(output),
        "scores",
        columns,
        history=getattr(estimator, "history_", []),
        selection=getattr(estimator, "selection_", {}),
    )
    remove_checkpoints(Path(output))
