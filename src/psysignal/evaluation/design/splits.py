"""Who trains and who is tested in each fold."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
from sklearn.model_selection import LeaveOneGroupOut, StratifiedGroupKFold, train_test_split

from psysignal.errors import LeakError, PsysignalError
from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.design.table import Design
from psysignal.models.ranking import stratified_folds

WHOLE_PERSON = -1
SHARES = (25, 50, 75)  # in percent
_FEWEST_A_CLASS, _FEWEST = 3, 6


def make_split(
    protocol: str,
    labels: np.ndarray,
    n_windows: np.ndarray,
    n_folds: int,
    seed: int,
    repeats: int = 1,
    sites: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Return the columns `fold`, `person` (an index), `window` and `test`, for all folds.

    A unit is a person, with window `WHOLE_PERSON`, or in a leaky protocol one window. Each
    repeat adds folds, drawn with the next seed. `sites` has each person's site.
    """
    if PROTOCOLS[protocol].leaky:
        # Patients first, as in the code of the EEG paper's co-author, whose split depends on it.
        order = np.argsort(-labels, kind="stable")
        person = np.repeat(order, n_windows[order])
        window = np.concatenate([np.arange(count) for count in n_windows[order]])
    else:
        person, window = np.arange(len(labels)), np.full(len(labels), WHOLE_PERSON)
    seeds = [seed] if PROTOCOLS[protocol].by_site else range(seed, seed + repeats)
    drawn = (
        _test_units(protocol, labels[person], n_folds, split_seed, sites) for split_seed in seeds
    )
    tests = [np.isin(np.arange(len(person)), test) for folds in drawn for test in folds]
    return _table(person, window, tests)


def split_design(
    design: Design,
    strata: np.ndarray,
    protocol: str,
    n_windows: np.ndarray,
    n_folds: int,
    seed: int,
    repeats: int = 1,
) -> dict[str, np.ndarray]:
    """Do as `make_split`, where `person` is a case and the cases of a unit stay together."""
    if PROTOCOLS[protocol].leaky:
        return make_split(protocol, strata, n_windows, n_folds, seed, repeats)
    drawn = (assign_folds(design, strata, protocol, n_folds, seed + n) for n in range(repeats))
    tests = [fold_of == fold for fold_of in drawn for fold in range(fold_of.max() + 1)]
    return _table(np.arange(len(design)), np.full(len(design), WHOLE_PERSON), tests)


def assign_folds(
    design: Design, strata: np.ndarray, protocol: str, n_folds: int, seed: int
) -> np.ndarray:
    """Return the fold in which each case is tested, under a protocol that is not leaky."""
    if design.kinship and PROTOCOLS[protocol].repeatable:
        return _grouped_folds(design.units, strata, n_folds, seed)
    sites = None if design.sites is None else design.of_units(design.sites)
    firsts = np.unique(design.units, return_index=True)[1]
    fold_of = np.empty(len(firsts), int)
    for fold, tested in enumerate(_test_units(protocol, strata[firsts], n_folds, seed, sites)):
        fold_of[tested] = fold
    return np.asarray(fold_of[design.units])


def _grouped_folds(units: np.ndarray, strata: np.ndarray, n_folds: int, seed: int) -> np.ndarray:
    # The units are renumbered, since the splitter's own shuffle loses the strata in some versions.
    groups = np.random.default_rng(seed).permutation(units.max() + 1)[units]
    fold_of = np.empty(len(units), int)
    for fold, (_, tested) in enumerate(StratifiedGroupKFold(n_folds).split(units, strata, groups)):
        fold_of[tested] = fold
    return fold_of


def _table(
    person: np.ndarray, window: np.ndarray, tests: list[np.ndarray]
) -> dict[str, np.ndarray]:
    return {
        "fold": np.repeat(np.arange(len(tests), dtype=np.int32), len(person)),
        "person": np.tile(person.astype(np.int32), len(tests)),
        "window": np.tile(window.astype(np.int32), len(tests)),
        "test": np.concatenate(tests),
    }


def _test_units(
    protocol: str, labels: np.ndarray, n_folds: int, seed: int, sites: np.ndarray | None
) -> list[np.ndarray]:
    units = np.arange(len(labels))
    if PROTOCOLS[protocol].by_site:
        if sites is None:
            raise PsysignalError(f"{protocol} needs each person's site")
        return [test for _, test in LeaveOneGroupOut().split(units, groups=sites)]
    if PROTOCOLS[protocol].one_out:
        return list(units[:, None])
    if protocol == "window_holdout":
        return [train_test_split(units, test_size=0.2, random_state=42)[1]] * n_folds
    return stratified_folds(labels, n_folds, seed)


def assert_disjoint(training: Iterable[str], test: Iterable[str]) -> None:
    if both := sorted(set(training) & set(test)):
        raise LeakError(f"in both training and test: {', '.join(both)}")


def share_of(design: Design, cases: np.ndarray, percent: int, seed: list[int]) -> np.ndarray:
    """Draw whole units of each class from `cases`. A larger share holds the smaller ones."""
    labels_of = pd.Series(design.labels[cases]).groupby(design.units[cases]).agg(frozenset)
    kinds, rng, kept = (
        labels_of.groupby(pd.factorize(labels_of)[0]),
        np.random.default_rng(seed),
        [],
    )
    for _, units in kinds:
        count = max(_FEWEST_A_CLASS, _FEWEST // len(kinds), round(len(units) * percent / 100))
        kept += rng.permutation(units.index)[:count].tolist()
    return np.asarray(cases[np.isin(design.units[cases], kept)])
