"""Taking covariates out of scores, and the sites' offsets out of training features.

Covariates are taken out of a model's scores, as in Dinga et al. 2020, and never out of its
features, which can leak them into a non-linear model (Hamdan et al. 2023). Cases that lack one are
left out beforehand, since their scores would still follow it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.preprocessing import SplineTransformer

from psysignal.errors import listed
from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.design.table import Design
from psysignal.models.measured_windows import MeasuredWindows

INNER_FOLDS = 5
FEWEST_A_CLASS = 4  # so that two folds leave two to each inner split
_PENALTY = 0.01  # only to settle columns that repeat each other


def leaves_out(design: Design) -> str:
    """Return the end of a sentence on the cases that an adjusted analysis cannot use."""
    lacked = [f"'{title}'" for title, column in design.columns.items() if not column.known.all()]
    noun = "visits" if design.roles.visit else "people"
    return (
        f"leaves out the {(~design.has_covariates).sum()} of {len(design)} {noun} with "
        f"{listed(lacked, 'or')} missing, since their scores cannot be adjusted"
    )


def covariate_basis(covariates: Iterable[Column], training: np.ndarray) -> np.ndarray:
    """Return a row for each case: a spline for each number, and a column for each category."""
    parts = []
    for column in covariates:
        if column.categories is not None:
            parts.append(column.categories)
        if column.numbers is not None and len(np.unique(column.numbers[training])) > 2:
            spline = SplineTransformer(n_knots=3).fit(column.numbers[training, None])
            parts.append(spline.transform(column.numbers[:, None]))
        elif column.numbers is not None:
            parts.append(column.numbers[:, None] == np.unique(column.numbers[training]))
    return np.hstack(parts).astype(float)


def expected_scores(
    covariates: Iterable[Column], training: np.ndarray, scores: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """Return the score that each case's covariates alone would lead one to expect.

    It is learned from the `training` cases' out-of-fold `scores`, and is shifted so that what
    remains of those has 0 midway between their classes.
    """
    basis = covariate_basis(covariates, training)
    expected = Ridge(_PENALTY).fit(basis[training], scores).predict(basis)
    remaining = scores - expected[training]
    by_class = [remaining[labels == label].mean(axis=0) for label in np.unique(labels)]
    return np.asarray(expected + np.mean(by_class, axis=0))


def centred_by_site(values: Any, cases: np.ndarray, site_of: np.ndarray) -> Any:
    """Move each site's mean to that of all sites, so that a model learns only within sites.

    It uses no label, and a new site's people are scored as they are.
    """
    if isinstance(values, MeasuredWindows):
        centred = {
            name: centred_by_site(measure, cases, site_of)
            for name, measure in values.measures.items()
        }
        return replace(values, measures=centred)
    of_cases = pd.DataFrame(values.reshape(len(values), -1)).groupby(cases).mean()
    of_sites = of_cases.groupby(site_of[of_cases.index]).mean()
    offsets = (of_sites - of_sites.mean()).fillna(0).loc[site_of[cases]]
    return values - offsets.to_numpy().reshape(values.shape)
