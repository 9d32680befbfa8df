"""Write the split table of one experiment."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.errors import LeakError
from psysignal.evaluation.design.splits import split_design
from psysignal.evaluation.design.table import design_of
from psysignal.evaluation.design.targets import TARGETS
from psysignal.stages.shared.stored_design import dataset_design
from psysignal.storage.tables import read_about, read_table, write_table


def run(
    people: str,
    windows: str,
    protocol: str,
    target: str,
    n_folds: int,
    seed: int,
    output: str,
    repeats: int = 1,
    sites: list[int] | None = None,
    adjust: Sequence[str] = (),
    dataset: dict[str, Any] | None = None,
    folders: dict[str, str] | None = None,
) -> None:
    """`dataset` has the factory and options that give the columns to `adjust` for.

    Cases that lack one of those are left out. With the `folders` of several inputs' windows,
    each case is one row.
    """
    table, _ = read_table(Path(people), "people")
    covariates: dict[str, Any] = {}
    if dataset:
        everyone = dataset_design(dataset, adjust)
        complete, kept = everyone.with_covariates_known(), everyone.has_covariates
        table = {name: column[kept] for name, column in table.items()}
        sites = sites and np.array(sites)[kept].tolist()
        readings = {title: vars(reading) for title, reading in complete.readings.items()}
        covariates = {"covariates": complete.covariates.to_dict("list"), "readings": readings}
    n_windows = np.ones(len(table["key"]), int)
    for name, folder in (folders or {}).items():
        _count_windows(
            table["person"][table[f"has_{name}"]], table["key"][table[f"has_{name}"]], folder
        )
    if not folders:
        n_windows = _count_windows(table["person"], table["key"], windows)
    design = design_of(table, sites)
    strata = TARGETS[target].strata(design.targets, n_folds)
    write_table(
        Path(output),
        "split",
        split_design(design, strata, protocol, n_windows, n_folds, seed, repeats),
        protocol=protocol,
        n_windows=n_windows.tolist(),
        people={name: column.tolist() for name, column in table.items()},
        **covariates,
    )


def _count_windows(people: np.ndarray, keys: np.ndarray, folder: str) -> np.ndarray:
    """Also refuses one recording under two people."""
    abouts = [read_about(Path(folder, f"{key}.parquet"), "windows") for key in keys]
    owners: dict[str, str] = {}
    for person, about in zip(people.tolist(), abouts, strict=True):
        for digest in about["digests"]:
            if owners.setdefault(digest, person) != person:
                raise LeakError(f"{owners[digest]} and {person} have the same recording")
    return np.array([about["shape"][0] for about in abouts])
