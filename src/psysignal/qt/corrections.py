"""Reading, merging and keeping the corrections that readers make in the report."""

from __future__ import annotations

import html
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from psysignal.cohort.sheet_file import read_tables
from psysignal.errors import InputError, some_of
from psysignal.qt.readings import CORRECTED, DECISIONS, WITHDRAWN, Correction, Reading
from psysignal.readers.base.delimited import parse_numbers
from psysignal.storage.spreadsheets import write_csv

FORMAT_VERSION = 2
COLUMNS = (*(column.name for column in fields(Correction)), "format_version")
NUMBERS = ("qrs_on_ms", "t_end_ms", "heart_rate_bpm")
QT_RANGE_MS, RATE_RANGE_BPM = (150, 1000), (20, 300)
_COLUMNS_OF_VERSION_1 = (*COLUMNS[:6], "format_version")
_PLACEHOLDER_QT_MS = 400  # what a page of version 1 showed where there was no QT


@dataclass
class Ledger:
    """The latest correction of each recording, by its digest.

    A withdrawal stays in it, so that an older file cannot bring its correction back.
    """

    latest: dict[str, Correction] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, corrections: Iterable[Correction], source: Path) -> None:
        """Take each correction unless a later one is known. Of two at one time, the new wins."""
        outdated, overruling = [], []
        for correction in corrections:
            known = self.latest.get(correction.digest, correction)
            if correction.time < known.time:
                outdated.append(correction.file)
                continue
            is_second_thought = known.reader == correction.reader and known.time < correction.time
            if _outcome(known) != _outcome(correction) and not is_second_thought:
                overruling.append(f"{correction.file} ({known.reader or 'unsigned'})")
            self.latest[correction.digest] = correction
        if outdated:
            self.notes.append(f"{source}: later corrections stand for {some_of(outdated)}.")
        if overruling:
            self.warnings.append(f"{source} replaces other corrections: {some_of(overruling)}")

    def apply(self, readings: list[Reading]) -> None:
        """Give each ECG its correction, which follows the content of a file that is renamed."""
        standing = {key: row for key, row in self.latest.items() if row.decision != WITHDRAWN}
        for reading in readings:
            reading.correction = correction = standing.get(reading.digest)
            is_suspect = correction and not correction.time and reading.qt_ms == _PLACEHOLDER_QT_MS
            if is_suspect and math.isnan(reading.automatic("qt_ms")):
                reading.warning_flags.append("marks may be placeholders")
        digests = {reading.digest for reading in readings}
        unapplied = [row for row in standing.values() if row.digest not in digests]
        for correction in unapplied:
            namesake = _reading_of_file(correction, readings)
            if namesake and namesake.digest not in self.latest:
                namesake.warning_flags.append("corrected on another version")
                self.warnings.append(f"a correction is not applied: {_why_stale(namesake)}")
        if self.latest:
            applied = len(standing) - len(unapplied)
            counts = Counter(row.decision for key, row in self.latest.items() if key in digests)
            kinds = ", ".join(f"{counts[kind]} {kind}" for kind in DECISIONS[:3] if counts[kind])
            note = f"Corrections applied: {applied}" + (f" ({kinds})." if kinds else ".")
            note += f" Withdrawn: {counts[WITHDRAWN]}." if counts[WITHDRAWN] else ""
            note += f" Kept for ECGs that are not in this run: {len(unapplied)}." * bool(unapplied)
            self.notes.append(note)

    def write(self, path: Path) -> None:
        if self.latest:
            write_csv(path, COLUMNS, ((*astuple(c), FORMAT_VERSION) for c in self.latest.values()))
        else:
            path.unlink(missing_ok=True)


