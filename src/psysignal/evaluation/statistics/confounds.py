"""Whether a column such as age or site predicts the target, and whether a model goes beyond it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from sklearn.linear_model import LogisticRegression

from psysignal.errors import listed
from psysignal.evaluation.design.adjustment import FEWEST_A_CLASS, covariate_basis
from psysignal.evaluation.design.cells import NOTHING
from psysignal.evaluation.design.covariates import MOST_CATEGORIES as MOST_CATEGORIES
from psysignal.evaluation.design.covariates import Column, read_column
from psysignal.evaluation.design.kinship import Kinship
from psysignal.evaluation.design.table import Design
from psysignal.evaluation.statistics.permutation import CV_VARIANCE_FACTOR, relabellings, upper_tail
from psysignal.models.linear import PersonLogistic
from psysignal.models.ranking import auc, midranks, stratified_folds

_ONLY = "left out: only"
_LEAST_OVERLAP = 4  # people whose label the column leaves open


@dataclass(frozen=True)
class Confound:
    """`auc` and `p` are those of the column alone, and NaN for a column that is left out."""

    name: str
    column: Column
    auc: float = math.nan
    p: float = math.nan

    @property
    def is_only_described(self) -> bool:
        return self.column.reading.startswith(_ONLY)


def check_covariates(design: Design, permutations: int = 9999) -> list[Confound]:
    """Check each covariate against the target. Only a target of two classes gives an AUC."""
    return [
        _check(name, column, design.targets, design.labels, permutations, 0, design.kinship)
        for name, column in design.columns.items()
    ]


def check_columns(
    extras: Sequence[Mapping[str, str]], labels: np.ndarray, permutations: int = 9999, seed: int = 0
) -> list[Confound]:
    """Check every column that anyone has, from each person's cells by name."""
    names = dict.fromkeys(name for cells in extras for name in cells)
    columns = {name: [cells.get(name, "") for cells in extras] for name in names}
    return [
        _check(name, read_column(cells, title=name), labels, labels, permutations, seed, None)
        for name, cells in columns.items()
    ]


def _check(
    name: str,
    column: Column,
    targets: np.ndarray,
    labels: np.ndarray,
    permutations: int,
    seed: int,
    kinship: Kinship | None,
) -> Confound:
    if why := _why_only_described(column, labels):
        column = replace(column, reading=f"{_ONLY} {why}", numbers=None, categories=None)
    if (features := _features(column)) is None:
        return Confound(name, column)
    classes = np.unique(labels)
    contrasts = (
        [(labels == label).astype(int) for label in classes] if len(classes) > 2 else [targets]
    )
    least = min(p_alone(column, contrast, permutations, seed, kinship) for contrast in contrasts)
    area = (
        auc(labels, out_of_fold_scores(features, labels, seed)) if len(classes) == 2 else math.nan
    )
    return Confound(name, column, float(area), min(1, len(contrasts) * least))


def _why_only_described(column: Column, labels: np.ndarray) -> str:
    """Return why a column is no confound, as a dose that only patients have is none, or ""."""
    if column.settled.describe_only:
        return "described"
    has_it = column.known if column.levels is None else ~np.isin(column.levels, ["", *NOTHING])
    having, classes = set(labels[has_it]), set(labels)
    if not having or having == classes:
        return ""
    return (
        f"{('controls', 'patients')[having.pop()] if len(classes) == 2 else 'some groups'} have it"
    )


def column_features(cells: list[str]) -> np.ndarray | None:
    """Return a number, a column for each category, or both; None for constant or free text."""
    return _features(read_column(cells))


def _features(column: Column) -> np.ndarray | None:
    parts = [values for values in (column.numbers, column.categories) if values is not None]
    return np.column_stack(parts) if parts else None


def out_of_fold_scores(features: np.ndarray, labels: np.ndarray, seed: int = 0) -> np.ndarray:
    """Score each person by `features`. A missing one becomes the training median, and a feature."""
    scores, missing = np.empty(len(labels)), np.isnan(features)
    for test in stratified_folds(labels, min(5, int(np.bincount(labels).min())), seed):
        training = np.delete(np.arange(len(labels)), test)
        known = (values[~np.isnan(values)] for values in features[training].T)
        medians = [np.median(values) if len(values) else 0 for values in known]
        X = np.column_stack([np.where(missing, medians, features), missing.any(axis=1)])
        model = PersonLogistic().fit(X[training], labels[training], training)
        scores[test] = model.predict_proba(X[test])[:, 1]
    return scores


