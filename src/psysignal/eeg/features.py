"""The spectra and covariances that models take from frames (frames x samples x channels)."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.signal import welch
from scipy.signal.windows import tukey

from psysignal.models.measured_windows import Measure

BAND_EDGES_HZ = (1, 4, 8, 13, 20, 30, 45)
_SHRINKAGE = 1e-3

# Of the mean eigenvalue. It hides the rank, which cleaning by ICA leaves different in each person.
_RANK_SHRINKAGE = 0.05

# No gain or reference changes these measures.
INVARIANT = ("log_covariances", "band_shares", "shape")


def log_spectra(frames: np.ndarray, rate: float) -> np.ndarray:
    """Return Welch's log power of each channel at 1, 2, ... 40 Hz."""
    length = min(round(rate), frames.shape[1])
    rows = []
    for block in np.array_split(frames, 1 + len(frames) // 16):
        hz, power = welch(block.astype(np.float64), rate, nperseg=length, axis=1)
        power = power[:, (hz > 0.5) & (hz < 40.5)]
        floor = 1e-6 * power.mean(axis=(1, 2), keepdims=True) + 1e-30  # for flat channels
        rows.append(np.log(power + floor).reshape(len(block), -1))
    return np.vstack(rows)


def band_covariances(frames: np.ndarray, rate: float) -> np.ndarray:
    """Return bands x frames x channels x channels, shrunk a little to be positive definite."""
    n_samples, n_channels = frames.shape[1:]
    hz = np.fft.rfftfreq(n_samples, 1 / rate)
    bands = [(hz >= low) & (hz < high) for low, high in pairwise(BAND_EDGES_HZ)]
    taper = tukey(n_samples, 0.2)[:, None]
    blocks = []
    for block in np.array_split(frames, 1 + len(frames) // 64):
        spectrum = np.fft.rfft((block - block.mean(axis=1, keepdims=True)) * taper, axis=1)
        parts = [spectrum[:, band] / n_samples for band in bands if band.any()]
        blocks.append([(part.conj().swapaxes(1, 2) @ part).real for part in parts])
    covariances = np.concatenate(blocks, axis=1)
    level = np.trace(covariances, axis1=2, axis2=3)[..., None, None] / n_channels
    return np.asarray(covariances + (_SHRINKAGE * level + 1e-30) * np.eye(n_channels))


def covariances_and_logs(frames: np.ndarray, rate: float) -> np.ndarray:
    """Return `band_covariances` and their logarithms: frames x 2 x bands x channels x channels."""
    covariances = band_covariances(frames, rate).swapaxes(0, 1)
    return np.stack([covariances, matrix_function(np.log, covariances)], axis=1)


def spectral_shape(frames: np.ndarray, rate: float) -> np.ndarray:
    """Return the log power at 1, 2, ... 40 Hz about its mean, averaged over channels."""
    shape = _referenced_spectra(frames, rate).mean(axis=2)
    return np.asarray(shape - shape.mean(axis=1, keepdims=True))


def band_shares(frames: np.ndarray, rate: float) -> np.ndarray:
    """Return the log share of each band in each channel's power."""
    power = np.exp(_referenced_spectra(frames, rate))
    starts = [low - 1 for low, _ in pairwise(BAND_EDGES_HZ) if low <= power.shape[1]]
    bands = np.add.reduceat(power, starts, axis=1)
    return np.asarray(np.log(bands / bands.sum(axis=1, keepdims=True)).reshape(len(frames), -1))


def log_covariances(frames: np.ndarray, rate: float) -> np.ndarray:
    """Return the matrix logarithm of each band's shrunk covariance, about the bands' mean level."""
    count, rows = frames.shape[2], []
    upper = np.triu_indices(count)
    for block in np.array_split(frames, 1 + len(frames) // 16):
        covariances = band_covariances(_average_referenced(block), rate).swapaxes(0, 1)
        levels = np.trace(covariances, axis1=2, axis2=3)[..., None, None] / count
        logs = matrix_function(np.log, covariances + _RANK_SHRINKAGE * levels * np.eye(count))
        logs -= np.log(levels).mean(axis=1, keepdims=True) * np.eye(count)
        rows.append(logs[..., *upper].reshape(len(block), -1).astype(np.float32))
    return np.vstack(rows)


def _referenced_spectra(frames: np.ndarray, rate: float) -> np.ndarray:
    blocks = np.array_split(frames, 1 + len(frames) // 16)
    spectra = np.vstack([log_spectra(_average_referenced(block), rate) for block in blocks])
    return spectra.reshape(len(frames), -1, frames.shape[2])


def _average_referenced(frames: np.ndarray) -> np.ndarray:
    """Subtract the mean of the channels, unless there are only one or two."""
    values = frames.astype(np.float64)
    return values - values.mean(axis=2, keepdims=True) if frames.shape[2] > 2 else values


def matrix_function(
    function: Callable[[np.ndarray], np.ndarray], matrices: np.ndarray
) -> np.ndarray:
    """Apply `function` to the eigenvalues of symmetric matrices."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


def tangent_vectors(covariances: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Map covariances into the tangent space at `reference` (Barachant et al. 2012).

    A vector's length is its matrix's Riemannian distance from `reference`. pyRiemann gives the
    same, but its import takes longer than a fold's work.
    """
    whitener = matrix_function(lambda values: values**-0.5, reference)
    logs = matrix_function(np.log, whitener @ covariances @ whitener)
    rows, columns = np.triu_indices(len(reference))
    return np.asarray(logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


_MEASURES = {
    "log_covariances": log_covariances,
    "band_shares": band_shares,
    "shape": spectral_shape,
    "spectrum": log_spectra,
    "covariances": covariances_and_logs,
}


def measures_with(names: Collection[str], rate: float) -> dict[str, Measure]:
    """Return the named measures. The `INVARIANT` ones go together, so experiments share files."""
    wanted = {*names, *INVARIANT} if set(names) & set(INVARIANT) else names
    return {
        name: partial(function, rate=rate) for name, function in _MEASURES.items() if name in wanted
    }
