"""Loading Keras as our networks need it, and the seeded, resumable loop that trains them."""

from __future__ import annotations

import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.errors import PsysignalError
from psysignal.runtime.locations import GPUS_ASKED
from psysignal.storage.files import atomic_path

log = logging.getLogger(__name__)

History = list[dict[str, float]]
Batches = Callable[[np.random.Generator], Iterable[tuple[np.ndarray, ...]]]


_STANDARD_SETTINGS = {
    "floatx": "float32",
    "epsilon": 1e-7,
    "image_data_format": "channels_last",
    "dtype_policy": "float32",
    "max_steps_per_epoch": None,
}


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


def load_keras(threads: int | None = None, seed: int | None = None) -> Any:
    """Import Keras, limit it to `threads`, and seed it for a new network.

    The import reads neither `keras.json` nor `KERAS_*` variables. TensorFlow fixes its thread pools
    on first use, so the first limit in a process holds. A GPU is used where TensorFlow finds one.
    """
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
    os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")  # off by default on some CPUs, and faster
    if threads:
        os.environ.setdefault("TF_NUM_INTRAOP_THREADS", str(threads))
        os.environ.setdefault("TF_NUM_INTEROP_THREADS", "1")
    if "keras" not in sys.modules:
        if not find_spec("tensorflow"):
            raise PsysignalError("networks need TensorFlow, which has no wheel for Intel Macs")
        with _without_stderr(), _without_keras_settings():
            import keras
            import tensorflow as tf

            tf.config.list_physical_devices()
    import keras

    if (backend := keras.config.backend()) != "tensorflow":
        raise PsysignalError(
            f"this program has imported Keras with the backend {backend}, and psysignal's networks "
            "need TensorFlow; set KERAS_BACKEND=tensorflow, or use them in another process"
        )
    _check_device()
    if seed is not None:
        keras.utils.set_random_seed(seed)
    return keras


def _check_device() -> None:
    import tensorflow as tf

    gpus = [device.name for device in tf.config.list_physical_devices("GPU")]
    log.info("device: %s", ", ".join(gpus) or "CPU")
    if os.environ.get(GPUS_ASKED) and not gpus:
        raise PsysignalError(
            "a GPU was asked for, and TensorFlow finds none; install tensorflow[and-cuda] and "
            "check the driver, or set gpus=0"
        )


@contextmanager
def standard_keras(threads: int | None = None, seed: int | None = None) -> Iterator[Any]:
    """Load Keras, and put aside any global setting that the calling program has changed."""
    keras = load_keras(threads, seed)
    callers_settings = {name: getattr(keras.config, name)() for name in _STANDARD_SETTINGS}
    try:
        for name, value in _STANDARD_SETTINGS.items():
            getattr(keras.config, f"set_{name}")(value)
        yield keras
    finally:
        for name, value in callers_settings.items():
            getattr(keras.config, f"set_{name}")(value)


@contextmanager
def _without_keras_settings() -> Iterator[None]:
    variables = {
        name: os.environ.pop(name) for name in list(os.environ) if name.startswith("KERAS_")
    }
    try:
        with tempfile.TemporaryDirectory() as empty:
            os.environ["KERAS_HOME"] = empty
            yield
    finally:
        os.environ.pop("KERAS_HOME", None)
        os.environ.update(variables)


@contextmanager
def _without_stderr() -> Iterator[None]:
    """Silence the notes and CUDA errors of TensorFlow's start-up, which no setting turns off."""
    sys.stderr.flush()
    original = os.dup(2)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(original, 2)
        os.close(original)
