"""A Keras network that looks like a scikit-learn classifier."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from psysignal.models.estimator import Classifier
from psysignal.networks.training import shuffled_batches, standard_keras, train

OPTIMIZERS = ("adam", "sgd")


@dataclass(eq=False, kw_only=True)
class NetworkClassifier(Classifier):
    """Subclasses give the layers and the schedule. Fitted state is plain arrays.

    Test windows never reach `fit`, so `history_` holds training figures only. The `optimizer`
    `sgd` is plain: no momentum.
    """

    epochs: int | None = None
    batch_size: int | None = None
    learning_rate: float | None = None
    optimizer: str = "adam"
    random_state: int = 0
    n_jobs: int | None = None
    checkpoint: str | None = None

    def check_params(self) -> None:
        self._require_count("epochs", "batch_size")
        self._require_choice("optimizer", OPTIMIZERS)
        if isinstance(rate := self.learning_rate, str) or (isinstance(rate, Real) and rate <= 0):
            raise ValueError(f"learning_rate must be a number above 0, not {rate!r}")

    def build(self, window_shape: tuple[int, ...]) -> Any:
        """Return the untrained Keras model, with one sigmoid output."""
        raise NotImplementedError

    def schedule(self) -> tuple[int, int, float]:
        """Return the default epochs, batch size and learning rate."""
        raise NotImplementedError

    def _inputs(self, X: np.ndarray, fitting: bool) -> np.ndarray:
        return X.astype(np.float32, copy=False)

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        with standard_keras(self.n_jobs, self.random_state) as keras:
            from psysignal.networks.fused import FusedAdam

            epochs, batch_size, learning_rate = self.schedule()
            inputs = self._inputs(X, fitting=True)
            network = self.build(self.window_shape_)
            optimizer = FusedAdam if self.optimizer == "adam" else keras.optimizers.SGD
            network.compile(
                optimizer(self.learning_rate or learning_rate),
                "binary_crossentropy",
                metrics=["accuracy"],
                jit_compile=False,
            )
            self.history_ = train(
                network,
                shuffled_batches(
                    self.batch_size or batch_size, inputs, y.astype(np.float32)[:, None]
                ),
                epochs=self.epochs or epochs,
                seed=self.random_state,
                checkpoint=self.checkpoint,
            )
            self.weights_ = network.get_weights()

    def _score(self, X: np.ndarray) -> np.ndarray:
        with standard_keras(self.n_jobs):
            network = self.build(self.window_shape_)
            network.set_weights(self.weights_)
            network.jit_compile = False
            batch_size = max(16, 2**18 // int(np.prod(self.window_shape_)))
            return np.asarray(network.predict(self._inputs(X, False), batch_size, verbose=0)[:, 0])
