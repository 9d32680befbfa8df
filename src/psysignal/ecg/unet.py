"""A small 1-D U-Net that marks every beat of one lead."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from psysignal.ecg.augmentation import UNKNOWN, Augmenter
from psysignal.ecg.beats import Marks, no_beats, runs
from psysignal.ecg.conditioning import RATE_HZ, condition, normalise
from psysignal.ecg.decoding import decode, drop_flat_p_waves
from psysignal.ecg.delineator import Delineator
from psysignal.networks.keras_setup import standard_keras
from psysignal.networks.training import train
from psysignal.signals.resampling import rate_ratio

_WIDTHS = (16, 24, 40, 56, 64)
_STRIDE = 2 ** len(_WIDTHS)
_CHUNK_S, _MARGIN_S = 320, 16
_SHORTEST_S = 0.5
_STILL_S = 2.0


def build_unet() -> Any:
    """Samples x 1 to samples x 4 logits. Dilated layers at the bottom see the rhythm of 6 s."""
    import keras
    from keras import layers

    def block(x: Any, width: int, size: int = 5, **more: Any) -> Any:
        x = layers.Conv1D(width, size, padding="same", use_bias=False, **more)(x)
        return layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x))

    lead = x = keras.Input((None, 1))
    skips = []
    for level, width in enumerate(_WIDTHS):
        x = block(x, width, 4 if level else 12, strides=2)
        x = x + block(x, width)
        skips.append(x)
    for dilation in (2, 4, 8):
        x = x + block(x, _WIDTHS[-1], 3, dilation_rate=dilation)
    for width, skip in zip(_WIDTHS[-2::-1], skips[-2::-1], strict=True):
        x = layers.Reshape((-1, width))(layers.Conv1D(2 * width, 1)(x))
        x = block(x + skip, width)
    return keras.Model(lead, layers.Reshape((-1, 4))(layers.Conv1D(8, 5, padding="same")(x)))


@dataclass(eq=False, kw_only=True)
class UNet(Delineator):
    """Classifies each sample as P, QRS, T or none, at any rate, gain and polarity.

    `noise_share` of the training examples get noise and a narrower band.
    """

    USES_GROUPS = True  # it mixes the leads of one record

    epochs: int = 40
    batch_size: int = 16
    learning_rate: float = 0.006
    noise_share: float = 0.5
    n_jobs: int | None = None
    checkpoint: str | None = None

    def check_params(self) -> None:
        self._require_count("epochs", "batch_size")

    def _fit(self, X: np.ndarray, y: Sequence[Marks], records: np.ndarray) -> None:
        with standard_keras(self.n_jobs, self.random_state) as keras:
            self._train(keras, X, y, records)

    def _train(self, keras: Any, X: np.ndarray, y: Sequence[Marks], records: np.ndarray) -> None:
        augmenter = Augmenter(X, y, records, self.sampling_rate_hz, self.noise_share)
        n_batches = math.ceil(len(X) / self.batch_size)

        def batches(rng: np.random.Generator) -> Iterable[tuple[np.ndarray, ...]]:
            for rows in np.array_split(rng.permutation(len(X)), n_batches):
                examples = (augmenter.example(row, rng) for row in rows)
                values, labels = map(np.stack, zip(*examples, strict=True))
                known = (labels != UNKNOWN).astype(np.float32)
                yield values[..., None].astype(np.float32), labels.clip(0).astype(np.int32), known

        steps = self.epochs * n_batches
        schedule = keras.optimizers.schedules.CosineDecay(
            0.0, steps - steps // 20, warmup_target=self.learning_rate, warmup_steps=steps // 20 + 1
        )
        network = build_unet()
        network.compile(
            keras.optimizers.AdamW(schedule, weight_decay=0.05, global_clipnorm=1.0),
            keras.losses.SparseCategoricalCrossentropy(from_logits=True),
            jit_compile=False,
        )
        self.history_ = train(
            network, batches, epochs=self.epochs, seed=self.random_state, checkpoint=self.checkpoint
        )
        self.weights_ = network.get_weights()
        vars(self).pop("_logits", None)

    @cached_property
    def _logits(self) -> Any:
        with standard_keras(self.n_jobs):
            import tensorflow as tf

            network = build_unet()
            network.set_weights(self.weights_)
            traced = tf.function(lambda x: network(x), autograph=False)
            return traced.get_concrete_function(tf.TensorSpec((2, None, 1)))

    def delineate(self, lead: np.ndarray, sampling_rate_hz: float) -> np.ndarray:
        """Works through a long lead in overlapping pieces, so time is linear and memory flat."""
        size, margin = (round(seconds * sampling_rate_hz) for seconds in (_CHUNK_S, _MARGIN_S))
        found, last_peak = [no_beats()], -np.inf
        for start in range(0, len(lead), size):
            first = max(0, start - margin)
            beats = self._piece(lead[first : start + size + margin], sampling_rate_hz)
            beats += first / sampling_rate_hz
            # A beat on the seam is seen from both sides, and not at quite the same time.
            after = max(last_peak + 0.15, start / sampling_rate_hz - 1)
            beats = beats[(beats[:, 0] > after) & (beats[:, 0] < (start + size) / sampling_rate_hz)]
            last_peak = beats[-1, 0] if len(beats) else last_peak
            found.append(beats)
        return np.concatenate(found)

    def _piece(self, lead: np.ndarray, rate: float) -> np.ndarray:
        lost = _lost_samples(lead, rate)
        if (~lost).sum() < _SHORTEST_S * rate:
            return no_beats()
        if lost.any():
            lead = np.interp(np.arange(len(lead)), np.flatnonzero(~lost), lead[~lost])
        values = condition(lead, rate)
        beats = drop_flat_p_waves(decode(self._probabilities(normalise(values)), values), values)
        beats *= RATE_HZ / (rate * float(rate_ratio(rate, RATE_HZ)))
        in_gap = lost[np.nan_to_num(beats * rate).astype(int).clip(0, len(lead) - 1)]
        beats[in_gap] = np.nan
        return np.asarray(beats[~in_gap[:, 0]])

    def _probabilities(self, values: np.ndarray) -> np.ndarray:
        """The mean over both polarities, so that swapped electrodes give the same waves."""
        from scipy.special import softmax

        padded = np.pad(values, (0, -len(values) % _STRIDE), mode="edge")[:, None]
        logits = self._logits(np.stack([padded, -padded]).astype(np.float32)).numpy()
        return np.asarray(softmax(logits[:, : len(values)], axis=-1).mean(axis=0))


def _lost_samples(lead: np.ndarray, rate: float) -> np.ndarray:
    """Missing values, and stretches in which the signal stands still."""
    lost = ~np.isfinite(lead)
    still = runs(lead[1:] == lead[:-1])
    for start, stop in still[still[:, 1] - still[:, 0] >= min(_STILL_S * rate, len(lead) - 1)]:
        lost[start : stop + 1] = True
    return lost