def read_corrections(path: Path, readings: Sequence[Reading] = ()) -> list[Correction]:
    """Read a file of either version, and refuse rows made on other versions of the `readings`."""

    def lacking(header: list[str]) -> list[str]:
        return [name for name in _COLUMNS_OF_VERSION_1 if name not in header]

    tables = read_tables(path, lacking, remedy="download it from the report", may_be_empty=True)
    corrections: dict[tuple[str, str], Correction] = {}
    digests, problems = {reading.digest for reading in readings}, []
    for number, cells in (row for rows in tables.rows.values() for row in rows):
        try:
            correction = _parsed(cells)
        except ValueError as error:
            problems.append(f"row {number}: {error}")
            continue
        earlier = corrections.setdefault((correction.digest, correction.time), correction)
        if _outcome(earlier) != _outcome(correction):
            problems.append(f"row {number}: an earlier row gives {correction.file} other marks")
        is_unmatched = correction.digest not in digests and correction.decision != WITHDRAWN
        if is_unmatched and (reading := _reading_of_file(correction, readings)):
            remedy = "; remove the row, and set the marks again" if reading.summary else ""
            problems.append(f"row {number}: {_why_stale(reading)}{remedy}")
    if problems:
        raise InputError(path, "\n  ".join(["cannot be applied:", *problems]))
    return sorted(corrections.values(), key=lambda correction: correction.time)


def corrections_in_page(markup: str) -> list[Correction]:
    """Recover the corrections of a folder from psysignal 0.3.0, which only its report holds."""
    cards = re.findall(
        r'(?s)data-person="([^"]*)" data-visit="([^"]*)" data-file="([^"]*)" data-digest="([^"]*)"'
        r'[^>]* data-set="true">.*?aria-valuenow="([^"]*)".*?aria-valuenow="([^"]*)"',
        markup,
    )
    return [
        Correction(person, visit, file, float(onset), float(end), digest)
        for person, visit, file, digest, onset, end in (map(html.unescape, card) for card in cards)
    ]


def _parsed(cells: dict[str, str]) -> Correction:
    """Return a row's correction, or raise a ValueError that names what is wrong with it."""
    if (version := parse_numbers([cells["format_version"]])[0]) not in (1, FORMAT_VERSION):
        raise ValueError(
            f"its format_version is '{cells['format_version']}', and 1 and 2 are known"
        )
    # The apostrophe kept a spreadsheet from running the text.
    texts = {name: re.sub(r"^'(?=[=+\-@])", "", cells.get(name, "")) for name in COLUMNS[:-1]}
    numbers = dict(zip(NUMBERS, parse_numbers([texts[n] for n in NUMBERS]).tolist(), strict=True))
    decision = texts["decision"].casefold() or CORRECTED
    values: dict[str, Any] = texts | numbers | {"decision": decision, "time": _utc(texts["time"])}
    correction = Correction(**values)
    needs_marks = version == 1 or texts["qrs_on_ms"] or texts["t_end_ms"]
    if not correction.digest:
        raise ValueError("its digest is empty")
    if decision not in DECISIONS:
        raise ValueError(f"its decision is '{decision}'; choose from: {', '.join(DECISIONS)}")
    if needs_marks and math.isnan(correction.qt_ms):
        raise ValueError("qrs_on_ms and t_end_ms must be numbers")
    least, most = QT_RANGE_MS
    if needs_marks and not least <= round(correction.qt_ms, 1) <= most:
        raise ValueError(
            f"its marks give a QT of {correction.qt_ms:g} ms, outside {least} to {most}"
        )
    least, most = RATE_RANGE_BPM
    if texts["heart_rate_bpm"] and not least <= correction.heart_rate_bpm <= most:
        raise ValueError(f"heart_rate_bpm must be a number from {least} to {most}")
    return correction


def _utc(text: str) -> str:
    if not text:
        return ""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"its time is '{text}', and not like 2026-03-31T14:05:00Z") from None
    time = time.astimezone(UTC) if time.tzinfo else time
    return f"{time.replace(tzinfo=None).isoformat(timespec='milliseconds')}Z"


def _outcome(correction: Correction) -> str:
    """Return what a correction does to the results, as text so that NaN equals NaN."""
    return f"{correction.decision} {correction.qt_ms:.1f} {correction.heart_rate_bpm:.1f}"


def _reading_of_file(correction: Correction, readings: Sequence[Reading]) -> Reading | None:
    named = (correction.person, correction.file)
    return next((ecg for ecg in readings if (ecg.entry.person, ecg.entry.file) == named), None)


def _why_stale(reading: Reading) -> str:
    if not reading.summary:
        return f"{reading.entry.file} cannot be read now ({reading.notes[0]})"
    return f"it was made on another version of {reading.entry.file}, or on other leads of it"
