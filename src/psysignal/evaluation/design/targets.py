"""What a model predicts: two classes, several, or a number. A target owns what depends on that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from scipy.special import softmax

from psysignal.errors import some_of
from psysignal.models.adapters import MulticlassModel, OutcomeModel, predicts_numbers
from psysignal.models.fitting import fit_model, score_windows
from psysignal.models.folds import Scored, fit_fold
from psysignal.models.ranking import THRESHOLD
from psysignal.runtime.imports import load_object
from psysignal.storage.summary import ExperimentSpec

_MOST_STRATA = 10


class Target(ABC):
    """A kind of thing to predict, as the splits, the fold engine and a stack need it.

    `scoring_path` names its `Scoring`, which is loaded by name so that a new metric refits nothing.
    Its words are in reporting/templates/targets. Only a target that `has_threshold` has predictive
    values, and can be adapted to a new clinic.
    """

    scoring_path: ClassVar[str]
    has_threshold: ClassVar[bool] = False

    def scoring(self) -> Any:
        return load_object(self.scoring_path)(self)

    def why_unfit(self, model: Any) -> str:
        """Return why the model cannot predict this target, or "" if it can."""
        return ""

    @abstractmethod
    def why_not_values(self, distinct: np.ndarray) -> str:
        """Return what a `y` with these distinct values must hold instead, or "" if it will do."""

    def with_classes(self, classes: Sequence[Any]) -> Target:
        """Return this target with the names of its classes, where it has classes."""
        return self

    def design_columns(self, targets: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns in which a design holds these targets."""
        return {"label": targets}

    def encoded(self, distinct: np.ndarray, index: np.ndarray) -> np.ndarray:
        """Return the targets of cases whose values are `distinct[index]`."""
        return index

    def strata(self, targets: np.ndarray, n_folds: int) -> np.ndarray:
        """Return the groups that each fold should hold in equal shares."""
        return targets

    @abstractmethod
    def fit(self, model: Any, X: Any, targets: np.ndarray, groups: np.ndarray) -> Any:
        """Return the fitted model, which is `model` itself or an adapter that holds it."""

    @abstractmethod
    def score(self, model: Any, X: Any, cases: np.ndarray | None = None) -> np.ndarray:
        """Return a score for each row, by what `fit` returned. Without `cases`, all are of one."""

    def fit_and_score(
        self,
        model: Any,
        X: Any,
        targets: np.ndarray,
        groups: np.ndarray,
        test: Any,
        test_cases: np.ndarray,
        weigh: bool,
    ) -> Scored:
        """Fit one fold. A target may also `weigh` each training label's part in each score."""
        return Scored(self.score(self.fit(model, X, targets, groups), test, test_cases))

    @abstractmethod
    def from_residuals(self, residuals: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return adjusted scores, given the training `targets`. A residual of 0 says nothing."""

    def as_scores(self, targets: np.ndarray) -> np.ndarray:
        """Return the scores of a perfect model, with a row for each case."""
        return targets[:, None].astype(float)

    def evidence_scale(self, labels: np.ndarray, spread: float, unexplained: float) -> float:
        """Return the factor from a stack's least-squares weights to log odds, as in a discriminant.

        The targets have that `spread`, of whose variance the share `unexplained` is left.
        """
        return float(labels.max() / (labels.max() + 1) / spread / unexplained)

    @abstractmethod
    def from_evidence(self, evidence: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """Return scores from a stack's summed evidence, and the `mean` of the training targets."""

    @abstractmethod
    def score_table(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns in which a user is shown such scores."""


@dataclass(frozen=True)
class Binary(Target):
    """Patients are 1 and controls 0, and a score from 0 to 1 says how like a patient someone is.

    `classes` are the labels that a model is given for 0 and 1, which its parameters may name.
    """

    scoring_path = "psysignal.evaluation.scoring.binary.BinaryScoring"
    has_threshold = True

    classes: tuple[Any, Any] = (0, 1)

    def why_not_values(self, distinct: np.ndarray) -> str:
        if len(distinct) == 2:
            return ""
        return (
            f"two classes, not {len(distinct)}: {_some(distinct)}; for more, give "
            'target="multiclass", and for a number target="outcome"'
        )

    def with_classes(self, classes: Sequence[Any]) -> Target:
        return Binary(tuple(classes))

    def fit(self, model: Any, X: Any, targets: np.ndarray, groups: np.ndarray) -> Any:
        fit_model(model, X, np.array(self.classes)[targets], groups, flatten=False)
        return model

    def score(self, model: Any, X: Any, cases: np.ndarray | None = None) -> np.ndarray:
        scores, (control, patient) = score_windows(model, X, flatten=False), self.classes
        return scores if control < patient else 1 - scores

    def fit_and_score(
        self,
        model: Any,
        X: Any,
        targets: np.ndarray,
        groups: np.ndarray,
        test: Any,
        test_cases: np.ndarray,
        weigh: bool,
    ) -> Scored:
        labels = np.array(self.classes)[targets]
        fold = fit_fold(model, X, labels, groups, test, test_cases, weigh=weigh, flatten=False)
        control, patient = self.classes
        # A model scores the label that sorts last.
        return fold if control < patient else replace(fold, scores=1 - fold.scores, by_k={})

    def from_residuals(self, residuals: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(THRESHOLD + residuals / 2, 0, 1))  # halved, to stay within 0..1

    def from_evidence(self, evidence: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.asarray(softmax(np.hstack([-evidence, evidence]), axis=1)[:, 1])

    def score_table(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        return {"score": scores}


@dataclass(frozen=True)
class Multiclass(Target):
    """Three or more `classes` are numbered from 0, and a score is a row with a share for each."""

    scoring_path = "psysignal.evaluation.scoring.multiclass.MulticlassScoring"

    classes: Sequence[Any] = ()

    def why_not_values(self, distinct: np.ndarray) -> str:
        return "" if len(distinct) > 2 else f"three classes or more, not only {_some(distinct)}"

    def with_classes(self, classes: Sequence[Any]) -> Target:
        return Multiclass(classes)

    def fit(self, model: Any, X: Any, targets: np.ndarray, groups: np.ndarray) -> Any:
        return MulticlassModel(model).fit(X, targets, groups)

    def score(self, model: Any, X: Any, cases: np.ndarray | None = None) -> np.ndarray:
        return np.asarray(model.predict_proba(X))

    def from_residuals(self, residuals: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.asarray((1 + residuals) / residuals.shape[1])  # within 0..1, and they sum to 1

    def as_scores(self, targets: np.ndarray) -> np.ndarray:
        return np.asarray(np.eye(targets.max() + 1)[targets])

    def from_evidence(self, evidence: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.asarray(softmax(evidence, axis=1))

    def score_table(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        shares = {
            f"score_{name}": shares for name, shares in zip(self.classes, scores.T, strict=True)
        }
        return {"predicted": np.array(self.classes)[scores.argmax(axis=1)]} | shares


@dataclass(frozen=True)
class Outcome(Target):
    """A number, such as a symptom score or an age, whose score is its prediction."""

    scoring_path = "psysignal.evaluation.scoring.outcome.OutcomeScoring"

    def why_unfit(self, model: Any) -> str:
        return "" if predicts_numbers(model) else "cannot predict a number"

    def why_not_values(self, distinct: np.ndarray) -> str:
        will_do = distinct.dtype.kind in "iuf" and np.isfinite(distinct).all() and len(distinct) > 1
        return "" if will_do else f"finite numbers that differ, not {_some(distinct)}"

    def design_columns(self, targets: np.ndarray) -> dict[str, np.ndarray]:
        return {"label": np.zeros(len(targets), int), "outcome": targets}

    def encoded(self, distinct: np.ndarray, index: np.ndarray) -> np.ndarray:
        return np.asarray(distinct[index], float)

    def strata(self, targets: np.ndarray, n_folds: int) -> np.ndarray:
        """Return quantiles, since a fold of high values would leave a low mean to train on."""
        count = np.clip(len(targets) // n_folds, 1, _MOST_STRATA)
        return np.asarray(targets.argsort(kind="stable").argsort() * count // len(targets))

    def fit(self, model: Any, X: Any, targets: np.ndarray, groups: np.ndarray) -> Any:
        return OutcomeModel(model).fit(X, targets, groups)

    def score(self, model: Any, X: Any, cases: np.ndarray | None = None) -> np.ndarray:
        return np.asarray(model.predict(X, cases))

    def from_residuals(self, residuals: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.asarray(targets.mean() + residuals)

    def evidence_scale(self, labels: np.ndarray, spread: float, unexplained: float) -> float:
        """Return the factor to the outcome's own unit."""
        return spread

    def from_evidence(self, evidence: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.asarray(mean + evidence[:, 0])

    def score_table(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        return {"prediction": scores}


TARGETS: dict[str, Target] = {"binary": Binary(), "multiclass": Multiclass(), "outcome": Outcome()}


def target_of(spec: ExperimentSpec) -> Target:
    """Return an experiment's target, with the names of its classes where it has several."""
    return Multiclass(spec.classes) if spec.classes else TARGETS[spec.target]


def _some(values: np.ndarray) -> str:
    return some_of(list(map(str, values)))
