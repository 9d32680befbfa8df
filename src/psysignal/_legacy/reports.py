"""The calls that released notebooks make on a dataset's report."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from psysignal.reporting.pages.dataset import DatasetPage
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.stored import StoredStudy


def _part(macro: str) -> Callable[[Any], Html]:
    """Return a method that shows a part of the page, or nothing where the study has none."""

    def show(self: Any) -> Html:
        document = self.page.document
        return getattr(document, macro)() if hasattr(document, macro) else Html()

    return show


class Report:
    def __init__(
        self,
        results: str,
        dataset: str,
        experiments: dict[str, list[str]],
        factory: str,
        options: dict[str, Any],
        **part: Any,
    ) -> None:
        self.page = DatasetPage(
            StoredStudy(results, dataset, experiments, factory, options, **part)
        )

    def chapter(self, title: str) -> Html:
        content = self.page.methods_chapter() if title == "Methods" else self.page.chapters[title]
        return html.tag("h2", title) + content if content else Html()

    def calibration(self) -> Html:
        return self.page.document.calibration(self.page.study.person_wise)

    def tripod(self) -> Html:
        return self.page.document.tripod_table(self.page.manuscript.checklist)

    def write_paper(self) -> None:
        self.page.write_paper()

    def write_card(self) -> None:
        self.page.write_card()


for _name in """
    against_published all_metrics by_k by_minutes cleaning comparison comparisons confounds cycle
    flow group_differences header leaderboard leaderboard_figure leakage learning_curves model_uses
    overview paper_figures paper_tables people_table permutations qt quality roc_curves selections
    settings tolerance_curves worst_cases
""".split():  # noqa: SIM905
    setattr(Report, _name, _part(_name))

ClassifierReport = Report
