"""The seven classical models of Shoeibi et al. 2021: scikit-learn's defaults on flat frames."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psysignal.eeg.normalisation import NORMALISATIONS, FrameNormaliser
from psysignal.models.estimator import Classifier, positive_scores
from psysignal.runtime.imports import load_object

ALGORITHMS = {
    "svm": "sklearn.svm.SVC",
    "knn": "sklearn.neighbors.KNeighborsClassifier",
    "decision_tree": "sklearn.tree.DecisionTreeClassifier",
    "naive_bayes": "sklearn.naive_bayes.GaussianNB",
    "random_forest": "sklearn.ensemble.RandomForestClassifier",
    "extra_trees": "sklearn.ensemble.ExtraTreesClassifier",
    "bagging": "sklearn.ensemble.BaggingClassifier",
}


@dataclass(eq=False, kw_only=True)
class FlatFrameClassifier(Classifier):
    """One of `ALGORITHMS`. The SVM's score is the logistic of its margin, not a probability."""

    algorithm: str = "svm"
    normalisation: str = "zscore"
    random_state: int = 0
    n_jobs: int | None = None

    def check_params(self) -> None:
        self._require_choice("algorithm", ALGORITHMS)
        self._require_choice("normalisation", NORMALISATIONS)

    def _fit(self, X: np.ndarray, y: np.ndarray, people: np.ndarray) -> None:
        self.normaliser_ = FrameNormaliser(self.normalisation).fit(X)
        model = load_object(ALGORITHMS[self.algorithm])()
        offered = {"random_state": self.random_state, "n_jobs": self.n_jobs}
        model.set_params(**{key: offered[key] for key in offered.keys() & model.get_params()})
        self.model_ = model.fit(self._flat(X), y)

    def _score(self, X: np.ndarray) -> np.ndarray:
        return positive_scores(self.model_, self._flat(X))

    def _flat(self, X: np.ndarray) -> np.ndarray:
        return self.normaliser_.transform(X).reshape(len(X), -1)
