"""`eeg_best`: band-wise covariance in tangent space, log spectra and, on request, EEGNet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from psysignal.eeg.eegnet import EEGNet
from psysignal.eeg.features import covariances_and_logs, log_spectra
from psysignal.eeg.tangent_space import matrix_function, tangent_vectors
from psysignal.evaluation.ensemble import SelectedEnsemble
from psysignal.evaluation.linear import PersonLogistic
from psysignal.models.described import RAW, Measure
from psysignal.models.estimator import Classifier

_NEEDS = {"tangent": "covariances", "spectrum": "spectrum", "eegnet": RAW}


@dataclass(eq=False, kw_only=True)
class EEGBest(SelectedEnsemble):
    """For frames x samples x channels. Pass `groups` to `fit`."""

    MEMBERS = ("tangent", "spectrum", "eegnet")
    STORES_MEASURES = True

    sampling_rate_hz: float
    members: Sequence[str] = ("tangent", "spectrum")

    def measures(self) -> dict[str, Measure]:
        functions = {"spectrum": log_spectra, "covariances": covariances_and_logs}
        return {name: partial(one, rate=self.sampling_rate_hz) for name, one in functions.items()}

    def needs(self) -> tuple[str, ...]:
        return tuple(_NEEDS[name] for name in self.members)

    def _features(self, member: str, X: Any, fitting: bool) -> np.ndarray:
        if len(X.shape) != 3:
            raise ValueError("eeg_best needs frames x samples x channels")
        values = self._measure(X, _NEEDS[member])
        if member != "tangent":
            return values
        if fitting:  # the log-Euclidean mean
            self.references_ = matrix_function(np.exp, values[:, 1].mean(axis=0))
        pairs = zip(values[:, 0].swapaxes(0, 1), self.references_, strict=True)
        return np.hstack([tangent_vectors(band, reference) for band, reference in pairs])

    def _learner(self, member: str) -> Classifier:
        if member != "eegnet":
            return PersonLogistic()
        return EEGNet(
            sampling_rate_hz=self.sampling_rate_hz,
            random_state=self.random_state,
            n_jobs=self.n_jobs,
        )
