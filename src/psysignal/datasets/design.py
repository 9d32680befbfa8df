"""A dataset's people as a design, with their covariates and their sites."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from psysignal.datasets.base import Dataset, Person, group_labels
from psysignal.errors import ConfigError, some_of, suggest
from psysignal.evaluation.design.cells import plain_words
from psysignal.evaluation.design.covariates import Reading
from psysignal.evaluation.design.table import Design, design_of

_TWO_GROUPS = group_labels()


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


@dataclass(frozen=True)
class Sites:
    """The sites of a study. `of_people` has each person's index into `names`."""

    names: list[str]
    of_people: list[int]
    warnings: list[str]


def find_sites(
    people: Sequence[Person],
    column: str | None,
    groups: Mapping[str, int] = _TWO_GROUPS,
    readings: Mapping[str, Mapping[str, Any]] | None = None,
) -> Sites:
    """Find each person's site, and refuse a study in which one cannot be left out.

    Spellings that differ only in case or spacing are one site. `groups` names the labels.
    """
    if not column:
        raise ConfigError(
            "leave_one_site_out needs `site_column`, or `psysignal run --site-column`"
        )
    known = {name for person in people for name in person.extras}
    if (column := column.strip().casefold()) not in known:
        hint = suggest(column, known) if known else "there are no further columns"
        raise ConfigError(f"no column '{column}' says the site; {hint}")
    cells = [person.extras.get(column, "") for person in people]
    not_missing = (readings or {}).get(column, {}).get("not_missing", ())
    words = plain_words(cells, not_missing)
    if unknown := [person.id for person, word in zip(people, words, strict=True) if not word]:
        raise ConfigError(f"the site ('{column}') is missing for {some_of(unknown)}")
    order = sorted(set(words))
    names, sites = [cells[words.index(word)] for word in order], list(map(order.index, words))
    if len(names) < 2:
        raise ConfigError(f"leaving a site out needs two sites, but everyone is at '{names[0]}'")
    counts = Counter(zip(sites, (person.label for person in people), strict=True))
    warnings = []
    for site, name in enumerate(names):
        for noun, label in sorted(groups.items(), key=lambda group: group[1]):
            if (left := sum(person.label == label for person in people) - counts[site, label]) < 2:
                raise ConfigError(
                    f"without the site '{name}', {left} {noun} are left to train on, and 2 are "
                    "needed; where a site has only one class, it cannot be told from the diagnosis"
                )
        present = [noun for noun, label in groups.items() if counts[site, label]]
        if len(present) < len(groups):
            how_many = "one class" if len(present) == 1 else "some classes"
            warnings.append(
                f"the site '{name}' has only {how_many} ({', '.join(present)}), so it gets no "
                "AUC, and a model may learn the site in place of the diagnosis"
            )
    return Sites(names, sites, warnings)
