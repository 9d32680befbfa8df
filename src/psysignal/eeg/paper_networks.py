"""The seven networks of Shoeibi et al. 2021 (doi:10.3389/fninf.2021.777977) as a classifier."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from psysignal.eeg.architectures import ACTIVATIONS, ARCHITECTURES, build_paper_network
from psysignal.eeg.normalisation import NORMALISATIONS, FrameNormaliser
from psysignal.networks.classifier import NetworkClassifier


@dataclass(eq=False, kw_only=True)
class PaperNetwork(NetworkClassifier):
    """A CNN, LSTM or CNN-LSTM on frames x samples x channels.

    `subsequences` is the number of LSTM steps of a CNN-LSTM: one a second by default.
    """

    sampling_rate_hz: float
    architecture: str = "cnn_lstm_2"
    activation: str = "relu"
    normalisation: str = "zscore"
    l2_penalty: float = 0.0
    subsequences: int | None = None

    def check_params(self) -> None:
        super().check_params()
        self._require_choice("architecture", ARCHITECTURES)
        self._require_choice("activation", ACTIVATIONS)
        self._require_choice("normalisation", NORMALISATIONS)
        self._require_count("subsequences")

    def build(self, window_shape: tuple[int, ...]) -> Any:
        return self._network(window_shape, pooled=False)

    def _build_to_train(self, window_shape: tuple[int, ...]) -> Any:
        from psysignal.networks.fused import has_gpu

        return self._network(window_shape, pooled=self.n_jobs == 1 and not has_gpu())

    def _network(self, window_shape: tuple[int, ...], pooled: bool) -> Any:
        steps = self.subsequences or max(1, round(window_shape[0] / self.sampling_rate_hz))
        return build_paper_network(
            self.architecture, window_shape, self.activation, self.l2_penalty, steps, pooled
        )

    def schedule(self) -> tuple[int, int, float]:
        paper = ARCHITECTURES[self.architecture]
        return paper.epochs, paper.batch_size, paper.learning_rate

    def _inputs(self, X: np.ndarray, fitting: bool) -> np.ndarray:
        if fitting:
            self.normaliser_ = FrameNormaliser(self.normalisation).fit(X)
        return self.normaliser_.transform(X)
