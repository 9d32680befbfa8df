"""The design as the table of a split holds it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from psysignal.datasets.design import design_with_covariates
from psysignal.evaluation.design.covariates import Reading
from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.design.table import Design, design_of
from psysignal.planning.job import DatasetRecipe, make_dataset
from psysignal.storage.tables import read_table


def dataset_design(dataset: DatasetRecipe, titles: Sequence[str]) -> Design:
    """Return the design with these covariates, from a dataset's factory and options."""
    return design_with_covariates(make_dataset(dataset), titles)


class Split:
    """A split table. `fold_of` is the fold in which each case is first tested."""

    def __init__(self, path: str | Path) -> None:
        columns, about = read_table(Path(path), "split")
        self.rows, self.n_windows = pd.DataFrame(columns), about.get("n_windows")
        self.fold_of = np.zeros(len(about["people"]["key"]), int)
        first = self.rows[self.rows["test"]].groupby("person")["fold"].min()
        self.fold_of[first.index] = first
        by_site = PROTOCOLS[about["protocol"]].by_site
        design = design_of(about["people"], self.fold_of if by_site else None)
        self.design = replace(
            design,
            covariates=pd.DataFrame(about.get("covariates"), dtype=object),
            readings={title: Reading(**how) for title, how in about.get("readings", {}).items()},
        )
