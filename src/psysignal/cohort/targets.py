"""Reading what is to be predicted from a sheet's rows: a label of two or more, or a number."""

from __future__ import annotations

import math
from collections.abc import Sequence

from psysignal.cohort.bids import meanings_by_levels
from psysignal.cohort.columns import declared_reading
from psysignal.cohort.entries import Sheet
from psysignal.cohort.selection import column_key, comparable, keep_rows
from psysignal.cohort.sheet_file import Row
from psysignal.errors import counted, listed
from psysignal.evaluation.design.cells import NOTHING, plain_word, read_numbers
from psysignal.evaluation.design.covariates import read_column
from psysignal.evaluation.design.labels import CONTROL, PATIENT, diagnosis_in, normalise_label


def label_numbers(
    sheet: Sheet, words: list[str], positive: Sequence[str], levels: dict[str, str]
) -> dict[str, int]:
    """Return the number of each label's class. `levels` describe the labels of a BIDS dataset."""
    selection = sheet.selection
    if selection.outcome or not selection.labelled:
        return dict.fromkeys(map(normalise_label, words), 0)
    classes = list(map(comparable, selection.classes))
    if len(classes) > 2:
        return {normalise_label(word): classes.index(comparable(word)) for word in words}
    numbers = meanings_by_levels(sheet, words, positive, levels)
    if classes:
        numbers = {normalise_label(word): int(comparable(word) == classes[0]) for word in words}
    else:
        for word in set(map(normalise_label, positive)) - numbers.keys():
            sheet.problems.append((0, f"no row has the label '{word}' that --positive names"))
    if selection.trained_labels:
        present = set(map(normalise_label, filter(None, words)))
        return _as_in_training(sheet, present, numbers, is_stated=bool(positive or levels))
    return numbers


def with_trained_classes(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """Keep only the two classes that a saved model was told to compare, if the sheet has both."""
    pair = sheet.selection.trained_pair
    present = {comparable(cells.get("label", "")) for _, cells in rows}
    if not (sheet.selection.labelled and pair and present >= set(map(comparable, pair))):
        return rows
    before, (rows, left_out) = rows, keep_rows(rows, "label", pair, "the model's --classes")
    sheet.note_exclusion(f"a group other than {listed(pair, 'or')}", before, rows)
    sheet.caveats += filter(None, [left_out])
    return rows


def _as_in_training(
    sheet: Sheet, words: set[str], numbers: dict[str, int], is_stated: bool
) -> dict[str, int]:
    """Return `numbers` so that 1 is the class that a saved model scores high.

    Only a code such as 1 may mean another group in another sheet, so there the user's word counts.
    """
    trained = {comparable(word): label for word, label in sheet.selection.trained_labels.items()}
    positives, negatives = ({w for w in trained if trained[w] == label} for label in (1, 0))
    is_reversed = bool(positives & CONTROL or (negatives & PATIENT and not positives & PATIENT))
    usual = {word: int(word in PATIENT) ^ is_reversed for word in words & (PATIENT | CONTROL)}
    known = {word: trained[comparable(word)] for word in words if comparable(word) in trained}
    if not is_stated:
        numbers = {word: usual[word] for word in numbers} | known
    else:
        named = {
            w: label for w, label in (usual | known).items() if w in numbers and not w.isdigit()
        }
        if named and all(numbers[word] != label for word, label in named.items()):
            numbers = {word: 1 - label for word, label in numbers.items()}

    def sides(labels: dict[str, int]) -> str:
        quoted = ([f"'{w}'" for w in sorted(labels) if labels[w] == label] for label in (1, 0))
        return " against ".join(listed(side) or "nobody" for side in quoted)

    def groups(labels: dict[str, int]) -> set[tuple[str, int]]:
        return {
            ("control" if w in CONTROL else diagnosis_in(comparable(w)), n)
            for w, n in labels.items()
        }

    if groups(numbers) - groups(trained):
        sheet.warnings.append(
            f"the groups are not those of the model's training: it learned {sides(trained)}, and "
            f"is given {sides(numbers)}"
        )
    elif is_reversed or sheet.selection.trained_pair:
        sheet.caveats.append(f"As in training, the model's positive class is {sides(trained)}.")
    return numbers


def with_outcomes(sheet: Sheet, rows: list[Row], column: str) -> list[Row]:
    """Return the rows that have an outcome, which moves to `OUTCOME`: no title can be that."""
    key = column_key(column, rows, sheet.roles, "--outcome")
    written = [cells.get(key, "") for _, cells in rows]
    numbers, doubt = read_numbers(written)
    reading = declared_reading(sheet.selection.columns, key)
    read = read_column(written, reading, key)
    codes = [] if reading.missing is not None else list(map(float, read.settled.missing or ()))
    sheet.warnings += [
        f"the outcome {code} is taken as a real value; if it means no answer, give --missing "
        f"'{key}={code}'"
        for code in read.suspected
    ]
    kept, absent = [], 0
    for (row, cells), cell, number in zip(rows, written, numbers.tolist(), strict=True):
        if plain_word(cell) in ("", *NOTHING):
            absent += 1
        elif math.isnan(number):
            sheet.problems.append((row, f"the outcome '{cell}' in '{column}' is no number"))
        elif number in codes:
            problem = (
                f"the outcome {cell} lies far from all others; give --missing '{key}={cell}' if it "
                f"means no answer, or else --not-missing '{key}={cell}'"
            )
            sheet.problems.append((row, problem))
        elif f"'{cell}'" in doubt:
            problem = (
                f"the outcome '{cell}' may be thousands or a fraction; write it without the mark"
            )
            sheet.problems.append((row, problem))
        else:
            others = {name: text for name, text in cells.items() if name != key or key == "person"}
            kept.append((row, others | {"OUTCOME": repr(number)}))
    if absent:
        sheet.note_exclusion(f"no value of {column}", rows, kept)
        gone = {cells["person"] for _, cells in rows} - {cells["person"] for _, cells in kept}
        sheet.caveats.append(
            f"Left out for having no {column}: {counted(absent, 'row')}, and with them "
            f"{len(gone)} of the people."
        )
    if len({cells["OUTCOME"] for _, cells in kept}) < 2 and not sheet.problems:
        sheet.problems.append((0, f"the outcome '{column}' is empty, or the same for everyone"))
    return kept
