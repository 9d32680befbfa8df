"""The report of two classes, on any signal."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

from psysignal.evaluation.design.covariates import Column
from psysignal.reporting import study
from psysignal.reporting.figures import performance
from psysignal.reporting.paper import statistics
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.sections import evidence, explanations, transfer, use
from psysignal.reporting.sections.removals import Removals
from psysignal.signals.declaration import Combination


class ClassifierReport(study.Report):
    def overview(self) -> Html:
        return self.leaderboard() + self.against_published() + self.leakage()

    def against_published(self) -> Html:
        return Html()

    def _data_quality(self) -> Html:
        banners = (html.tag("p", f"Warning: {text}.", "banner") for text in self.imbalances())
        removed = html.join(one.tables() for one in self._removals) + self.cleaning()
        removed = html.titled("The cleaning for models", removed)
        return html.join([*banners, super()._data_quality(), removed])

    def cleaning(self) -> Html:
        return Html()

    @cached_property
    def _removals(self) -> list[Removals]:
        return [
            Removals(
                self.dataset.people,
                self.recordings(name),
                [one for one in self.person_wise if self.keys[one.name][0] == key],
                self._design.kinship,
            )
            for key, name in {keys[0]: name for name, keys in self.keys.items()}.items()
            if self.has_recordings
        ]

    def _unequal_faults(self) -> dict[str, Column]:
        return {name: one.column(name) for one in self._removals for name in one.warnings()}

    def imbalances(self) -> list[str]:
        # Cleanings share some findings, such as flat channels, whose p differs only by correction.
        by_fault = {name: text for one in self._removals for name, text in one.warnings().items()}
        return list(by_fault.values())

    def _performance(self) -> Html:
        return html.join(
            [
                self.leaderboard(),
                performance.roc_and_scores(self.headline) if self.headline else Html(),
                html.folded("All experiments, as a figure", self.leaderboard_figure()),
                self.all_metrics(),
                html.folded("Is one model better than another?", self.comparisons()),
                html.folded("What each fold chose", self.selections()),
                html.folded("How training went", self.learning_curves()),
                self.paper_section(),
                evidence.splits(self.person_wise),
                transfer.sites(self.person_wise),
            ]
        )

    def comparisons(self) -> Html:
        return evidence.comparisons(self.person_wise)

    def learning_curves(self) -> Html:
        plain = [result for result in self.results if "-" not in result.name]
        return performance.learning_curves(plain or self.results[:10])

    def selections(self) -> Html:
        rows = [
            {
                "experiment": result.name,
                "members chosen inside the training fold": chosen,
                "folds": count,
            }
            for result in self.results
            for chosen, count in Counter(
                one["chosen"] for one in result.summary.selections if one
            ).most_common()
        ]
        return html.table(rows)

    def paper_section(self) -> Html:
        """The experiment of the signal's paper, in its own form."""
        return Html()

    def _signal_section(self) -> Html:
        return html.join(
            [
                super()._signal_section(),
                html.titled("What differs between the groups?", self.group_differences()),
                html.titled("What does the model use?", self.model_uses()),
            ]
        )

    def group_differences(self) -> Html:
        return Html()

    def model_uses(self) -> Html:
        if isinstance(self.signal, Combination):  # its parts' reports say it
            return Html()
        return explanations.section(self.person_wise, self.headline, explanations.pattern_bars)

    def _other_explanations(self) -> Html:
        chance = html.folded("The tests against chance", self.permutations())
        return super()._other_explanations() + chance + html.titled("Leakage", self.leakage())

    def confounds(self) -> Html:
        return evidence.confounds(self._confounds, self.person_wise)

    def permutations(self) -> Html:
        return evidence.permutations(self.person_wise)

    def leakage(self) -> Html:
        return self._leakage

    @cached_property
    def _leakage(self) -> Html:
        honest = {
            result.experiment.family: result
            for result in self.person_wise
            if not result.protocol.by_site
        }
        pairs = [
            (honest[result.experiment.family], result)
            for result in self.results
            if result.experiment.protocol == "window_kfold" and result.experiment.family in honest
        ]
        return performance.leakage(pairs) if pairs else Html()

    def _use(self) -> Html:
        if not self.headline:
            return Html()
        meaning = html.titled("What does a positive result mean?", use.utility(self.headline))
        return meaning + html.titled("Calibration", self.calibration()) + super()._use()

    def calibration(self) -> Html:
        if not self.headline:
            return Html()
        table = use.calibration_table(self.person_wise)
        return performance.calibration(self.headline) + table

    def _statistics(self, has_columns: bool) -> list[str]:
        return list(statistics.of_two_classes(self.person_wise, has_columns))

    def results_paragraph(self) -> str:
        meaning = use.prevalence_sentence(self.headline) if self.headline else ""
        return f"{super().results_paragraph()} {meaning}".strip()
