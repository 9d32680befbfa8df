"""The fully convolutional network of Wang, Yan and Oates 2017 on RR segments."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from psysignal.networks.classifier import NetworkClassifier


@dataclass(eq=False, kw_only=True)
class FCN(NetworkClassifier):
    """It sees each beat's log ratio to the segment's mean, much as cosine distance does."""

    def schedule(self) -> tuple[int, int, float]:
        return 6, 64, 0.001

    def _inputs(self, X: np.ndarray, fitting: bool) -> np.ndarray:
        log_rr = np.log(np.maximum(X, 1))
        return np.asarray(
            np.arcsinh(30 * (log_rr - log_rr.mean(axis=1, keepdims=True))), np.float32
        )

    def build(self, window_shape: tuple[int, ...]) -> Any:
        import keras
        from keras import layers

        stack = [keras.Input(window_shape), layers.Reshape((-1, 1))]
        for filters, size in ((128, 8), (256, 5), (128, 3)):
            stack += [layers.Conv1D(filters, size, padding="same")]
            stack += [layers.BatchNormalization(momentum=0.9), layers.ReLU()]
        stack += [layers.GlobalAveragePooling1D(), layers.Dense(1, activation="sigmoid")]
        return keras.Sequential(stack)
