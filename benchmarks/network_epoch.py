"""CNN-LSTM-2's time an epoch beside plain Keras `fit`, on simulated frames of Warsaw's size.

python benchmarks/network_epoch.py [--frames 913] [--epochs 2]

Both have one thread, as a fold job does. The first epoch, which compiles, is left out.
"""

from __future__ import annotations

import argparse
import logging
import time

import numpy as np

from psysignal.eeg.paper_networks import PaperNetwork
from psysignal.networks.training import load_keras

SECONDS, RATE_HZ, CHANNELS = 25, 250, 19


def plain_keras(X: np.ndarray, y: np.ndarray, epochs: int) -> list[float]:
    keras, ends = load_keras(1, 0), []
    layers, l2 = keras.layers, {"kernel_regularizer": keras.regularizers.L2(0.01)}
    front = [layers.Conv1D(64, 3, activation="relu", **l2) for _ in range(2)]
    front += [layers.Dropout(0.5), layers.MaxPooling1D(2), layers.Flatten()]
    stack = [keras.Input((SECONDS, RATE_HZ, CHANNELS)), *map(layers.TimeDistributed, front)]
    stack += [layers.LSTM(100, **l2), layers.Dropout(0.5)]
    for units in (100, 50):
        stack += [layers.Dense(units, activation="relu", **l2), layers.Dropout(0.25)]
    network = keras.Sequential([*stack, layers.Dense(1, activation="sigmoid")])
    network.compile("adam", "binary_crossentropy", metrics=["accuracy"])
    timer = keras.callbacks.LambdaCallback(on_epoch_end=lambda *_: ends.append(time.time()))
    pieces = X.reshape(len(X), SECONDS, RATE_HZ, CHANNELS)
    network.fit(pieces, y, batch_size=128, epochs=epochs, verbose=0, callbacks=[timer])
    return ends


def ours(X: np.ndarray, y: np.ndarray, epochs: int) -> list[float]:
    ends: list[float] = []
    log = logging.getLogger("psysignal.networks.training")
    log.setLevel(logging.INFO)
    log.filters = [lambda record: ends.append(record.created)]
    settings = {"learning_rate": 0.001, "l2_penalty": 0.01, "epochs": epochs, "n_jobs": 1}
    PaperNetwork(sampling_rate_hz=RATE_HZ, **settings).fit(X, y)
    return ends


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=913)
    parser.add_argument("--epochs", type=int, default=2)
    options = parser.parse_args()
    shape = (options.frames, SECONDS * RATE_HZ, CHANNELS)
    X, y = np.random.default_rng(0).standard_normal(shape, np.float32), np.arange(shape[0]) % 2
    own, plain = (np.diff(fit(X, y, options.epochs)).mean() for fit in (ours, plain_keras))
    print(f"psysignal {own:.1f} s an epoch, plain Keras {plain:.1f} s: {plain / own:.2f} x")


if __name__ == "__main__":
    main()
