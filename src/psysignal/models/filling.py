"""Models of features that may be missing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from sklearn.impute import SimpleImputer

from psysignal.models.ensemble import SelectedEnsemble


@dataclass(eq=False, kw_only=True)
class FillingEnsemble(SelectedEnsemble):
    """A missing value becomes the training mean, and there is no feature for lacking it.

    All who lack it then share one value, so a gap that goes with the label can still be learned.
    """

    ALLOWS_NAN = True

    def _filled(self, features: np.ndarray, fitting: bool) -> np.ndarray:
        if fitting:
            self.means_ = SimpleImputer(keep_empty_features=True).fit(features).statistics_
        return np.where(np.isnan(features), self.means_, features)
