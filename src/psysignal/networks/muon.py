"""The Muon optimiser (Jordan et al. 2024) for convolutions. Keras's own leaves those to Adam."""

from __future__ import annotations

from typing import Any

import keras
from keras import ops

_MOMENTUM = 0.9


class ConvolutionMuon(keras.optimizers.AdamW):
    """An optimiser that steps along each kernel's orthogonalised momentum.

    Biases and thin layers use AdamW.
    """

    def update_step(self, gradient: Any, variable: Any, learning_rate: Any) -> None:
        if len(variable.shape) < 3 or min(variable.shape[-2:]) < 16:
            super().update_step(gradient, variable, learning_rate)
            return
        momentum = self._momentums[self._get_variable_index(variable)]
        moved = _MOMENTUM * momentum + gradient
        self.assign(momentum, moved)
        matrix = ops.reshape(gradient + _MOMENTUM * moved, (-1, variable.shape[-1]))
        # Scaled to the size of Adam's steps, so that one learning rate serves both.
        step = _orthogonalised(matrix) * (0.2 * max(matrix.shape) ** 0.5 * learning_rate)
        self.assign_sub(variable, ops.reshape(step, variable.shape))


def _orthogonalised(matrix: Any) -> Any:
    """Bring every singular value near 1, by Newton-Schulz steps."""
    matrix = matrix / (ops.sqrt(ops.sum(ops.square(matrix))) + 1e-12)
    for _ in range(5):
        gram = ops.matmul(ops.transpose(matrix), matrix)
        matrix = 3.4445 * matrix + ops.matmul(
            matrix, 2.0315 * ops.matmul(gram, gram) - 4.775 * gram
        )
    return matrix
