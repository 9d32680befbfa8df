"""The report of any dataset: its opening, its chapters in a paper's order, and its manuscript."""

from __future__ import annotations

import json
from functools import cached_property

from psysignal.datasets.base import unlike_pins
from psysignal.reporting.paper import methods
from psysignal.reporting.paper.files import Manuscript
from psysignal.reporting.paper.methods import Paragraphs
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.sections import design, inputs, opening
from psysignal.reporting.sections.opening import Opening
from psysignal.reporting.stored import StoredStudy
from psysignal.runtime.software import merge_versions
from psysignal.signals.thinning import thinning_method, thinning_note
from psysignal.storage.files import short_digest, write_json

_OF_PARTS = "Each part of the study has its own report, with its validation and statistics."
_SIMULATED = "The data are simulated, and say nothing about people."


class DatasetReport(StoredStudy):
    """A subclass fills the chapters. One that stays empty is left out."""

    def header(self) -> Html:
        whole = html.link(f"{self.name}.html", "The whole study")
        return html.join(
            [
                html.tag("h1", self.dataset.title),
                html.SIMULATED if self.dataset.simulated else Html(),
                self.opening.shown(),
                *(html.tag("p", text, "banner") for text in self._warnings()),
                whole if self._page.name != self.name else Html(),
            ]
        )

    @cached_property
    def opening(self) -> Opening:
        return Opening(opening.question(self.dataset), opening.who(self.dataset))

    def _warnings(self) -> list[str]:
        found = {row["file"]: row["digest"] for row in self.recordings()}
        unlike = unlike_pins(self.dataset.digests, found)
        doubts = (*self.dataset.pooled, *inputs.unequal_inputs(self.dataset))
        notes = [*(f"Warning: {text}." for text in doubts), unlike and f"Warning: {unlike}"]
        return list(filter(None, [*notes, thinning_note(self._thin_to)]))

    @property
    def _thin_to(self) -> dict[str, int | None]:
        return {one.name: one.experiment.thin_to for one in self.results}

    def chapter(self, title: str) -> Html:
        return html.titled(title, self._chapters[title], level=2)

    @cached_property
    def _chapters(self) -> dict[str, Html]:
        chapters = {
            "People": self._people(),
            "Data quality": self._data_quality(),
            "Results": self._results(),
            "What else could explain them": self._other_explanations(),
            "Use": self._use(),
        }
        return html.numbered(chapters) | {"Methods": self._methods_chapter()}

    def _people(self) -> Html:
        dataset = self.dataset
        left_out = () if dataset.sources else dataset.caveats  # a public dataset's are doubts
        said = html.join(map(html.note, filter(None, [dataset.credit, *left_out])))
        return said + design.participants(self._design, dataset.groups)

    def _data_quality(self) -> Html:
        return Html()

    def _results(self) -> Html:
        return self._overviews()

    def _other_explanations(self) -> Html:
        return Html()

    def _use(self) -> Html:
        return Html()

    def _overviews(self) -> Html:
        return html.join(
            html.tag("h3", card["title"])
            + html.link(f"{page}.html", "Open this part's report")
            + Html(card["overview"])
            for page, card in self._parts.items()
        )

    def _methods_chapter(self) -> Html:
        manuscript = self._manuscript(Html())
        paragraphs = (
            html.within("p", html.tag("b", f"{title}. ") + html.tag("span", " ".join(own)))
            for title, own in manuscript.methods.items()
        )
        references = html.bullets(one.text for one in manuscript.references)
        return html.join(
            [
                *paragraphs,
                html.folded("References", references),
                self.settings(),
                html.titled("For a manuscript", manuscript.links()),
                html.folded("The TRIPOD+AI list", manuscript.checklist),
            ]
        )

    @cached_property
    def methods(self) -> Paragraphs:
        """Those of several inputs include how each was prepared and modelled."""
        dataset = self.dataset
        whole = {
            "People": [
                _SIMULATED if dataset.simulated else "",
                f"The study has {self.opening.people}",
                dataset.credit and f"Source: {dataset.credit}",
                *dataset.caveats,
                *(f"Note that {text}." for text in dataset.pooled),
            ],
            "Recordings": [
                *methods.recordings(dataset, self.results),
                thinning_method(self._thin_to),
            ],
            "Models": methods.models(self.signal, self.results),
            "Software": [methods.SOFTWARE],
        }
        of_inputs = [
            {title: card["paragraphs"].get(title, []) for title in ("Recordings", "Models")}
            for card in self._parts.values()
            if dataset.inputs
        ]
        reported = {*self.keys, *(name for card in self._parts.values() for name in card["names"])}
        of_inputs += [
            methods.of_member(dataset.inputs[signal], member)
            for result in self.results
            for signal, member in result.experiment.combines.items()
            if member.name not in reported
        ]
        elsewhere = {"Statistics": [_OF_PARTS] if self._parts else []}
        return methods.joined(*of_inputs, whole, self._analysis(), elsewhere)

    def _analysis(self) -> Paragraphs:
        return {}

    def results_paragraph(self) -> str:
        return ""

    def tripod(self) -> Html:
        return Html()

    def _manuscript(self, body: Html) -> Manuscript:
        parts = (f"{card['title']}. {card['results']}" for card in self._parts.values())
        results = [_SIMULATED if self.dataset.simulated else "", self.results_paragraph(), *parts]
        text = "\n\n".join(filter(None, results))
        return Manuscript(self._page.name, body, self.methods, text, self.tripod())

    def write_paper(self) -> None:
        self._manuscript(html.join(self._chapters.values())).write(self._page.parent)

    def settings(self) -> Html:
        rows = [
            {
                "experiment": result.name,
                "protocol": result.protocol.description,
                "folds": result.experiment.n_folds,
                "repeats": result.experiment.repeats,
                "model": result.model,
                **{
                    key: json.dumps(getattr(result.experiment, key))
                    for key in ("params", "window", "cleaning", "seed")
                },
            }
            for result in self.results
        ]
        hashes = [
            {key: row[key] for key in ("person", "file", "digest")} for row in self.recordings()
        ]
        software = [{"jobs": name, **found} for name, found in self._software().items()]
        return (
            html.folded("Settings of each experiment", html.table(rows))
            + html.folded("Versions that computed each experiment", html.table(software))
            + html.folded("SHA-256 of the values read from each file", html.table(hashes))
        )

    def overview(self) -> Html:
        """What the index shows of this dataset."""
        return Html()

    def directions(self) -> dict[str, list[float]]:
        """Effect sizes with their intervals, to compare with another cohort's."""
        return {}

    def imbalances(self) -> list[str]:
        """Faults of the recordings that differ between patients and controls."""
        return []

    def write_card(self) -> None:
        card = {
            "format_version": 1,
            "dataset": self.name,
            "parts": list(self._parts),
            "title": self.dataset.title,
            "signal": self.dataset.signal,
            "target": self.dataset.target,
            "simulated": self.dataset.simulated,
            "credit": self.dataset.credit,
            "people": len({person.id for person in self.dataset.people}),
            "names": list(self.keys),
            "experiments": len(self.results)
            + sum(one["experiments"] for one in self._parts.values()),
            "inputs": short_digest(
                [row["digest"] for row in self.recordings()]
                or [one.fingerprint for one in self.dataset.people]
            ),
            "warnings": self._warnings(),
            "imbalances": [
                *self.imbalances(),
                *(text for one in self._parts.values() for text in one["imbalances"]),
            ],
            "software": merge_versions(self._software().values()),
            "overview": (self.overview() + self._overviews()).markup,
            "figure": self.opening.figure,
            "opening": self.opening.shown().markup,
            "paragraphs": self.methods,
            "results": self.results_paragraph(),
            "directions": self.directions(),
        }
        write_json(self._page.with_suffix(".json"), card)
