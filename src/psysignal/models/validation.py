"""Checks of an estimator's input, in the words that scikit-learn's users and tests expect."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np


def check_windows(X: Any) -> np.ndarray:
    if hasattr(X, "tocsr"):
        raise TypeError("Sparse data is not supported: X must hold one dense window a row")
    windows = np.asarray(X)
    if windows.dtype.kind == "c":
        raise ValueError("Complex data not supported")
    if windows.dtype.kind not in "fiub":
        windows = windows.astype(np.float64)
    if windows.ndim < 2:
        raise ValueError("X must hold one window a row. Reshape your data with X.reshape(1, -1).")
    if not windows.size:
        what = "feature(s)" if len(windows) else "sample(s)"
        raise ValueError(
            f"X has 0 {what} (shape={windows.shape}) while a minimum of 1 is required."
        )
    # The extremes show any such value, without a mask as large as the windows.
    if not np.isfinite([windows.min(), windows.max()]).all():
        raise ValueError(
            "X must hold one window a row, with no missing or infinite value (NaN, inf)"
        )
    return windows


def check_shape(estimator: Any, shape: tuple[int, ...], fitted: tuple[int, ...]) -> None:
    if shape != fitted:
        raise ValueError(
            f"windows of shape {shape}, but fitted on {fitted}: X has {np.prod(shape)} features, "
            f"but {type(estimator).__name__} is expecting {np.prod(fitted)} features as input"
        )


def check_fitted(estimator: Any, attribute: str) -> None:
    if not hasattr(estimator, attribute):
        from sklearn.exceptions import NotFittedError

        raise NotFittedError(f"call fit on this {type(estimator).__name__} first")


def encode_labels(y: Any) -> tuple[np.ndarray, np.ndarray]:
    """The two classes, and 0 or 1 for each window."""
    if y is None:
        raise ValueError("training requires y to be passed, but the target y is None")
    labels = np.asarray(y)
    if labels.ndim == 2 and labels.shape[1] == 1:
        from sklearn.exceptions import DataConversionWarning

        message = "A column-vector y was passed when a 1d array was expected."
        warnings.warn(message, DataConversionWarning, stacklevel=3)
        labels = labels[:, 0]
    if labels.ndim != 1:
        raise ValueError(f"y should be a 1d array, not of shape {labels.shape}")
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise ValueError("Input y contains NaN or infinity")
    classes, encoded = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError("training needs two classes, not 1 class")
    if len(classes) > 2:
        continuous = labels.dtype.kind == "f" and (classes % 1).any()
        raise ValueError(
            f"training needs two classes, not {len(classes)}. "
            + ("y is continuous." if continuous else "Only binary classification is supported.")
        )
    return classes, encoded
