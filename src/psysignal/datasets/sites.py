"""Which site each person of a dataset is from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from psysignal.datasets.base import Person
from psysignal.errors import ConfigError, some_of, suggest
from psysignal.evaluation.design.cells import plain_words

_TWO_GROUPS = {"patients": 1, "controls": 0}


@dataclass(frozen=True)
class Sites:
    """`of_people` indexes `names`, for the people in their order."""

    names: list[str]
    of_people: list[int]
    warnings: list[str]


def find_sites(
    people: Sequence[Person],
    column: str | None,
    groups: Mapping[str, int] = _TWO_GROUPS,
    readings: Mapping[str, Mapping[str, Any]] | None = None,
) -> Sites:
    """Spellings that differ only in case or spacing are one site. `groups` names the labels."""
    if not column:
        raise ConfigError(
            "leave_one_site_out needs `site_column`, or `psysignal run --site-column`"
        )
    known = {name for one in people for name in one.extras}
    if (column := column.strip().casefold()) not in known:
        hint = suggest(column, known) if known else "there are no further columns"
        raise ConfigError(f"no column '{column}' says the site; {hint}")
    cells = [one.extras.get(column, "") for one in people]
    not_missing = (readings or {}).get(column, {}).get("not_missing", ())
    words = plain_words(cells, not_missing)
    if unknown := [one.id for one, word in zip(people, words, strict=True) if not word]:
        raise ConfigError(f"the site ('{column}') is missing for {some_of(unknown)}")
    order = sorted(set(words))
    names, sites = [cells[words.index(word)] for word in order], list(map(order.index, words))
    if len(names) < 2:
        raise ConfigError(f"leaving a site out needs two sites, but everyone is at '{names[0]}'")
    counts = Counter(zip(sites, (one.label for one in people), strict=True))
    warnings = []
    for site, name in enumerate(names):
        for noun, label in sorted(groups.items(), key=lambda group: group[1]):
            if (left := sum(one.label == label for one in people) - counts[site, label]) < 2:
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
