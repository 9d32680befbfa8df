"""Conv1D, dropout of a half and MaxPooling1D as one layer, which trains faster on one CPU thread.

Import this only after `load_keras`.
"""

from __future__ import annotations

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from psysignal._legacy import pooling_kernels as kernels


class PooledConv1D(keras.layers.Conv1D):
    """A layer for training only, after one of 64 filters. Its weights are those of the Conv1D.

    The activation must rise and pass through 0, so that it can wait until after the pooling.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(kernels.FILTERS, 3, **options)
        self.seeds = keras.random.SeedGenerator()

    def compute_output_shape(self, input_shape: Any) -> tuple[Any, ...]:
        return input_shape[0], (input_shape[1] - 2) // 2, self.filters

    def call(self, inputs: Any) -> Any:
        weights = map(tf.convert_to_tensor, (self.kernel, self.bias))
        return 2 * self.activation(_pooled(inputs, *weights, self.draw_mask(inputs)))

    def draw_mask(self, inputs: Any) -> Any:
        """Draw one byte for each pool, where Keras's dropout draws eight."""
        shape = (tf.shape(inputs)[0], (inputs.shape[1] - 2) // 2, self.filters // 4)
        words = tf.random.stateless_uniform(shape, self.seeds.next(), None, None, tf.int32)
        return tf.reshape(tf.bitcast(words, tf.uint8), (-1, shape[1], self.filters))


@tf.custom_gradient
def _pooled(inputs: Any, kernel: Any, bias: Any, kept: Any) -> Any:
    outputs = tf.nn.bias_add(tf.nn.conv2d(inputs[:, None], kernel[None], 1, "VALID"), bias)
    pooled, winners = tf.numpy_function(
        _drop_and_pool, [tf.squeeze(outputs, 1), kept], [tf.float32, tf.uint8]
    )

    def backward(upstream: Any) -> tuple[Any, ...]:
        gradients = tf.numpy_function(
            _gradients, [inputs, kernel, winners, upstream], [tf.float32] * 3
        )
        shapes = (inputs.shape, kernel.shape, bias.shape)
        return (*map(tf.ensure_shape, gradients, shapes), None)

    return tf.ensure_shape(pooled, kept.shape), backward


def _drop_and_pool(outputs: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    results = _aligned(kept.shape, np.float32), _aligned(kept.shape, np.uint8)
    kernels.drop_and_pool(outputs, kept, *results)
    return results


def _gradients(inputs: np.ndarray, kernel: np.ndarray, *rest: np.ndarray) -> tuple[np.ndarray, ...]:
    of_inputs, turned = _aligned(inputs.shape, np.float32), kernel.swapaxes(1, 2).copy()
    of_kernel, of_bias = kernels.gradients(inputs, turned, *rest, of_inputs)
    return of_inputs, of_kernel.swapaxes(1, 2), of_bias


def _aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """TensorFlow takes an array without a copy only if it starts at a multiple of 64 bytes."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    room = np.empty(size + 64, np.uint8)
    start = -room.ctypes.data % 64
    return np.asarray(room[start : start + size].view(dtype).reshape(shape))
