"""Refit a model on everyone and save it with its preprocessing and cross-validated figures."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.evaluation.fitting import build_model, fit_model
from psysignal.evaluation.novelty import training_ranges
from psysignal.evaluation.protocols import PROTOCOLS
from psysignal.saved import save_model
from psysignal.stages.fit_waves import fit_delineator
from psysignal.stages.fold_data import Fold, job_context, remove_checkpoints
from psysignal.stages.summary import read_summary


def run(
    split: str,
    windows: str,
    card: dict[str, Any],
    protocol: str,
    model: str,
    params: dict[str, Any],
    seed: int,
    identity: str,
    threads: int,
    output: str,
) -> None:
    folder = Path(output)
    training = Fold(split, windows, None, protocol).side(test=False)
    estimator = build_model(model, params, **job_context(training, folder, identity, seed, threads))
    if card["signal"] == "ecg":
        fit_delineator(estimator, training)
    else:
        fit_model(estimator, training.values, training.label, training.person)
        card["training_ranges"] = training_ranges(training.values, training.person, training.end_s)
    card |= {
        "n_people": len(training.about),
        "leaky": PROTOCOLS[protocol].leaky,
        "cross_validated": {
            f"{level}_{metric}": values
            for level, metric, *values in read_summary(folder.with_name("summary.json"))["metrics"]
        },
    }
    save_model(folder, estimator, card)
    remove_checkpoints(folder)
