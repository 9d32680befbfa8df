"""Keras's LSTM and Adam on TensorFlow's fused CPU kernels: same weights, same arithmetic.

Import this only after `load_keras`. With a GPU both fall back to Keras's own code.
"""

from __future__ import annotations

from typing import Any

import keras
import tensorflow as tf


def has_gpu() -> bool:
    return bool(tf.config.list_physical_devices("GPU"))


def _swap_gates(weights: Any) -> Any:
    input_gate, forget_gate, candidate, output_gate = tf.split(weights, 4, axis=-1)
    return tf.concat([input_gate, candidate, forget_gate, output_gate], axis=-1)


class FusedLSTM(keras.layers.LSTM):
    """An LSTM with default activations that runs all its time steps in one kernel."""

    def inner_loop(
        self, sequences: Any, initial_state: Any, mask: Any, training: bool = False
    ) -> Any:
        if has_gpu():
            return super().inner_loop(sequences, initial_state, mask, training)
        no_peephole = tf.zeros(self.units)
        # BlockLSTMV2 has Keras's gate order, but its registered gradient assumes this op's.
        result = tf.raw_ops.BlockLSTM(
            seq_len_max=tf.cast(tf.shape(sequences)[1], tf.int64),
            x=tf.transpose(sequences, [1, 0, 2]),
            h_prev=initial_state[0],
            cs_prev=initial_state[1],
            w=_swap_gates(tf.concat([self.cell.kernel, self.cell.recurrent_kernel], axis=0)),
            b=_swap_gates(tf.convert_to_tensor(self.cell.bias)),
            forget_bias=0.0,
            cell_clip=-1.0,
            wci=no_peephole,
            wcf=no_peephole,
            wco=no_peephole,
        )
        return result.h[-1], tf.transpose(result.h, [1, 0, 2]), [result.h[-1], result.cs[-1]]


class FusedAdam(keras.optimizers.Adam):
    """Adam that passes over each weight once; the papers' dense layers hold millions."""

    def update_step(self, gradient: Any, variable: Any, learning_rate: Any) -> None:
        if has_gpu():
            super().update_step(gradient, variable, learning_rate)
            return
        index = self._get_variable_index(variable)
        step = tf.cast(self.iterations + 1, tf.float32)
        tf.raw_ops.ResourceApplyAdam(
            var=variable.handle,
            m=self._momentums[index].handle,
            v=self._velocities[index].handle,
            beta1_power=tf.pow(self.beta_1, step),
            beta2_power=tf.pow(self.beta_2, step),
            lr=tf.cast(learning_rate, tf.float32),
            beta1=self.beta_1,
            beta2=self.beta_2,
            epsilon=self.epsilon,
            grad=gradient,
        )
