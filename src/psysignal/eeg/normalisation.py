"""Scaling of frames (frames x samples x channels), learned on training frames only."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from psysignal.models.estimator import Estimator, check_shape, check_windows

NORMALISATIONS = ("none", "zscore", "zscore_frame", "zscore_l2")
_LEARNED = ("zscore", "zscore_l2")


@dataclass(eq=False)
class FrameNormaliser(TransformerMixin, Estimator):
    """Scale frames x samples x channels.

    Parameters
    ----------
    method : {"zscore", "zscore_frame", "zscore_l2", "none"}
        `zscore` uses the training mean and SD of each sample and channel, `zscore_frame` those of
        each frame and channel, and `zscore_l2` scales each `zscore` frame to unit length.

    Examples
    --------
    >>> FrameNormaliser("zscore_frame").fit_transform([[[1.0], [5.0]]]).tolist()
    [[[-1.0], [1.0]]]
    """

    method: str = "zscore"

    def fit(self, frames: Any, y: Any = None) -> Self:
        self._require_choice("method", NORMALISATIONS)
        frames = check_windows(frames)
        self.n_features_in_ = frames[0].size
        if self.method in _LEARNED:
            self.mean_, self.sd_ = frames.mean(axis=0), frames.std(axis=0)
        return self

    def fit_transform(self, frames: Any, y: Any = None) -> np.ndarray:
        return self.fit(frames).transform(frames)

    def transform(self, frames: Any) -> np.ndarray:
        frames = check_windows(frames).astype(np.float32, copy=False)
        if self.method in _LEARNED:
            check_is_fitted(self, "mean_")
            one_frame = frames.shape == self.mean_.shape
            check_shape(self, frames.shape[0 if one_frame else 1 :], self.mean_.shape)
        if self.method == "none":
            return np.asarray(frames)
        if self.method == "zscore_frame":
            mean, sd = frames.mean(axis=1, keepdims=True), frames.std(axis=1, keepdims=True)
        else:
            mean, sd = self.mean_, self.sd_
        scaled: np.ndarray = np.subtract(frames, mean, dtype=np.float32)
        scaled /= np.where(sd > 0, sd, 1)
        if self.method == "zscore_l2":
            length = np.linalg.norm(scaled, axis=(1, 2)[: scaled.ndim - 1], keepdims=True)
            scaled /= np.where(length > 0, length, 1)
        return scaled

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        tags.input_tags.three_d_array, tags.requires_fit = True, self.method in _LEARNED
        return tags
