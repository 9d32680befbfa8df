"""The report of a study of any target, on any signal. That of two classes adds to it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from psysignal.datasets.design import possible_confounds
from psysignal.evaluation.design.covariates import Column
from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.statistics.confounds import Confound, check_covariates
from psysignal.reporting.base import DatasetReport
from psysignal.reporting.paper import methods, statistics, tripod
from psysignal.reporting.paper.methods import Paragraphs
from psysignal.reporting.paper.results import paragraph
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.sections import design, evidence, inputs, opening, threats, use
from psysignal.reporting.sections.opening import Opening
from psysignal.reporting.sections.threats import Threat
from psysignal.runtime.imports import load_object

_ONLY_LEAKY = "Only leaky experiments were run. They do not say how a model does on new people."
_TWO_CLEANINGS = (
    "Recordings are cleaned twice, each time from the file. The cleaning for measures is the same "
    "in every study, and lies behind the table of people, group differences and features.csv. The "
    "cleaning for models is each experiment's own, so the two need not remove the same amount."
)


class Report(DatasetReport):
    @cached_property
    def _of_target(self) -> Any:
        """The section that the experiments' target names."""
        section = load_object(TARGETS[self.results[0].experiment.target].section_path)
        return section(self.person_wise, self.results)

    @cached_property
    def opening(self) -> Opening:
        asked = super().opening
        if not (result := self.headline):
            return replace(asked, answer=_ONLY_LEAKY)
        answer = f"{self._of_target.sentence(result)} {opening.against_chance(result)}".strip()
        doubts = [one.text for one in self.threats if one.weight < threats.Weight.CHECKED]
        return replace(asked, figure=opening.figure(result), answer=answer, threats=doubts)

    @cached_property
    def threats(self) -> list[Threat]:
        if not (result := self.headline):
            return []
        return threats.in_order(
            threats.of_chance(result, 1 if self._own_model else len(self.person_wise)),
            threats.of_columns(self._confounds, result, self.person_wise),
            threats.of_other_experiments(result, self.person_wise),
            threats.of_faults(self._unequal_faults(), result),
            threats.of_dataset(self.dataset, self.person_wise),
        )

    @cached_property
    def _confounds(self) -> list[Confound]:
        return check_covariates(possible_confounds(self.dataset))

    def _unequal_faults(self) -> dict[str, Column]:
        return {}

    def _people(self) -> Html:
        return super()._people() + self.flow() + inputs.who_has_what(self.dataset)

    def flow(self) -> Html:
        flagged = {row["person"] for row in self._flagged}
        return design.flow(self.dataset, self.recordings(), flagged, self.person_wise)

    def _data_quality(self) -> Html:
        people = self.people_table()
        is_cleaned_twice = people.markup and any(one.experiment.cleaning for one in self.results)
        return self.quality() + (html.note(_TWO_CLEANINGS) if is_cleaned_twice else Html()) + people

    def _quality_line(self) -> Html:
        if not (files := self.recordings()):
            return Html()
        seconds = np.array([row["duration_s"] for row in files])
        unit, lengths = (
            ("days", seconds / 86_400) if seconds.min() >= 86_400 else ("minutes", seconds / 60)
        )
        flagged = len({(row["person"], row["file"]) for row in self._flagged})
        span = " to ".join(dict.fromkeys(f"{one:.1f}" for one in (lengths.min(), lengths.max())))
        said = f"Of {len(files)} recordings of {span} {unit}, {flagged or 'none'} had a warning."
        return html.tag("p", f"{said} All are kept.")

    def quality(self) -> Html:
        return self._quality_line() + html.folded("The warnings", html.table(self._flagged))

    def people_table(self) -> Html:
        if not (self.signal.reporting.people_table and self.descriptions):
            return Html()
        warned: dict[str, list[str]] = {}
        for row in self._flagged:
            warned.setdefault(row["person"], []).append(row["warning"])
        table = load_object(self.signal.reporting.people_table)(
            self.descriptions, warned, self.headline
        )
        return html.titled("Each person, by the cleaning for measures", table)

    def _results(self) -> Html:
        return html.join(
            [
                self._performance(),
                design.subgroups(self.person_wise),
                design.visits(self.person_wise, self.folder / "retest.csv"),
                inputs.added_value(self._added_value()),
                self._signal_section(),
                self._overviews(),
            ]
        )

    def _performance(self) -> Html:
        return self.leaderboard() + self.leaderboard_figure() + self.all_metrics()

    def leaderboard(self) -> Html:
        if not self.person_wise:
            return html.tag("p", _ONLY_LEAKY, "banner")
        return self._of_target.leaderboard()

    def leaderboard_figure(self) -> Html:
        return self._of_target.figure() if self.person_wise else Html()

    def all_metrics(self) -> Html:
        return self._of_target.all_metrics()

    def _signal_section(self) -> Html:
        if not (self.signal.reporting.section and self.descriptions):
            return Html()
        return load_object(self.signal.reporting.section)(
            self.descriptions, self.dataset, self.recordings()
        )

    def _other_explanations(self) -> Html:
        return html.bullets(one.text for one in self.threats) + self.confounds()

    def confounds(self) -> Html:
        return evidence.linked_columns(self._confounds)

    def _use(self) -> Html:
        if not self.headline:
            return Html()
        return use.learning_curve(self.person_wise) + use.next_steps(self.dataset, self.headline)

    def overview(self) -> Html:
        return self.leaderboard()

    def _analysis(self) -> Paragraphs:
        has_columns = any(one.column.usable for one in self._confounds)
        return {
            "Models": [self._of_target.METHODS],
            "Validation": list(methods.validation(self.dataset, self.results)),
            "Statistics": [
                *self._statistics(has_columns),
                *statistics.of_any_target(self.dataset, self.person_wise, has_columns),
            ],
        }

    def _statistics(self, has_columns: bool) -> list[str]:
        return [statistics.INTERVALS]

    def results_paragraph(self) -> str:
        if not self.headline:
            return _ONLY_LEAKY
        columns = threats.of_columns(self._confounds, self.headline, self.person_wise)
        found = threats.in_order(columns, threats.of_faults(self._unequal_faults(), self.headline))
        more = [*map(inputs.sentence, self._added_value()), *(one.text for one in found)]
        return paragraph(self.dataset, self.headline, self.person_wise, more)

    def tripod(self) -> Html:
        if not self.headline:
            return Html()
        return tripod.tripod(self.dataset, self.headline, self.methods, self._confounds)
