"""A seeded, resumable training loop that every Keras network shares."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.networks.keras_setup import load_keras as load_keras
from psysignal.storage.files import atomic_path

log = logging.getLogger(__name__)

History = list[dict[str, float]]
Batches = Callable[[np.random.Generator], Iterable[tuple[np.ndarray, ...]]]


def shuffled_batches(batch_size: int, *arrays: np.ndarray) -> Batches:
    """Serve the rows of `arrays` together, once an epoch, in a new order each time."""

    def batches(rng: np.random.Generator) -> Iterable[tuple[np.ndarray, ...]]:
        order = rng.permutation(len(arrays[0]))
        for start in range(0, len(order), batch_size):
            rows = order[start : start + batch_size]
            yield tuple(array[rows] for array in arrays)

    return batches


def train(
    network: Any,
    batches: Batches,
    *,
    epochs: int,
    seed: int,
    checkpoint: str | Path | None = None,
) -> History:
    """Train a compiled network and return one row of figures an epoch.

    Each epoch draws from its own generator and the checkpoint holds the optimiser and dropout
    state, so a run that resumes gives the weights of one that was never interrupted. The caller
    names a checkpoint that is particular to the data and settings.
    """
    network.optimizer.build(network.trainable_variables)
    state = [*network.variables, *network.optimizer.variables]
    history = _restore(Path(checkpoint), state) if checkpoint else []
    for epoch in range(len(history), epochs):
        started = time.perf_counter()
        sizes, figures = [], []
        for batch in batches(np.random.default_rng([seed, epoch])):
            network.reset_metrics()
            figures.append(network.train_on_batch(*batch, return_dict=True))
            sizes.append(len(batch[0]))
        row = {
            name: float(np.average([step[name] for step in figures], weights=sizes))
            for name in figures[0]
        }
        summary = ", ".join(f"{name} {value:.4f}" for name, value in row.items())
        log.info(
            "epoch %d/%d: %s (%.1f s)", epoch + 1, epochs, summary, time.perf_counter() - started
        )
        history.append({"epoch": epoch + 1, **row})
        if checkpoint:
            _save(Path(checkpoint), state, history)
    return history


def _save(path: Path, state: list[Any], history: History) -> None:
    with atomic_path(path) as temporary, temporary.open("wb") as stream:
        np.savez(
            stream,
            *(variable.numpy() for variable in state),
            names=list(history[0]),
            history=[list(row.values()) for row in history],
        )


def _restore(path: Path, state: list[Any]) -> History:
    if not path.exists():
        return []
    try:
        with path.open("rb") as stream, np.load(stream) as saved:
            values = [saved[f"arr_{index}"] for index in range(len(state))]
            names = saved["names"].tolist()
            history = [dict(zip(names, row, strict=True)) for row in saved["history"].tolist()]
    except Exception as error:  # damage shows as zip, pickle, key or end-of-file errors
        log.warning("%s is damaged (%s); training starts again", path, error)
        return []
    for variable, value in zip(state, values, strict=True):
        variable.assign(value)
    log.info("resuming after epoch %d", len(history))
    return history
