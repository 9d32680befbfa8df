"""A dataset's people as a design."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from psysignal.datasets.base import Dataset
from psysignal.evaluation.design.covariates import Reading
from psysignal.evaluation.design.table import Design, design_of


def possible_confounds(dataset: Dataset) -> Design:
    """Return the design with all further columns but the predictors, which are meant to predict."""
    titles = [title for title in dataset.titles if title not in dataset.predictors]
    return design_with_covariates(dataset, titles)


def design_with_covariates(dataset: Dataset, titles: Iterable[str] | None = None) -> Design:
    """Return the design with these further columns as covariates, or else with all of them."""
    cells = {
        title: dataset.column(title) for title in (dataset.titles if titles is None else titles)
    }
    return replace(
        design_of(dataset.case_columns()),
        covariates=pd.DataFrame(cells, dtype=object),
        readings={title: Reading(**reading) for title, reading in dataset.readings.items()},
    )
