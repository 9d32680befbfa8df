"""What cleaning found in each person, and whether that alone tells patients from controls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psysignal.datasets.base import Person
from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.design.kinship import Kinship
from psysignal.evaluation.statistics.comparison import holm
from psysignal.evaluation.statistics.confounds import p_alone
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result
from psysignal.reporting.sections.evidence import LEVEL, beyond_words
from psysignal.signals.quality import FileQuality, removals


@dataclass(frozen=True)
class Removals:
    """Of one cleaning. `files` have their `person` and quality, and `results` are what used it."""

    people: Sequence[Person]
    files: list[FileQuality]
    results: list[Result]
    kinship: Kinship | None = None

    @cached_property
    def _labels(self) -> np.ndarray:
        return np.array([person.label for person in self.people])

    @cached_property
    def _amounts(self) -> dict[str, np.ndarray]:
        """Each person's mean over their files."""
        own: dict[str, list[dict[str, float]]] = {person.name: [] for person in self.people}
        for file in self.files:
            own[file["person"]].append(removals(file))
        return {
            name: np.array([np.mean([one[name] for one in found]) for found in own.values()])
            for name in removals(self.files[0])
        }

    @cached_property
    def _p_values(self) -> dict[str, float]:
        varying = {name: values for name, values in self._amounts.items() if np.ptp(values)}
        found = [
            p_alone(Column("", values), self._labels, 9999, 0, self.kinship)
            for values in varying.values()
        ]
        return dict(zip(varying, holm(np.array(found)).tolist(), strict=True))

    def column(self, fault: str) -> Column:
        return Column("", self._amounts[fault])

    def _means(self, name: str) -> list[str]:
        return [f"{self._amounts[name][self._labels == label].mean():.3g}" for label in (1, 0)]

    def warnings(self) -> dict[str, str]:
        """By the fault in which the groups differ."""
        return {
            name: (
                f"patients and controls differ in {name}: {' against '.join(self._means(name))} "
                f"(p {html.p_value(p)}). That predicts the label by itself, and a model may be "
                "using what is left of it"
            )
            for name, p in self._p_values.items()
            if p <= LEVEL
        }

    def tables(self) -> Html:
        if not self._p_values:
            return Html()
        rows = []
        for name in self._amounts:
            p = self._p_values.get(name, np.nan)
            means = dict(zip(("patients", "controls"), self._means(name), strict=True))
            rows.append({"mean a person": name, **means, "p": html.p_value(p)})
            for result in self.results if p <= LEVEL else []:
                rows[-1][f"{result.name} beyond it"] = beyond_words(result, self.column(name))
        each = [
            {"person": person.name, "label": person.label}
            | {name: f"{values[index]:.3g}" for name, values in self._amounts.items()}
            for index, person in enumerate(self.people)
        ]
        users = ", ".join(result.name for result in self.results)
        return (
            html.tag(
                "p",
                f"What it found{users and ' for '}{users}; p is corrected for the rows.",
            )
            + html.table(rows)
            + html.folded("The same for each person", html.table(each))
        )
