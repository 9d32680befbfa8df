"""A dataset's page, its manuscript, and the card from which the index shows it."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from markupsafe import Markup

from psysignal.errors import listed
from psysignal.planning.signals import INPUTS, RECORDED
from psysignal.reporting import inputs, measures, tables, titles
from psysignal.reporting.document import Document, capitalised, plain
from psysignal.reporting.figures import performance
from psysignal.reporting.manuscript import Manuscript, as_text, paragraphs
from psysignal.reporting.parts.html import Html, Rows
from psysignal.reporting.parts.page import write_page
from psysignal.reporting.stored import StoredStudy, effective_params
from psysignal.runtime.locations import PAPER
from psysignal.runtime.software import merge_versions
from psysignal.signals.thinning import thinning_note
from psysignal.storage.files import short_digest, write_json
from psysignal.storage.summary import ExperimentSpec

CHAPTERS = {
    "People": "people",
    "Data quality": "data_quality",
    "Results": "results",
    "What else could explain them": "explanations",
    "Use": "use",
}
SHARED: dict[str, Any] = {
    "tables": tables,
    "figures": performance,
    "titles": titles,
    "nouns": inputs.NOUNS,
}


def signal_document(
    signal: str, *templates: str, of_trials: bool = False, **context: Any
) -> Document:
    """Return a document with a signal's macros first, and its tables and figures as `view`."""
    view = import_module(path) if (path := INPUTS[signal].reporting.page) else None
    of_signal = ["signals/erp"] * of_trials + [f"signals/{signal}"]
    return Document(*of_signal, *templates, view=view, **SHARED | context)


class DatasetPage:
    def __init__(self, study: StoredStudy) -> None:
        self.study = study
        self.document = self._document(study.dataset.signal)

    @cached_property
    def _context(self) -> dict[str, Any]:
        study, dataset = self.study, self.study.dataset
        differences = None
        if study.descriptions:
            differences = import_module(study.signal.reporting.page).differences(study.descriptions)
        combined = {result.name for result in study.results if result.experiment.combines}
        added = inputs.read_added_value(study.folder / "added_value.csv") if combined else []
        thin_to = {result.name: result.experiment.thin_to for result in study.results}
        converters = {kind.conversion.reader for kind in RECORDED.values() if kind.conversion}
        return {
            "study": study,
            "dataset": dataset,
            "headline": study.headline,
            "groups": study.groups,
            "title": study.title,
            "differences": differences,
            "measures": measures,
            "coverage": inputs.coverage(dataset),
            "added": [row for row in added if row["experiment"] in combined],
            "unequal_inputs": inputs.unequal_inputs(dataset),
            "thinning_note": thinning_note(thin_to),
            "converters": converters,
            "params_of": effective_params,
            "for_each": self._for_each,
            "of_input": self._document,
        }

    def _document(self, signal: str, numbering: bool = True) -> Document:
        templates = (f"targets/{self.study.dataset.target}", "dataset", "methods", "results")
        whole = self.study.dataset
        context = self._context | {"of_trials": "erp" in whole.inputs.get(signal, whole).cleaning}
        return signal_document(signal, *templates, numbering=numbering, **context)

    def _for_each(
        self,
        experiments: Sequence[Any],
        with_design: bool = True,
        *,
        caller: Callable[[ExperimentSpec], str],
    ) -> Markup:
        """Return sentences that name their experiments, unless one is true of them all.

        Each part of the body after a `<p>` is grouped by itself.
        """
        names = [f"the {self.study.title(experiment, with_design)}" for experiment in experiments]
        sentences = []
        for texts in zip(*(str(caller(spec)).split("<p>") for spec in experiments), strict=True):
            alike: dict[str, dict[str, None]] = {}
            for name, text in zip(names, map(plain, texts), strict=True):
                alike.setdefault(text, {})[name] = None
            sentences += [
                capitalised(text) if len(alike) == 1 else f"For {listed(list(whose))}, {text}"
                for text, whose in alike.items()
                if text
            ]
        return Markup.escape(" ".join(sentences))

    @cached_property
    def chapters(self) -> dict[str, Html]:
        """All but the methods, which cite the tables and figures that these number."""
        return {title: getattr(self.document, macro)() for title, macro in CHAPTERS.items()}

    @cached_property
    def manuscript(self) -> Manuscript:
        _, checklist = self.chapters, Rows()
        self.document.tripod_items(checklist)
        texts = self.document.methods_text(), self.document.results_text()
        return Manuscript(self.document, *texts, checklist)

    def methods_chapter(self) -> Html:
        return self.document.methods_chapter(self.manuscript, paragraphs(self.manuscript.methods))

    def write(self) -> None:
        chapters = self.chapters | {"Methods": self.methods_chapter()}
        page = self.study.page
        write_page(page.with_suffix(".html"), page.name, self.document.whole_page(chapters))
        self.write_paper()
        self.write_card()

    def write_paper(self) -> None:
        self.manuscript.write(self.study.page.parent / PAPER / self.study.page.name)

    def write_card(self) -> None:
        study, dataset, differences = self.study, self.study.dataset, self._context["differences"]
        excerpt, parts = self._document(dataset.signal, numbering=False), study.parts.values()
        digests = [row["digest"] for row in study.recordings()]
        has_one_contrast = differences and len(differences.pairs) == 1
        headline = study.headline if study.signal.classifies else None
        auc = headline.interval("auc") if headline and "auc" in headline.headline else []
        card = {
            "format_version": 1,
            "dataset": study.name,
            "parts": list(study.parts),
            **{key: getattr(dataset, key) for key in ("title", "signal", "target", "simulated")},
            "credit": dataset.credit,
            "people": study.head_count(),
            "names": list(study.keys),
            "experiments": len(study.results) + sum(part["experiments"] for part in parts),
            "inputs": short_digest(digests or [person.fingerprint for person in dataset.people]),
            "warnings": _texts(excerpt.warnings()),
            "imbalances": [
                *_texts(excerpt.imbalances()),
                *(t for p in parts for t in p["imbalances"]),
            ],
            "software": merge_versions(study.software.values()),
            "overview": excerpt.overview() + excerpt.part_overviews(),
            "figure": plain(excerpt.headline_figure()),
            "experiment": plain(excerpt.headline_name()),
            "auc": [None if math.isnan(value) else value for value in auc],
            "opening": excerpt.opening(),
            "results": as_text(excerpt.main_result()),
            "directions": next(iter(differences.intervals().values())) if has_one_contrast else {},
        }
        write_json(study.page.with_suffix(".json"), card)


def _texts(markup: str) -> list[str]:
    return [text for _, text in paragraphs(markup)]


def read_cards(results: Path) -> dict[str, dict[str, Any]]:
    """Return the card of each page of a run and of earlier ones, by the page's name."""
    paths = sorted((results / "report").glob("[!.]*.json"))
    return {p.stem: json.loads(p.read_bytes()) for p in paths if p.with_suffix(".html").exists()}
