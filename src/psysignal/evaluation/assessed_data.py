"""Checking what is given to `assess`."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from psysignal.errors import DataError, RepeatedRowsError, listed, some_of
from psysignal.evaluation.design.covariates import Reading
from psysignal.evaluation.design.labels import label_meanings, normalise_label
from psysignal.evaluation.design.table import Design, design_of
from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.repeated_rows import CERTAIN, SUSPECT, find_repeats
from psysignal.models.measured_windows import MeasuredWindows

_CALLER = 4  # of `assess`, as a level of the stack


@dataclass(frozen=True)
class Cohort:
    """`people` indexes `names` for each window, and `labels` indexes `classes` for each person.

    The second of `classes` is the positive one. With visits, each counts as a person here.
    """

    windows: Any
    people: np.ndarray
    names: np.ndarray
    labels: np.ndarray
    classes: np.ndarray
    design: Design = field(default_factory=lambda: Design(pd.DataFrame()))


def check_count(**given: tuple[Any, int]) -> None:
    """Refuse an argument that is no whole number. Each is given with the least that it may be."""
    for name, (value, least) in given.items():
        if not isinstance(value, int | np.integer) or value < least:
            raise DataError(f"{name} must be a whole number from {least}, not {value!r}")


def check_cohort(
    model: Any,
    X: Any,
    y: Any,
    groups: Any,
    folds: int,
    positive: Any = None,
    visits: Any = None,
    families: Any = None,
    target: str = "binary",
) -> Cohort:
    if isinstance(model, type) or not hasattr(model, "fit"):
        raise DataError(f"model must be a classifier such as LogisticRegression(), not {model!r}")
    windows = _windows(X)
    classes, labels = _encoded("y", y, windows.shape[0])
    names, people = _encoded("groups", groups, windows.shape[0])
    if not getattr(model, "ALLOWS_NAN", False) and len(bad := _incomplete_rows(windows)):
        raise DataError(
            f"X has a missing or infinite value (NaN, inf) in {len(bad)} row(s), first in row "
            f"{bad[0]}, of person {names[people[bad[0]]]}"
        )
    if (kind := TARGETS.get(target)) is None:
        raise DataError(f"target must be {listed(list(TARGETS), 'or')}, not {target!r}")
    if why := kind.why_not_values(classes):
        raise DataError(f"y must hold {why}")
    if kind.has_threshold and _positive_index(classes, positive) == 0:
        classes, labels = classes[::-1], 1 - labels
    columns = {"person": names[people], **kind.design_columns(kind.encoded(classes, labels))}
    cases = people
    if visits is not None:
        visit_names, visit = _encoded("visits", visits, len(people))
        columns["visit"] = visit_names[visit]
        cases = np.unique(people * len(visit_names) + visit, return_inverse=True)[1]
    if families is not None:
        columns["unit"] = _encoded("families", families, len(people))[1]
        mixed = "a person has one family, but these have two"
        _one_each(columns["unit"], people, names[people], mixed)
    mixed = "a person has one label, unless `visits` part them, but these have two labels"
    firsts = _one_each(labels, cases, names[people], mixed)
    design = design_of({name: values[firsts] for name, values in columns.items()})
    counts = np.array(
        [len(set(design.units[design.labels == label])) for label in set(design.labels)]
    )
    if counts.min() < (needed := 2 if folds == design.units.max() + 1 else folds):
        which = f"the label {classes[counts.argmin()]}" if len(counts) > 1 else "a value"
        raise DataError(
            f"too few {'people' if families is None else 'families'}: {folds} folds need {needed} "
            f"in each class, but {counts.min()} have {which}"
        )
    _check_repeats(windows, people, names)
    return Cohort(windows, cases, columns["person"][firsts], design.targets, classes, design)


def _one_each(
    values: np.ndarray, owners: np.ndarray, names: np.ndarray, problem: str
) -> np.ndarray:
    """Return each owner's first row, and refuse owners whose rows differ in value."""
    firsts = np.unique(owners, return_index=True)[1]
    if (differs := values[firsts][owners] != values).any():
        raise DataError(f"{problem}: {_listed(np.unique(names[differs]))}")
    return firsts


