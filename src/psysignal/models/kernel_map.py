"""Features in which a linear model is one with a Gaussian kernel."""

from __future__ import annotations

import numpy as np
from sklearn.kernel_approximation import Nystroem
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import StandardScaler

KernelMap = dict[str, np.ndarray]  # plain arrays, which a saved model holds

_LANDMARKS = 400
_GAMMA = 0.35  # over the number of features, which are standardised
_CLIP_SD = 5


def fit_kernel_map(rows: np.ndarray, seed: int) -> KernelMap:
    scaler = StandardScaler().fit(rows)
    scaling = {"mean": scaler.mean_, "sd": scaler.scale_}
    count, gamma = min(_LANDMARKS, len(rows)), _GAMMA / rows.shape[1]
    nystroem = Nystroem(gamma=gamma, n_components=count, random_state=seed)
    nystroem.fit(_standardised(scaling, rows))
    return scaling | {"landmarks": nystroem.components_, "whitening": nystroem.normalization_}


def kernel_mapped(kernel_map: KernelMap, rows: np.ndarray) -> np.ndarray:
    standardised, gamma = _standardised(kernel_map, rows), _GAMMA / rows.shape[1]
    likeness = rbf_kernel(standardised, kernel_map["landmarks"], gamma)
    return np.asarray(likeness @ kernel_map["whitening"].T)


def _standardised(kernel_map: KernelMap, rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip((rows - kernel_map["mean"]) / kernel_map["sd"], -_CLIP_SD, _CLIP_SD))
