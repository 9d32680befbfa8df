"""`psysignal predict`: score recordings, or the people of a sheet, with a saved model."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psysignal.cohort.entries import Sheet
from psysignal.cohort.manifest import design_of_cases
from psysignal.commands.outputs import check_output, is_table_of_cases
from psysignal.commands.sheet_scores import open_classifier, score_sheet
from psysignal.errors import InputError, PsysignalError, some_of
from psysignal.evaluation.design.targets import target_of
from psysignal.models.card import ModelCard
from psysignal.models.saved import SavedModel, read_card
from psysignal.planning.signals import INPUTS, RECORDED
from psysignal.prediction import predict_file
from psysignal.readers.base.options import ReadOptions
from psysignal.reporting.parts.html import interval
from psysignal.runtime.console import progress, say, warn
from psysignal.storage.spreadsheets import write_csv, write_frame


@dataclass(frozen=True)
class Options:
    out: Path
    reading: ReadOptions
    trust: list[str]
    with_warnings: bool


def sheet_among(folder: Path, files: list[Path], samples: Path | None) -> Path | None:
    """Return the sheet to score. A model that needs a sheet takes a lone file for one."""
    if bool(files) == bool(samples):
        raise PsysignalError("give either recordings, or a sheet with --samples")
    signal = read_card(folder).signal
    return files[0] if signal in INPUTS and signal not in RECORDED and len(files) == 1 else samples


def _opened(folder: Path, trust: list[str]) -> SavedModel:
    model = open_classifier(folder, trust)
    card = model.details
    people = "simulated people" if card.simulated else "people"
    say(
        f"{card.experiment.name}, trained on {card.n_people or 'an unknown number of'} {people}"
        f"{_own_auc(card)}. psysignal is a research tool, not a diagnostic device."
    )
    return model


def predict_sheet(folder: Path, sheet: Sheet, options: Options) -> None:
    """Write a row for each case. An unusable file stops it, since a score would lack that."""
    check_output(
        options.out,
        sheet.files,
        is_ours=lambda header: "label" not in header and is_table_of_cases(header),
    )
    model = _opened(folder, options.trust)
    scored = score_sheet(model, sheet, options.reading)
    sheet.refuse_problems()
    for note in (*sheet.notes, *sheet.caveats):
        say(note)
    for text in (*sheet.warnings, *(f"{row['person']}: {row['warning']}" for row in scored.warned)):
        warn(text)
    if scored.seen:
        warn(f"the model has already seen rows {some_of([f'{row}' for row, _ in scored.seen])}")
    names, design = design_of_cases(sheet, scored.scores)
    scores = np.array([scored.scores[name].mean(axis=0) for name in names])
    table = design.identities.assign(**target_of(model.details.experiment).score_table(scores))
    if options.with_warnings:
        table["warnings"] = [
            "; ".join(row["warning"] for row in scored.warned if row["person"] == name)
            for name in names
        ]
    write_frame(options.out, table)


def predict(folder: Path, files: list[Path], options: Options) -> int:
    """Write a row for each file. One that cannot be scored is named and left out."""
    check_output(options.out, files)
    model = _opened(folder, options.trust)
    rows = []
    for path in progress(files, "Scoring"):
        try:
            prediction = predict_file(model, path, options.reading)
        except InputError as error:
            say(f"Error: {error}")
            continue
        for warning in prediction.warnings:
            warn(f"{path}: {warning}")
        warnings = {"warnings": "; ".join(prediction.warnings)} if options.with_warnings else {}
        rows.append({"file": str(path), **prediction.columns, **warnings})
    if rows:
        write_csv(options.out, list(rows[0]), (list(row.values()) for row in rows))
    return int(len(rows) < len(files))


def _own_auc(card: ModelCard) -> str:
    if (figure := card.figure("auc"))[0] is None:
        return ""
    return f": {'leaky' if card.leaky else 'person-wise'} AUC {interval(figure, 2)}"
