"""Spectra and band-wise covariances of frames (frames x samples x channels)."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

BAND_EDGES_HZ = (1, 4, 8, 13, 20, 30, 45)
_SHRINKAGE = 1e-3


def log_spectra(frames: np.ndarray, rate: float) -> np.ndarray:
    """Welch's log power of each channel at 1, 2, ... 40 Hz."""
    from scipy.signal import welch

    rows = []
    for block in np.array_split(frames, 1 + len(frames) // 64):
        hz, power = welch(block, rate, nperseg=min(round(rate), frames.shape[1]), axis=1)
        power = power[:, (hz > 0.5) & (hz < 40.5)].astype(np.float64)
        floor = 1e-6 * power.mean(axis=(1, 2), keepdims=True) + 1e-30  # for flat channels
        rows.append(np.log(power + floor).reshape(len(block), -1))
    return np.vstack(rows)


def band_covariances(frames: np.ndarray, rate: float) -> np.ndarray:
    """Bands x frames x channels x channels, shrunk a little so that each is positive definite."""
    from scipy.signal.windows import tukey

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
