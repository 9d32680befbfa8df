"""The U-Net's forward pass in NumPy, which starts at once where TensorFlow takes seconds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

WIDTHS = (16, 24, 40, 56, 64)
DILATIONS = (2, 4, 8)
STRIDE = 2 ** len(WIDTHS)
_KERAS_EPSILON = 1e-3
_ROW = 4096
_FEW_ROWS = 400  # up to here, copying the windows for one product beats several small ones

Layer = tuple[np.ndarray, np.ndarray]


def fold_layers(weights: Sequence[np.ndarray]) -> list[Layer]:
    """Return each convolution's kernel and bias, with any batch normalisation folded in."""
    starts = [index for index, array in enumerate(weights) if array.ndim == 3]
    layers = []
    for start, stop in zip(starts, [*starts[1:], len(weights)], strict=True):
        kernel, *rest = weights[start:stop]
        if len(rest) == 4:
            gamma, beta, mean, variance = rest
            scale = gamma / np.sqrt(variance + _KERAS_EPSILON)
            kernel, rest = kernel * scale, [beta - mean * scale]
        # Adding a long row is several times as fast as broadcasting a short one.
        bias = np.tile(rest[0], _ROW // len(rest[0]))
        layers.append((kernel.astype(np.float32), bias.astype(np.float32)))
    return layers


def forward(layers: Sequence[Layer], values: np.ndarray) -> np.ndarray:
    """Return samples x 4 logits, as `build_unet` does for the lead padded to a whole stride."""
    x = np.append(values, values[-1].repeat(-len(values) % STRIDE)).astype(np.float32)[:, None]
    following, skips = iter(layers), []
    for _ in WIDTHS:
        x = _relu(_convolve(x, next(following), stride=2))
        x += _relu(_convolve(x, next(following)))
        skips.append(x)
    for dilation in DILATIONS:
        x += _relu(_convolve(x, next(following), dilation=dilation))
    for skip in skips[-2::-1]:
        skip += _convolve(x, next(following)).reshape(skip.shape)
        x = _relu(_convolve(skip, next(following)))
    return _convolve(x, next(following)).reshape(-1, 4)[: len(values)]


def _relu(x: np.ndarray) -> np.ndarray:
    return x.clip(0, np.inf, out=x)  # three times as fast as np.maximum with a scalar


def _convolve(x: np.ndarray, layer: Layer, stride: int = 1, dilation: int = 1) -> np.ndarray:
    kernel, bias = layer
    size, matrix = len(kernel), kernel.reshape(-1, kernel.shape[2])
    if margin := ((size - 1) * dilation + 1 - stride) // 2:
        zeros = np.zeros((margin, x.shape[1]), np.float32)
        x = np.concatenate([zeros, x, zeros])
    length = (len(x) - 2 * margin) // stride
    if dilation > 1 or length <= _FEW_ROWS:
        taps = np.arange(0, length * stride, stride)[:, None] + np.arange(
            0, size * dilation, dilation
        )
        out = x.take(taps, axis=0).reshape(length, -1) @ matrix
    else:
        # Every `phases`-th window starts where the last ended, so they form a matrix in place.
        out, phases = np.empty((length, matrix.shape[1]), np.float32), size // stride
        for phase in range(phases):
            rows = out[phase::phases]
            np.matmul(x[phase * stride :][: len(rows) * size].reshape(len(rows), -1), matrix, rows)
    flat = out.reshape(-1)
    whole = len(flat) - len(flat) % len(bias)
    flat[:whole].reshape(-1, len(bias))[:] += bias
    flat[whole:] += bias[: len(flat) - whole]
    return np.asarray(out)
