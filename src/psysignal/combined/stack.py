"""Joining the scores of one model for each input, by weights learned in inner folds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.utils import ClassifierTags
from sklearn.utils.class_weight import compute_sample_weight

from psysignal.combined.case_inputs import CaseInputs
from psysignal.errors import PsysignalError
from psysignal.evaluation.design.table import Design, design_of
from psysignal.evaluation.fold_engine import FoldEngine
from psysignal.evaluation.targets.registry import TARGETS
from psysignal.models.estimator import Estimator
from psysignal.models.ranking import person_means

FEWEST_A_CLASS = 3  # units that have an input, for its weight to be learned
_LEAST_WEIGHT = 0.01  # so that where no input seems to tell anything, all count alike
_LEAST_UNEXPLAINED = 0.1


@dataclass(eq=False)
class Stack(Estimator):
    """`members` has an unfitted model for each input, and `target` names what they predict.

    A member's score counts by how far it lies from the middle of the classes, among those who have
    its input. Lacking the input is the same as lying there, and there is no intercept, so having
    it says nothing of the label.
    """

    members: Mapping[str, Any] = field(default_factory=dict)
    target: str = "binary"

    def fit(self, X: CaseInputs, y: np.ndarray, groups: Any = None) -> Self:
        design = self._design(X, y)
        wanted = self._as_columns(design)
        self.mean_, self.spread_ = _centre_and_spread(wanted, design.labels)
        self.fitted_: dict[str, Any] = {}
        self.scales_: dict[str, tuple[np.ndarray, float]] = {}
        evidence = np.zeros((*wanted.shape, len(self.members)))
        having = [design.subset(np.flatnonzero(has)) for has in X.shown.T]
        counts = [subset.fewest_units(design.labels) for subset in having]
        if not any(counts):
            raise PsysignalError("no input is there for every class among the training people")
        # Where no input has enough people for inner folds, all are used and count alike.
        has_inner_folds = max(counts) >= FEWEST_A_CLASS
        for place, (name, subset) in enumerate(zip(self.members, having, strict=True)):
            rows = np.flatnonzero(X.shown[:, place])
            if counts[place] >= (FEWEST_A_CLASS if has_inner_folds else 1):
                scores = self._fit_member(name, X, X.cases[rows], subset, has_inner_folds)
                self.scales_[name] = _centre_and_spread(scores, subset.labels)
                evidence[rows, :, place] = has_inner_folds * self._evidence(name, scores)
        standardised = (wanted - self.mean_) / self.spread_
        choices = product((False, True), repeat=len(self.members))
        self.weights_ = np.array(
            [self._weights(evidence * one, standardised, design.labels) for one in choices]
        )
        return self

    def _design(self, X: CaseInputs, y: np.ndarray) -> Design:
        targets = {"label": 0, "outcome": y} if self.target == "outcome" else {"label": y}
        return design_of({"person": X.cases, "unit": X.units[X.cases], **targets})

    def _as_columns(self, design: Design) -> np.ndarray:
        """The targets in the shape of scores."""
        if self.target == "multiclass":
            return np.asarray(np.eye(design.targets.max() + 1)[design.targets])
        return design.targets[:, None].astype(float)

    def _fit_member(
        self, name: str, X: CaseInputs, cases: np.ndarray, design: Design, out_of_fold: bool
    ) -> np.ndarray:
        """Fit a member on the `cases`, and return their scores."""
        target = TARGETS[self.target]
        engine = FoldEngine(design, target, lambda _: clone(self.members[name], safe=False))
        training, scored = X.training[name].of_cases(cases), X.scored[name].of_cases(cases)
        self.fitted_[name] = engine.fit_all(engine.make_model(0), training)
        if out_of_fold:
            scores, _ = engine.cross_validate(training, scored, engine.inner_folds(design))
        else:
            scores = target.score(self.fitted_[name], scored.values, scored.cases)
        return person_means(scored.cases, scores).reshape(len(cases), -1)

    def _evidence(self, name: str, scores: np.ndarray) -> np.ndarray:
        centre, spread = self.scales_[name]
        return np.asarray((scores.reshape(len(scores), -1) - centre) / spread)

    def _weights(self, evidence: np.ndarray, wanted: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """By least squares. For classes they are then scaled to log odds, as in a discriminant."""
        X, y = evidence.reshape(-1, len(self.members)), wanted.ravel()
        balance = compute_sample_weight("balanced", labels).repeat(wanted.shape[1])
        regression = LinearRegression(fit_intercept=False, positive=True).fit(X, y, balance)
        weights = np.maximum(regression.coef_, _LEAST_WEIGHT)
        if self.target == "outcome":
            return np.asarray(weights * self.spread_)
        unexplained = max(_LEAST_UNEXPLAINED, 1 - regression.score(X, y, balance))
        classes = labels.max() + 1
        return np.asarray(weights * (classes - 1) / classes / self.spread_ / unexplained)

    def combine(self, scores: Mapping[str, np.ndarray], shown: np.ndarray) -> np.ndarray:
        """From each member's scores of the same cases. Those not `shown` are passed over."""
        choice = shown @ 2 ** np.arange(len(self.members))[::-1]
        total = np.zeros((len(shown), len(self.mean_)))
        for place, name in enumerate(self.members):
            if name in self.fitted_ and (rows := shown[:, place]).any():
                weights = self.weights_[choice[rows], place]
                total[rows] += weights[:, None] * self._evidence(name, scores[name][rows])
        if self.target == "outcome":
            return np.asarray(self.mean_ + total[:, 0])
        if self.target == "multiclass":
            return np.asarray(softmax(total, axis=1))
        return np.asarray(softmax(np.hstack([-total, total]), axis=1)[:, 1])

    def predict(self, X: CaseInputs) -> np.ndarray:
        """Each row's score, in the shape of the target."""
        scores = {}
        for place, name in enumerate(self.members):
            cases = np.unique(X.cases[X.shown[:, place]])
            if name in self.fitted_ and len(cases):
                rows = X.scored[name].of_cases(cases)
                found = TARGETS[self.target].score(self.fitted_[name], rows.values, rows.cases)
                nearest = np.searchsorted(cases, X.cases).clip(max=len(cases) - 1)
                scores[name] = person_means(rows.cases, found)[nearest]
        return self.combine(scores, X.shown)

    def predict_proba(self, X: CaseInputs) -> np.ndarray:
        scores = self.predict(X)
        return np.column_stack([1 - scores, scores]) if scores.ndim == 1 else scores

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags = ClassifierTags()  # so that it is given all classes at once
        return tags


def _centre_and_spread(values: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    """With every class weighing the same."""
    balance = compute_sample_weight("balanced", labels)
    centre = np.average(values, axis=0, weights=balance)
    variance = np.average((values - centre) ** 2, axis=0, weights=balance).mean()
    return centre, float(np.sqrt(variance)) or 1.0
