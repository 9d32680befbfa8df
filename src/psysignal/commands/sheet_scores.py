"""Opening a saved model, and scoring the people of a sheet from each input that it takes."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from psysignal.cohort import survey
from psysignal.cohort.entries import Entry, Sheet
from psysignal.cohort.predictors import read_as_trained
from psysignal.cohort.selection import Selection
from psysignal.datasets.base import case_name
from psysignal.errors import InputError, some_of
from psysignal.models.card import ModelCard
from psysignal.models.saved import OutdatedModelWarning, SavedModel, read_card
from psysignal.planning.signals import INPUTS
from psysignal.prediction import load_classifier, score_file, score_windows_of
from psysignal.readers.base.options import ReadOptions
from psysignal.runtime.console import progress, warn
from psysignal.signals.fingerprints import overlaps, sketch
from psysignal.signals.novelty import unusual_figures
from psysignal.tabular.declaration import TABLE
from psysignal.tabular.rows import case_digest, cut, named_row_hashes, person_figures, row_hashes


def open_classifier(folder: Path, trust: list[str]) -> SavedModel:
    """Open a saved model. An outdated one still scores, but loses its study's figures."""
    with warnings.catch_warnings(action="ignore", category=OutdatedModelWarning):
        model = load_classifier(folder, trust)
    if reason := model.card.get("outdated"):
        warn(f"{folder} is outdated: {reason}. Run the study again, without --no-models")
        model.card["cross_validated"] = {}
    return model


@dataclass
class InputScores:
    """By case: the scores of each file's windows, and each file's figures."""

    scores: dict[str, list[np.ndarray]] = field(default_factory=lambda: defaultdict(list))
    figures: dict[str, list[dict[str, float]]] = field(default_factory=lambda: defaultdict(list))

    def profiles(self) -> list[dict[str, float]]:
        """Return each case's figures, in which the lengths of its files add up."""
        return [
            {
                name: float(
                    (np.sum if name == "seconds" else np.mean)([figures[name] for figures in files])
                )
                for name in files[0]
            }
            for files in self.figures.values()
        ]


@dataclass
class SheetScores:
    """`seen` has a row and a cause for whatever the model was trained on or adapted to.

    By its `digests` and `sketches`, what was scored can be known again.
    """

    inputs: dict[str, InputScores] = field(default_factory=lambda: defaultdict(InputScores))
    scores: dict[str, np.ndarray] = field(default_factory=dict)
    warned: list[dict[str, str]] = field(default_factory=list)
    seen: list[tuple[int, str]] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)
    sketches: list[np.ndarray] = field(default_factory=list)

    def warn(self, case: str, file: str, warnings: list[str]) -> None:
        self.warned += [{"person": case, "file": file, "warning": text} for text in warnings]


@dataclass(frozen=True)
class _Known:
    """Data that shaped a model, and `how`."""

    how: str
    digests: Collection[str]
    sketches: np.ndarray


def _known_to(card: ModelCard) -> list[_Known]:
    none, cards = np.empty(0, np.uint64), [card, *member_cards(card).values()]
    trained, adapted = (
        none if sketches is None else sketches
        for sketches in (card.training_sketches, card.adaptation_sketches)
    )
    return [
        _Known(
            "trained on",
            {digest for part in cards for digest in part.training_digests or ()},
            trained,
        ),
        _Known("adapted to", card.adaptation["digests"] if card.adaptation else (), adapted),
    ]


def member_cards(card: ModelCard) -> dict[str, ModelCard]:
    """Return the card of each input's model. A model of one input is its own member."""
    members = {name: ModelCard.from_json(member) for name, member in (card.members or {}).items()}
    return members or {card.signal: card}


def with_inputs(folder: Path, selection: Selection) -> Selection:
    """Return `selection` with what a sheet must hold for the saved model, and its labels."""
    cards = member_cards(card := read_card(folder))
    columns = cards[TABLE.name].experiment.cleaning["columns"] if TABLE.name in cards else ()
    return replace(
        selection,
        predictors=list(columns),
        files=list(cards) != [TABLE.name],
        trained_labels=card.label_words,
        trained_pair=card.pair,
    )


def score_sheet(model: SavedModel, sheet: Sheet, reading: ReadOptions) -> SheetScores:
    """Score each case that has an input, and note each unusable file as a problem of `sheet`."""
    card, sheet_scores = model.details, SheetScores()
    members = {card.signal: model}
    if card.members:
        fitted = model.estimator.fitted_.items()
        members = {name: SavedModel(estimator, card.members[name]) for name, estimator in fitted}
    known = _known_to(card)
    _score_files(members, known, sheet, reading, sheet_scores)
    if TABLE.name in members:
        _score_table(members[TABLE.name], known, sheet, sheet_scores)
    cases = list(
        dict.fromkeys(case for of_input in sheet_scores.inputs.values() for case in of_input.scores)
    )
    if not sheet.problems:
        _say_who_lacks(sheet, cases, {name: sheet_scores.inputs[name] for name in members})
    if not card.members:
        by_case = sheet_scores.inputs[card.signal].scores
        sheet_scores.scores = {case: np.concatenate(parts) for case, parts in by_case.items()}
    elif cases:
        sheet_scores.scores = _combined(model, cases, sheet_scores.inputs)
    return sheet_scores


