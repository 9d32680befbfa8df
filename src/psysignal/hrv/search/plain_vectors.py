"""What `vectors` does, in NumPy, for when numba is told not to compile."""

from __future__ import annotations

from typing import Any

import numpy as np


def scanner(squared: bool, ranges: bool) -> Any:
    """Make `vectors.scanner`'s function in NumPy. Without `ranges`, `below` equals `above`."""

    def scan(
        tile: np.ndarray, below: np.ndarray, above: np.ndarray, limit: float, out: np.ndarray
    ) -> np.uint64:
        out[:] = _sums(below[:, None], above[:, None], tile, tile, squared)
        return _bits(out <= limit)

    return scan


def box_test(squared: bool) -> Any:
    def near(
        below: np.ndarray, above: np.ndarray, low: np.ndarray, high: np.ndarray, limits: np.ndarray
    ) -> np.uint64:
        return _bits(_sums(below, above, low[:, None], high[:, None], squared) <= limits)

    return near


def keep_least(least: np.ndarray, value: float) -> None:
    least[:] = np.sort(np.append(least, value))[:-1]


def trailing_zeros(bits: np.uint64) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


def _sums(
    bottom: np.ndarray, top: np.ndarray, low: np.ndarray, high: np.ndarray, squared: bool
) -> np.ndarray:
    gaps = np.maximum(np.maximum(bottom - high, low - top), 0)
    return np.asarray((gaps**2 if squared else gaps).sum(axis=0))


def _bits(mask: np.ndarray) -> np.uint64:
    return np.uint64(int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little"))
