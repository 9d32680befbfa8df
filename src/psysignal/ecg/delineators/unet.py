"""A small 1-D U-Net that marks every beat of one lead, and says how far each can be trusted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from psysignal.ecg.delineators.base import Delineator
from psysignal.ecg.delineators.unet_network import build_unet as build_unet
from psysignal.ecg.delineators.unet_network import train_unet
from psysignal.ecg.inference.trained_unet import TrainedUNet, find_beats
from psysignal.ecg.training.augmentation import Augmenter, Example
from psysignal.ecg.training.quality_fitting import fit_quality_model
from psysignal.ecg.waves.beats import Marks
from psysignal.ecg.waves.measured import Measured
from psysignal.ecg.waves.noise import read_noise
from psysignal.networks.training import standard_keras

_QUALITY_SNRS_DB = (12, 6, 0)


@dataclass(eq=False, kw_only=True)
class UNet(Delineator):
    """Finds the P, QRS and T waves at any rate, gain and polarity.

    `noise_share` of the training examples get noise and a narrower band. `noise` is a folder with
    the records of the MIT-BIH Noise Stress Test Database; without it, that noise is simulated.
    """

    USES_GROUPS = True  # it mixes the leads of one record

    epochs: int = 75
    batch_size: int = 16
    learning_rate: float = 0.006
    noise_share: float = 0.5
    n_jobs: int | None = None
    checkpoint: str | None = None
    noise: str | None = None

    def check_params(self) -> None:
        self._require_count("epochs", "batch_size")

    def _fit(self, X: np.ndarray, y: Sequence[Marks], records: np.ndarray) -> None:
        recorded = read_noise(self.noise, for_training=True) if self.noise else None
        augmenter = Augmenter(X, y, records, self.sampling_rate_hz, self.noise_share, recorded)
        with standard_keras(self.n_jobs, self.random_state) as keras:
            self.weights_, self.history_ = train_unet(
                keras,
                augmenter,
                len(X),
                epochs=self.epochs,
                batch_size=self.batch_size,
                learning_rate=self.learning_rate,
                seed=self.random_state,
                checkpoint=self.checkpoint,
            )
        self._fit_quality_model(augmenter, len(X))

    def _fit_quality_model(self, augmenter: Augmenter, n_leads: int) -> None:
        trained = TrainedUNet(self.weights_)

        def examples(rng: np.random.Generator) -> Iterator[tuple[float, Example]]:
            for index in range(n_leads):
                for snr_db in (np.inf, _QUALITY_SNRS_DB[index % len(_QUALITY_SNRS_DB)]):
                    yield snr_db, augmenter.whole(index, snr_db, rng)
                yield from ((np.nan, augmenter.draw(index, rng)) for _ in range(2))

        def find(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return find_beats(expit(trained.logits(values))[None], values[None])[0][:2]

        drawn = examples(np.random.default_rng([self.random_state, self.epochs]))
        self.judge_ = fit_quality_model(find, drawn, self.random_state)

    def delineate(self, lead: np.ndarray, sampling_rate_hz: float) -> np.ndarray:
        return self.measure(lead, sampling_rate_hz).beats

    def measure(self, lead: np.ndarray, sampling_rate_hz: float) -> Measured:
        return self.measure_leads(np.asarray(lead)[:, None], sampling_rate_hz)[0]

    def measure_leads(self, leads: np.ndarray, sampling_rate_hz: float) -> list[Measured]:
        trained = TrainedUNet(self.weights_, getattr(self, "judge_", {}), self.n_jobs)
        return trained.measure_leads(leads, sampling_rate_hz)