def _score_files(
    members: dict[str, SavedModel],
    known: list[_Known],
    sheet: Sheet,
    reading: ReadOptions,
    sheet_scores: SheetScores,
) -> None:
    recordings = survey.survey(
        sheet, progress(sheet.entries, "Checking recordings"), reading, members
    )
    # Beside the model's own signal, another is passed over. Alone, it is refused as the wrong kind.
    wanted = [facts for facts in recordings if facts.signal in members] or recordings
    for facts in progress(wanted, "Scoring"):
        entry, member = facts.entry, members.get(facts.signal) or next(iter(members.values()))
        try:
            scored = score_file(member, Path(entry.path or ""), facts.options)
        except InputError as error:
            sheet.problems.append((entry.row, f"{facts.name}: {error.cause}"))
            continue
        sheet_scores.digests.append(digest := scored.digest)
        sheet_scores.sketches.append(sketch(scored.recording))
        for data in known:
            if digest in data.digests or overlaps(scored.recording, data.sketches):
                cause = f"{facts.name}: the model was {data.how} this recording or a stretch of it"
                sheet_scores.seen.append((entry.row, cause))
        sheet_scores.inputs[facts.signal].scores[entry.case].append(scored.scores)
        sheet_scores.inputs[facts.signal].figures[entry.case].append(scored.figures)
        sheet_scores.warn(entry.case, facts.name, scored.warnings)


def _score_table(
    model: SavedModel, known: list[_Known], sheet: Sheet, sheet_scores: SheetScores
) -> None:
    card, table = model.details, sheet_scores.inputs[TABLE.name]
    predictors, entry_of = read_as_trained(sheet, card), {e.case: e for e in sheet.entries}
    values = {}
    for case, cells in predictors.rows_by_case().items():
        rows = cut(cells, predictors.columns)
        values[case] = rows.values
        table.scores[case].append(score_windows_of(model, rows.values))
        table.figures[case].append(figures := person_figures(rows.values, 0, rows.about))
        sheet_scores.warn(case, sheet.path.name, unusual_figures(figures, card.training_ranges))
        sheet_scores.digests.append(case_digest(case, rows.values))
        sheet_scores.sketches.append(row_hashes(rows.values))
        sheet_scores.sketches.append(named_row_hashes(entry_of[case].person, rows.values))
    for data in known:
        digests, hashes = set(data.digests), set(data.sketches.tolist())
        copies = [
            case
            for case, rows in values.items()
            if 2 * sum(value in hashes for value in row_hashes(rows).tolist()) >= len(rows)
        ]
        namesakes = [
            case
            for case, rows in values.items()
            if hashes.intersection(named_row_hashes(entry_of[case].person, rows).tolist())
            or digests.intersection(case_digest(name, rows) for name in _case_names(entry_of[case]))
        ]
        # A few may have the id, age and sex of a training person by chance.
        if len(namesakes) > max(2, min(len(values), len(digests)) / 10):
            copies += namesakes
        for case in dict.fromkeys(copies):
            cause = f"the model was {data.how} these predictors of '{case}'"
            sheet_scores.seen.append((entry_of[case].row, cause))


def _case_names(entry: Entry) -> set[str]:
    """Return what the case may have been called in a study that took any column for the visit."""
    return {case_name(entry.person, visit) for visit in ("", entry.visit, *entry.extras.values())}


def _say_who_lacks(sheet: Sheet, cases: list[str], inputs: dict[str, InputScores]) -> None:
    if not cases:
        sheet.problems.append((0, "nobody has an input that the model takes"))
    if absent := sorted({entry.case for entry in sheet.entries} - set(cases)):
        sheet.warnings.append(f"left out, with no input that the model takes: {some_of(absent)}")
    for name, of_input in inputs.items():
        if lacking := len(cases) - len(of_input.scores):
            sheet.caveats.append(
                f"{lacking} of {len(cases)} are scored without {INPUTS[name].noun}."
            )


def _combined(
    model: SavedModel, cases: list[str], inputs: dict[str, InputScores]
) -> dict[str, np.ndarray]:
    stack, scores = model.estimator, {}
    for name, of_input in inputs.items():
        if means := {
            case: np.concatenate(parts).mean(axis=0) for case, parts in of_input.scores.items()
        }:
            unused = next(iter(means.values()))
            scores[name] = np.array([means.get(case, unused) for case in cases])
    shown = np.array([[case in inputs[name].scores for name in stack.members] for case in cases])
    return dict(
        zip(cases, model.details.adapted(stack.combine(scores, shown))[:, None], strict=True)
    )