def with_columns(cohort: Cohort, name: str, given: Any) -> Design:
    """Return the cohort's design with the argument `name`, which has a row for each window."""
    table = pd.DataFrame(given)
    if len(table) != len(cohort.people):
        raise DataError(f"{name} must have a row for each of the {len(cohort.people)} rows of X")
    cells = table.astype(object).where(table.notna(), "").map(str)
    for title, column in cells.items():
        problem = f"{name} has several values of '{title}' for"
        firsts = _one_each(column.to_numpy(), cohort.people, cohort.names[cohort.people], problem)
    categories = dict.fromkeys(map(str, table.select_dtypes("category")), Reading("category"))
    covariates = cells.iloc[firsts].rename(columns=str).reset_index(drop=True)
    return replace(cohort.design, covariates=covariates, readings=categories)


def _positive_index(classes: np.ndarray, positive: Any) -> int:
    """Return the place of the patients' label. Of two with no known meaning, it is the last."""
    words = [normalise_label(str(value)) for value in classes]
    if positive is not None:
        named = [n for n, value in enumerate(classes.tolist()) if value == positive]
        named = named or [
            n for n, word in enumerate(words) if word == normalise_label(str(positive))
        ]
        if len(named) != 1:
            raise DataError(f"positive must be one of {_listed(classes)}, not {positive!r}")
        return named[0]
    meanings = label_meanings(words, ())
    meant = {n if meanings[word] else 1 - n for n, word in enumerate(words) if word in meanings}
    if len(meant) == 1:
        return meant.pop()
    warnings.warn(
        f"cannot tell whether {classes[0]} or {classes[1]} means a patient, so {classes[1]} is "
        "taken for the positive class; say which with positive=",
        stacklevel=_CALLER,
    )
    return 1


def _check_repeats(windows: Any, people: np.ndarray, names: np.ndarray) -> None:
    repeats = [repeat for repeat in find_repeats(windows, people) if repeat.by_chance < SUSPECT]
    if not repeats:
        return
    pairs = some_of([f"{names[repeat.first]} and {names[repeat.second]}" for repeat in repeats])
    message = f"these have the same rows in X: {pairs}; one person under two ids is a leak"
    if repeats[0].by_chance < CERTAIN:
        raise RepeatedRowsError(message)
    warnings.warn(message, stacklevel=_CALLER)


def _windows(X: Any) -> Any:
    if isinstance(X, pd.DataFrame | pd.Series | MeasuredWindows):
        return X
    if hasattr(X, "tocsr"):
        return X.tocsr()
    try:
        return np.atleast_1d(X)
    except ValueError as error:
        raise DataError("the rows of X differ in shape") from error


def _encoded(name: str, values: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct values in order, and the index of each row's value."""
    if np.shape(values) not in ((count,), (count, 1)):
        raise DataError(
            f"{name} must have one value for each of the {count} rows of X, but its length and "
            f"shape are {np.shape(values)}"
        )
    # As objects, since NumPy would make a NaN among texts the text "nan".
    cells = pd.Series(np.asarray(values, object).ravel()).infer_objects()
    if len(bad := np.flatnonzero(cells.isna() | (cells == ""))):
        raise DataError(f"{name} has a missing value in {len(bad)} row(s), first in row {bad[0]}")
    try:
        distinct, index = np.unique(cells.to_numpy(), return_inverse=True)
    except TypeError as error:
        raise DataError(f"{name} mixes numbers and text") from error
    return distinct, index


def _incomplete_rows(windows: Any) -> np.ndarray:
    if isinstance(windows, MeasuredWindows):
        return np.unique(
            np.concatenate([_incomplete_rows(measure) for measure in windows.measures.values()])
        )
    if hasattr(windows, "tocoo"):
        cells = windows.tocoo()
        return np.unique(cells.row[~np.isfinite(cells.data)])
    values = np.asarray(windows)
    if values.dtype.kind == "f":
        bad = ~np.isfinite(values)
    else:
        flat = pd.Series(values.ravel())
        bad = (flat.isna() | flat.isin([np.inf, -np.inf])).to_numpy().reshape(values.shape)
    return np.flatnonzero(bad.any(axis=tuple(range(1, bad.ndim))))


def _listed(values: np.ndarray) -> str:
    return some_of([str(value) for value in values])
