"""Joining the scores of one model for each input, by weights learned in inner folds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.utils import ClassifierTags
from sklearn.utils.class_weight import compute_sample_weight

from psysignal.errors import PsysignalError
from psysignal.evaluation.design.table import Design, design_of
from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.fold_engine import FoldEngine, Rows
from psysignal.models.estimator import Estimator
from psysignal.models.ranking import person_means

FEWEST_A_CLASS = 3  # units that have an input, for its weight to be learned
_LEAST_WEIGHT = 0.01  # so that where no input seems to tell anything, all count alike
_LEAST_UNEXPLAINED = 0.1


@dataclass(frozen=True)
class CaseInputs:
    """A row for each of `cases`, with the inputs that are `available` for it.

    `training` and `scored` have everyone's windows by input, and `units` everyone's unit. A model
    reads only those of its rows, and none of this holds a target.
    """

    cases: np.ndarray
    available: np.ndarray
    units: np.ndarray
    training: dict[str, Rows]
    scored: dict[str, Rows]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.available.shape

    def __len__(self) -> int:
        return len(self.cases)

    def __getitem__(self, rows: Any) -> CaseInputs:
        return replace(self, cases=self.cases[rows], available=self.available[rows])

    def with_only(self, choices: np.ndarray) -> CaseInputs:
        """Return all the rows once for each row of `choices`, which says what inputs stay."""
        available = (choices[:, None] & self.available).reshape(-1, self.available.shape[1])
        return replace(self, cases=np.tile(self.cases, len(choices)), available=available)


def choices(count: int) -> np.ndarray:
    """Return which inputs stay in each comparison: all, then all but each, then each alone."""
    each = np.eye(count, dtype=bool)
    return np.vstack([np.ones(count, bool), ~each, each])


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
        target = TARGETS[self.target]
        design = design_of(
            {"person": X.cases, "unit": X.units[X.cases], **target.design_columns(y)}
        )
        wanted = target.as_scores(design.targets)
        self.mean_, self.spread_ = _centre_and_spread(wanted, design.labels)
        self.fitted_: dict[str, Any] = {}
        self.scales_: dict[str, tuple[np.ndarray, float]] = {}
        evidence = np.zeros((*wanted.shape, len(self.members)))
        having = [design.subset(np.flatnonzero(has)) for has in X.available.T]
        counts = [subset.fewest_units(design.labels) for subset in having]
        if not any(counts):
            raise PsysignalError("no input is there for every class among the training people")
        # Where no input has enough people for inner folds, all are used and count alike.
        has_inner_folds = max(counts) >= FEWEST_A_CLASS
        for place, (name, subset) in enumerate(zip(self.members, having, strict=True)):
            rows = np.flatnonzero(X.available[:, place])
            if counts[place] >= (FEWEST_A_CLASS if has_inner_folds else 1):
                scores = self._fit_member(name, X, X.cases[rows], subset, has_inner_folds)
                self.scales_[name] = _centre_and_spread(scores, subset.labels)
                evidence[rows, :, place] = has_inner_folds * self._evidence(name, scores)
        standardised = (wanted - self.mean_) / self.spread_
        subsets = product((False, True), repeat=len(self.members))
        self.weights_ = np.array(
            [self._weights(evidence * subset, standardised, design.labels) for subset in subsets]
        )
        return self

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
        """Return the non-negative least-squares weights, on the scale of the target's evidence."""
        X, y = evidence.reshape(-1, len(self.members)), wanted.ravel()
        balance = compute_sample_weight("balanced", labels).repeat(wanted.shape[1])
        regression = LinearRegression(fit_intercept=False, positive=True).fit(X, y, balance)
        weights = np.maximum(regression.coef_, _LEAST_WEIGHT)
        unexplained = max(_LEAST_UNEXPLAINED, 1 - regression.score(X, y, balance))
        scale = TARGETS[self.target].evidence_scale(labels, self.spread_, unexplained)
        return np.asarray(weights * scale)

    def combine(self, scores: Mapping[str, np.ndarray], available: np.ndarray) -> np.ndarray:
        """Join the members' scores of the same cases, passing over those not `available`."""
        choice = available @ 2 ** np.arange(len(self.members))[::-1]
        total = np.zeros((len(available), len(self.mean_)))
        for place, name in enumerate(self.members):
            if name in self.fitted_ and (rows := available[:, place]).any():
                weights = self.weights_[choice[rows], place]
                total[rows] += weights[:, None] * self._evidence(name, scores[name][rows])
        return TARGETS[self.target].from_evidence(total, self.mean_)

    def predict(self, X: CaseInputs) -> np.ndarray:
        """Return each row's score, in the shape of the target."""
        scores = {}
        for place, name in enumerate(self.members):
            cases = np.unique(X.cases[X.available[:, place]])
            if name in self.fitted_ and len(cases):
                rows = X.scored[name].of_cases(cases)
                window_scores = TARGETS[self.target].score(
                    self.fitted_[name], rows.values, rows.cases
                )
                nearest = np.searchsorted(cases, X.cases).clip(max=len(cases) - 1)
                scores[name] = person_means(rows.cases, window_scores)[nearest]
        return self.combine(scores, X.available)

    def predict_proba(self, X: CaseInputs) -> np.ndarray:
        scores = self.predict(X)
        return np.column_stack([1 - scores, scores]) if scores.ndim == 1 else scores

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags = ClassifierTags()  # so that it is given all classes at once
        return tags


def _centre_and_spread(values: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the mean and the SD of `values`, with every class weighing the same."""
    balance = compute_sample_weight("balanced", labels)
    centre = np.average(values, axis=0, weights=balance)
    variance = np.average((values - centre) ** 2, axis=0, weights=balance).mean()
    return centre, float(np.sqrt(variance)) or 1.0
