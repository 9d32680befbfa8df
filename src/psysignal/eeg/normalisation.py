"""Scaling of frames (frames x samples x channels), learned on training frames only."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from psysignal.estimator import Estimator

NORMALISATIONS = ("none", "zscore", "zscore_frame", "zscore_l2")


@dataclass(eq=False)
class FrameNormaliser(Estimator):
    """`zscore` uses the training mean and SD of each sample and channel, `zscore_frame` those of
    each frame and channel, and `zscore_l2` scales each `zscore` frame to unit length."""

    method: str = "zscore"

    def fit(self, frames: np.ndarray) -> Self:
        self._require_choice("method", NORMALISATIONS)
        if self.method in ("zscore", "zscore_l2"):
            self.mean_, self.sd_ = frames.mean(axis=0), frames.std(axis=0)
        return self

    def transform(self, frames: np.ndarray) -> np.ndarray:
        frames = frames.astype(np.float32, copy=False)
        if self.method == "none":
            return frames
        if self.method == "zscore_frame":
            mean, sd = frames.mean(axis=1, keepdims=True), frames.std(axis=1, keepdims=True)
        else:
            mean, sd = self.mean_, self.sd_
        scaled: np.ndarray = np.subtract(frames, mean, dtype=np.float32)
        scaled /= np.where(sd > 0, sd, 1)
        if self.method == "zscore_l2":
            length = np.linalg.norm(scaled, axis=(1, 2), keepdims=True)
            scaled /= np.where(length > 0, length, 1)
        return scaled
