"""Which rows of a sheet are studied, and which columns say who belongs together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from psysignal.cohort.sheet_file import Row
from psysignal.datasets.base import group_labels
from psysignal.errors import ConfigError, counted, some_of, suggest
from psysignal.evaluation.design.labels import normalise_label


@dataclass(frozen=True)
class Selection:
    """Of two `classes` the first is positive. Each of `where` is `COLUMN=VALUE` or `COLUMN=A,B`.

    People who are only to be scored need not be `labelled`, nor have `files` for a table's model.
    `columns` is the config key of that name. For a saved model, `trained_labels` has the class of
    each label that it saw, and `trained_pair` the classes that its study chose.
    """

    classes: Sequence[str] = ()
    where: Sequence[str] = ()
    visit_column: str | None = None
    family_column: str | None = None
    outcome: str | None = None
    predictors: Sequence[str] = ()
    labelled: bool = True
    files: bool = True
    visit_order: Sequence[str] = ()
    columns: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    trained_labels: Mapping[str, int] = field(default_factory=dict)
    trained_pair: Sequence[str] = ()

    def __post_init__(self) -> None:
        distinct = len(set(map(normalise_label, self.classes)))
        if distinct < len(self.classes) or (distinct == 1 and not self.outcome):
            raise ConfigError(f"--classes takes different labels, not {', '.join(self.classes)}")
        for condition in self.where:
            if not re.fullmatch(r"[^=]*[^=\s][^=]*=.*\S.*", condition):
                raise ConfigError(f"--where takes COLUMN=VALUE, not '{condition}'")

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        lists = ("classes", "where", "predictors", "visit_order")
        given: dict[str, Any] = {key: list(map(str, config.get(key) or ())) for key in lists}
        given |= {key: config.get(key) for key in ("visit_column", "family_column", "outcome")}
        return cls(**given, columns=config.get("columns") or {})

    @property
    def several_classes(self) -> list[str]:
        """The classes, where three or more are to be told apart."""
        return list(self.classes) if len(self.classes) > 2 and not self.outcome else []

    @property
    def pair(self) -> list[str]:
        """The classes, where two are to be told apart. The first is the patients'."""
        return list(self.classes) if len(self.classes) == 2 and not self.outcome else []

    @property
    def groups(self) -> dict[str, int]:
        """The label of each group, by its name."""
        return group_labels(self.several_classes, self.outcome)

    @property
    def needs_labels(self) -> bool:
        return self.labelled and (not self.outcome or bool(self.classes))

    def conditions(self) -> dict[str, list[str]]:
        """Return the values that each column may have."""
        by_column: dict[str, list[str]] = {}
        for column, _, values in (condition.partition("=") for condition in self.where):
            by_column.setdefault(column, []).extend([values, *values.split(",")])
        return by_column


def column_key(name: str, rows: Sequence[Row], roles: Mapping[str, str], flag: str) -> str:
    """Return the key under which the rows hold the column that a flag names."""
    title, known = name.strip().casefold(), {key for _, cells in rows for key in cells}
    if (key := roles.get(title, title)) not in known:
        raise ConfigError(
            f"{flag}: no column is named '{name}'; {suggest(title, {*known, *roles})}"
        )
    return key


def keep_rows(rows: list[Row], key: str, values: Sequence[str], flag: str) -> tuple[list[Row], str]:
    """Return the rows with one of `values` under `key`, and a sentence on the others."""
    wanted = {comparable(value) for value in values}
    kept = [row for row in rows if comparable(row[1].get(key, "")) in wanted]
    others = [cells for _, cells in rows if comparable(cells.get(key, "")) not in wanted]
    present = {comparable(cells.get(key, "")) for _, cells in kept}
    absent = [value for value in values if "," not in value and comparable(value) not in present]
    # A value may itself hold a comma, and then its parts need not be there.
    if absent and not any("," in value and comparable(value) in present for value in values):
        written = sorted({cells.get(key, "") for _, cells in rows} - {""})
        raise ConfigError(
            f"{flag}: no row has '{absent[0].strip()}' as its {key}, but {some_of(written)}"
        )
    if not others:
        return kept, ""
    gone = {cells["person"] for cells in others} - {cells["person"] for _, cells in kept}
    counts = Counter(cells.get(key) or "empty" for cells in others).most_common()
    listed = some_of([f"'{word}' in {count}" for word, count in counts])
    return kept, (
        f"Left out by {flag}: {counted(len(others), 'row')} ({key}: {listed}), and with them "
        f"{len(gone)} of the people."
    )


def comparable(cell: str) -> str:
    """Return a cell without its case, a BIDS prefix and leading zeros."""
    word = re.sub(r"^(task|ses|run)-", "", normalise_label(cell))
    return (word.lstrip("0") or "0") if word.isdecimal() else word
