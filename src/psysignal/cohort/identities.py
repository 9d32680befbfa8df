"""Checking who is who in a sheet, since one person under two ids is a leak."""

from __future__ import annotations

import re
import unicodedata

from psysignal.cohort.entries import Entry, Sheet
from psysignal.evaluation.design.cells import plain_word


def _core(person: str) -> tuple[str, ...]:
    """Return what all spellings of an id share, such as 002, 2 and 2.0, or sub-01 and Sub 1."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=\d)[.,]0+$", "", person)).casefold()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"^sub(ject|j)?[\W_]*(?=\d)|^sub-", "", text))
    return tuple(part.lstrip("0") or "0" if part.isdecimal() else part for part in parts) or (text,)


def one_spelling(written: list[tuple[str, str]]) -> dict[str, str]:
    """Return the first spelling of each name of a visit or family, given beside its person.

    Day -1 is not day 1. Nor is day-1, where one person has both.
    """
    dashed: dict[tuple[str, ...], set[bool]] = {}
    for person, cell in written:
        dashed.setdefault((person, *_core(cell)), set()).add(bool(re.search(r"[-−–]\d", cell)))
    has_signs = any(len(ways) > 1 for ways in dashed.values())
    minus = re.compile(r"[-−–]\d" if has_signs else r"(?<![^\W_])[-−–]\d")
    firsts: dict[tuple[object, ...], str] = {}
    return {
        cell: firsts.setdefault((bool(minus.search(cell)), *_core(cell)), cell)
        for _, cell in written
    }


def check_people(sheet: Sheet) -> None:
    _check_spellings(sheet)
    labelled: dict[str, Entry] = {}
    related: dict[str, Entry] = {}
    for entry in (entry for entry in sheet.entries if entry.person):
        if entry.label is not None:
            first = labelled.setdefault(entry.case, entry)
            if (first.label, first.outcome) != (entry.label, entry.outcome):
                what = "outcome" if first.label == entry.label else "label"
                hint = "" if entry.visit else "; if those are visits, give --visit-column"
                problem = f"person '{entry.case}' has another {what} in row {first.row}{hint}"
                sheet.problems.append((entry.row, problem))
        if (
            entry.family
            and (first := related.setdefault(entry.person, entry)).family != entry.family
        ):
            problem = f"person '{entry.person}' is of another family in row {first.row}"
            sheet.problems.append((entry.row, problem))


def _check_spellings(sheet: Sheet) -> None:
    spellings: dict[tuple[str, ...], dict[str, Entry]] = {}
    for entry in sheet.entries:
        alike = spellings.setdefault(_core(entry.person), {})
        for first in [] if entry.person in alike else list(alike.values())[:10]:
            problem = f"'{entry.person}' differs from '{first.person}' in row {first.row} only in"
            same_words = entry.person.casefold().split() == first.person.casefold().split()
            problem += " case or spacing" if same_words else " leading zeros, case or punctuation"
            # With visits, one person may have both labels.
            if same_words or first.label == entry.label or entry.visit != first.visit:
                sheet.problems.append((entry.row, f"{problem}; one person under two ids is a leak"))
            else:
                sheet.warnings.append(
                    f"row {entry.row}: {problem}; by their labels they are two people"
                )
        alike.setdefault(entry.person, entry)


def check_one_site_each(sheet: Sheet, column: str) -> None:
    firsts: dict[tuple[str, str], tuple[int, str]] = {}
    for entry in sheet.entries:
        if plain_word(site := entry.extras.get(column.strip().casefold(), "")):
            noun, name = ("family", entry.family) if entry.family else ("person", entry.person)
            row, first = firsts.setdefault((noun, name), (entry.row, site))
            if plain_word(first) != plain_word(site):
                problem = (
                    f"{noun} '{name}' is at two sites, '{site}' here and '{first}' in row "
                    f"{row}; leaving a site out needs one site a {noun}"
                )
                sheet.problems.append((entry.row, problem))
