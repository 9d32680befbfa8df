"""The U-Net's layers, and their training in Keras."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from psysignal.ecg.inference.unet_forward import DILATIONS, WIDTHS
from psysignal.ecg.training.augmentation import Augmenter
from psysignal.ecg.waves.conditioning import normalise, upright
from psysignal.networks.training import History, train

_OUTPUT_WEIGHTS = np.array([0.4, 1.0, 1.2, 1.4], np.float32)  # noisiness, P, QRS and T


def build_unet(batch_norm: bool = True) -> Any:
    """Build the network from samples x 1 to samples x 4 logits.

    Dilated layers at the bottom see the rhythm of 6 s.

    Only older saved delineators have batch normalisation. Under Muon it just costs time.
    """
    import keras
    from keras import layers

    def block(x: Any, width: int, size: int = 5, **more: Any) -> Any:
        x = layers.Conv1D(width, size, padding="same", use_bias=not batch_norm, **more)(x)
        return layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x) if batch_norm else x)

    lead = x = keras.Input((None, 1))
    skips = []
    for level, width in enumerate(WIDTHS):
        x = block(x, width, 4 if level else 12, strides=2)
        x = x + block(x, width)
        skips.append(x)
    for dilation in DILATIONS:
        x = x + block(x, WIDTHS[-1], 3, dilation_rate=dilation)
    for width, skip in zip(WIDTHS[-2::-1], skips[-2::-1], strict=True):
        x = layers.Reshape((-1, width))(layers.Conv1D(2 * width, 1)(x))
        x = block(x + skip, width)
    return keras.Model(lead, layers.Reshape((-1, 4))(layers.Conv1D(8, 5, padding="same")(x)))


def train_unet(
    keras: Any,
    augmenter: Augmenter,
    n_leads: int,
    *,
    epochs: int,
    batch_size: int,
    learning_rate: float,
    seed: int,
    checkpoint: str | None,
) -> tuple[list[np.ndarray], History]:
    """Return the trained weights and their history.

    Each output is a sigmoid of its own, so a P wave may begin before a T wave ends.
    """
    from psysignal.networks.muon import ConvolutionMuon

    n_batches = math.ceil(n_leads / batch_size)

    def batches(rng: np.random.Generator) -> Iterable[tuple[np.ndarray, ...]]:
        for rows in np.array_split(rng.permutation(n_leads), n_batches):
            drawn = [augmenter.draw(row, rng) for row in rows]
            values = np.stack([upright(normalise(example.values)) for example in drawn])
            # Part of a long lead may point the other way than the whole.
            values *= rng.uniform(0.85, 1.15, (len(rows), 1))
            values[rng.random(len(rows)) < 0.25] *= -1
            known = np.array([example.known for example in drawn], np.float32)
            yield values[..., None], np.stack([example.targets for example in drawn]), known

    def loss(targets: Any, logits: Any) -> Any:
        each = keras.ops.binary_crossentropy(targets, logits, from_logits=True)
        return keras.ops.mean(each * _OUTPUT_WEIGHTS, axis=-1)

    steps = epochs * n_batches
    schedule = keras.optimizers.schedules.CosineDecay(
        0.0, steps - steps // 20, warmup_target=learning_rate, warmup_steps=steps // 20 + 1
    )
    network = build_unet(batch_norm=False)
    network.compile(
        ConvolutionMuon(schedule, weight_decay=0.05, global_clipnorm=1.0),
        loss,
        jit_compile=False,
    )
    history = train(network, batches, epochs=epochs, seed=seed, checkpoint=checkpoint)
    return network.get_weights(), history
