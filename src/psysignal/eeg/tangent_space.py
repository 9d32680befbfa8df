"""Covariance matrices as vectors, in the tangent space at a reference (Barachant et al. 2012).

These give what pyRiemann gives, whose import takes longer than a fold's work.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np


def matrix_function(
    function: Callable[[np.ndarray], np.ndarray], matrices: np.ndarray
) -> np.ndarray:
    """Apply `function` to the eigenvalues of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


def tangent_vectors(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The length of each is its matrix's Riemannian distance from `reference`."""
    whitener = matrix_function(lambda values: values**-0.5, reference)
    logs = matrix_function(np.log, whitener @ covariances @ whitener)
    rows, columns = np.triu_indices(len(reference))
    return np.asarray(logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))