def p_alone(
    column: Column, labels: np.ndarray, permutations: int, seed: int, kinship: Kinship | None = None
) -> float:
    """Test by permutation how much of the labels' variance the column's best design explains."""
    bases, batches = [_basis(design) for design in column.designs()], []
    shuffled = relabellings(labels, np.zeros(len(labels)), permutations, seed, kinship)
    for rows in chain([labels[None]], shuffled):
        batches.append([_explained(rows, basis, kinship) for basis in bases])
    # Each row's p in each design, times the number of rows. The least counts.
    reached = (len(sums) - np.searchsorted(np.sort(sums), sums) for sums in np.hstack(batches))
    rarest = np.min(list(reached), axis=0)
    return float((rarest <= rarest[0]).mean())


def _explained(rows: np.ndarray, basis: np.ndarray, kinship: Kinship | None) -> np.ndarray:
    """Return the sum of squares that `basis` explains in each row of labels."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    explained = ((centred @ basis) ** 2).sum(axis=1)
    if kinship:
        varying = basis - basis.mean(axis=0)
        agreement = np.average(kinship.correlations(varying), weights=varying.var(axis=0))
        explained /= np.maximum(centred.var(axis=1), 1e-12) * kinship.inflation(rows, agreement)
    return np.asarray(explained.round(9))


def p_beyond(column: Column, labels: np.ndarray, scores: np.ndarray, excess: float = 1) -> float:
    """Return the one-sided p that scores predict the label among people alike in the column.

    It is the score test for adding their ranks to a logistic regression on the column, with the
    variation from training. Whoever lacks the column is left out, since nobody is known to be
    like them. It is NaN where too few people are left to compare.
    """
    known = np.ones(len(labels), bool) if column.settled.type == "text" else column.known
    labels, scores = labels[known], scores[known]
    if len(set(labels)) < 2:
        return math.nan
    basis = _basis(column.of_cases(known).designs()[-1])
    expected = _fitted_shares(basis, labels)
    weights = expected * (1 - expected)
    if 4 * weights.sum() < _LEAST_OVERLAP:
        return math.nan
    root = np.sqrt(weights)
    weighted = np.linalg.qr(basis * root[:, None])[0]
    ranks = root * midranks(scores) / len(scores)
    unexplained = ranks - weighted @ (weighted.T @ ranks)
    freedom = np.maximum(1 - (weighted**2).sum(axis=1), 1e-3)
    variance = excess * CV_VARIANCE_FACTOR * (unexplained**2 / freedom).sum()
    if variance < 1e-12:
        return 1.0
    return upper_tail((labels - expected) / root @ unexplained / math.sqrt(variance))


def why_not_adjustable(design: Design, fewest_units: int) -> str:
    """Return why the covariates cannot be adjusted for with `fewest_units` a class, or ""."""
    for name, column in design.columns.items():
        if not column.can_stratify:
            return f"'{name}' is the same for everyone, or is free text or a date"
        if set(design.labels[column.known]) != set(design.labels):
            return f"'{name}' separates the groups alone, since a whole group lacks it"
    complete, names = design.with_covariates_known(), list(design.columns)
    needed = max(FEWEST_A_CLASS, fewest_units)
    if len(complete) < len(design) and (left := complete.fewest_units(design.labels)) < needed:
        quoted = listed([f"'{name}'" for name in names])
        return f"only {left} people of a group have a value of {quoted}, and {needed} are needed"
    classes = np.unique(design.labels)
    for chosen in (*([name] for name in names), names):
        if not all(complete.columns[name].can_stratify for name in chosen):
            return f"'{chosen[0]}' is the same for everyone who has all the covariates"
        basis = _basis(
            covariate_basis(map(complete.columns.__getitem__, chosen), np.arange(len(complete)))
        )
        for label in classes if len(classes) > 1 else ():
            shares = _fitted_shares(basis, (complete.labels == label).astype(int))
            if 4 * (shares * (1 - shares)).sum() < _LEAST_OVERLAP:
                quoted = " with ".join(f"'{name}'" for name in chosen)
                return (
                    f"{quoted} separates the groups alone, so too few people of different groups "
                    "are alike in it to be compared"
                )
    return ""


def _basis(design: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span the design and a constant."""
    vectors, sizes, _ = np.linalg.svd(np.column_stack([np.ones(len(design)), design]), False)
    return np.asarray(vectors[:, sizes > 1e-8 * sizes[0]])


def _fitted_shares(basis: np.ndarray, labels: np.ndarray) -> np.ndarray:
    # The slight penalty keeps it finite where the column separates people.
    regression = LogisticRegression(C=1e4, fit_intercept=False, solver="newton-cholesky", tol=1e-10)
    return np.asarray(regression.fit(basis, labels).predict_proba(basis)[:, 1].clip(1e-6, 1 - 1e-6))
