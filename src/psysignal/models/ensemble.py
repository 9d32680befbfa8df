"""An average of models whose members and threshold are chosen on the training people alone."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from psysignal.errors import suggest
from psysignal.models.estimator import Classifier
from psysignal.models.label_weights import Factors, mean_of
from psysignal.models.linear import Feature, LinearPart, PersonLogistic
from psysignal.models.ranking import (
    auc,
    person_means,
    rows_by_person,
    stratified_folds,
    with_threshold,
)


@dataclass(eq=False, kw_only=True)
class SelectedEnsemble(Classifier):
    """An average of members, of which subclasses give the features and the learners.

    Person-wise folds inside `fit` score every average of `members`. With a few dozen people the
    best of them is often only lucky, so all members stay unless a subset gains more than `margin`
    in AUC. The threshold is midway between the two classes' mean inner scores, and scores are
    shifted to put it at 0.5. `max_windows` evenly spaced windows of each person train.
    """

    MEMBERS: ClassVar[tuple[str, ...]] = ()
    USES_GROUPS = True
    _WEIGHTS_HONOUR = (
        *("_features", "_learner", "_training_rows", "_fewest_members", "_describe_features"),
        *("measures", "needs", "linear_parts"),
    )

    members: Sequence[str] = ()
    inner_folds: int = 5
    margin: float = 0.02
    max_windows: int = 150
    random_state: int = 0
    n_jobs: int | None = None

    def check_params(self) -> None:
        self._require_count("inner_folds", "max_windows")
        if not self.members or self.inner_folds < 2:
            raise ValueError("need at least one member and two inner folds")
        for name in set(self.members) - set(self.MEMBERS):
            raise ValueError(f"unknown member '{name}'; {suggest(name, self.MEMBERS)}")

    def _features(self, member: str, X: Any, fitting: bool) -> np.ndarray:
        """Return a member's features. It may learn from `X` when `fitting`, but sees no label.

        `X` holds windows, or is `MeasuredWindows`.
        """
        raise NotImplementedError

    def _learner(self, member: str) -> Classifier:
        return PersonLogistic()

    def _describe_features(self, member: str, count: int, channels: list[str]) -> list[Feature]:
        """Describe each of the member's `count` columns, where the subclass knows them."""
        return []

    def linear_parts(self, training: Any, test: Any, channels: list[str]) -> dict[str, LinearPart]:
        """Return the linear members that were chosen, so that a fold can say what they use."""
        parts = {}
        for name, learner in self.learners_.items():
            if isinstance(learner, PersonLogistic):
                sides = (self._features(name, self._checked(X), False) for X in (training, test))
                features = self._describe_features(name, count := len(learner.coef_), channels)
                if len(features) != count:
                    features = [Feature("", {("family", name): 1})] * count
                parts[name] = LinearPart(learner, features, *sides)
        return parts

    def has_linear_features(self) -> bool:
        are_linear = all(isinstance(self._learner(name), PersonLogistic) for name in self.members)
        return are_linear and super().has_linear_features()

    def linear_features(self, X: Any, fitting: bool) -> list[np.ndarray]:
        return [self._features(name, X, fitting) for name in self.members]

    def _fewest_members(self) -> int:
        return 1

    def _training_rows(self, people: np.ndarray) -> np.ndarray:
        return _evenly_spaced_rows(people, self.max_windows)

    def _fit(self, X: Any, y: np.ndarray, people: np.ndarray) -> None:
        if len(rows := self._training_rows(people)) < len(X):
            X, y, people = X[rows], y[rows], people[rows]
        features = {name: self._features(name, X, fitting=True) for name in self.members}
        chosen = self._choose(features, y, people)
        self.learners_ = {
            name: self._learner(name).fit(features[name], y, people) for name in chosen
        }

    def _label_weights(
        self, X: Any, people: np.ndarray, test: Any, test_people: np.ndarray
    ) -> Factors | None:
        """Return the label weights of the average of all members."""
        if len(rows := self._training_rows(people)) < len(X):
            X, people = X[rows], people[rows]
        of_members = []
        for name in self.members:
            training = self._features(name, X, fitting=True)
            tested = self._features(name, test, fitting=False)
            weights = self._learner(name).label_factors(training, people, tested, test_people)
            if weights is None:
                return None
            of_members.append(weights)
        return mean_of(of_members)

    def _choose(
        self, features: dict[str, np.ndarray], y: np.ndarray, people: np.ndarray
    ) -> tuple[str, ...]:
        labels = person_means(people, y).round().astype(int)
        all_members = tuple(features)
        n_folds = min(self.inner_folds, int(np.bincount(labels, minlength=2).min()))
        if n_folds < 2:
            self.threshold_, self.selection_ = 0.5, {"chosen": " + ".join(all_members)}
            return all_members
        inner = {name: np.empty(len(labels)) for name in features}
        for held_out in stratified_folds(labels, n_folds, self.random_state):
            test = np.isin(people, held_out)
            for name, values in features.items():
                learner = self._learner(name).fit(values[~test], y[~test], people[~test])
                scores = learner.predict_proba(values[test])[:, 1]
                inner[name][held_out] = person_means(people[test], scores)
        averages = {
            subset: np.mean([inner[name] for name in subset], axis=0)
            for size in range(len(all_members), self._fewest_members() - 1, -1)
            for subset in itertools.combinations(all_members, size)
        }
        aucs = {subset: float(auc(labels, scores)) for subset, scores in averages.items()}
        chosen = max(aucs, key=lambda subset: aucs[subset] + self.margin * (subset == all_members))
        self.threshold_ = float(np.mean([averages[chosen][labels == k].mean() for k in (0, 1)]))
        self.selection_ = {"chosen": " + ".join(chosen)}
        return chosen

    def _score(self, X: Any) -> np.ndarray:
        scores = [
            learner.predict_proba(self._features(name, X, fitting=False))[:, 1]
            for name, learner in self.learners_.items()
        ]
        return with_threshold(np.mean(scores, axis=0), self.threshold_)


@dataclass(eq=False, kw_only=True)
class FillingEnsemble(SelectedEnsemble):
    """An ensemble that fills a missing value with the training mean, and does not flag it.

    All who lack it then share one value, so a gap that goes with the label can still be learned.
    """

    ALLOWS_NAN = True

    def _filled(self, features: np.ndarray, fitting: bool) -> np.ndarray:
        if fitting:
            from sklearn.impute import SimpleImputer  # slow to load, and most folds need none

            self.means_ = SimpleImputer(keep_empty_features=True).fit(features).statistics_
        return np.where(np.isnan(features), self.means_, features)


def _evenly_spaced_rows(people: np.ndarray, most: int) -> np.ndarray:
    spaced = (
        rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]
        for rows in rows_by_person(people)
    )
    return np.concatenate(list(spaced))
