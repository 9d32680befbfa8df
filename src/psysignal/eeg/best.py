"""`eeg_best`: band-wise covariance in tangent space, log spectra and, on request, EEGNet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psysignal.eeg.eegnet import EEGNet
from psysignal.eeg.features import band_covariances, log_spectra
from psysignal.estimator import Classifier
from psysignal.evaluation.ensemble import SelectedEnsemble
from psysignal.evaluation.linear import PersonLogistic


@dataclass(eq=False, kw_only=True)
class EEGBest(SelectedEnsemble):
    """For frames x samples x channels. Pass `groups` to `fit`."""

    MEMBERS = ("tangent", "spectrum", "eegnet")

    sampling_rate_hz: float
    members: Sequence[str] = ("tangent", "spectrum")

    def _features(self, member: str, X: np.ndarray, fitting: bool) -> np.ndarray:
        if member == "eegnet":
            return X
        if member == "spectrum":
            return log_spectra(X, self.sampling_rate_hz)
        from pyriemann.geometry.mean import mean_logeuclid
        from pyriemann.geometry.tangentspace import tangent_space

        covariances = band_covariances(X, self.sampling_rate_hz)
        if fitting:
            self.references_ = np.array([mean_logeuclid(band) for band in covariances])
        pairs = zip(covariances, self.references_, strict=True)
        return np.hstack([tangent_space(band, reference) for band, reference in pairs])

    def _learner(self, member: str) -> Classifier:
        if member != "eegnet":
            return PersonLogistic()
        return EEGNet(
            sampling_rate_hz=self.sampling_rate_hz,
            random_state=self.random_state,
            n_jobs=self.n_jobs,
        )
