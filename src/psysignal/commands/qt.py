"""`psysignal qt`: ECGs before and after a drug, and who passed a limit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from psysignal.cohort.entries import Sheet
from psysignal.cohort.sheet import NO_FILE
from psysignal.commands.outputs import check_no_input_among, check_output
from psysignal.commands.side_by_side import measure_each
from psysignal.errors import InputError, suggest
from psysignal.qt import tables
from psysignal.qt.changes import visits_of
from psysignal.qt.corrections import apply_corrections
from psysignal.qt.readings import CHECKED, mark_copies, read_entry
from psysignal.readers.base.options import ReadOptions
from psysignal.runtime.console import say, warn

_TITLE = "<title>QT from baseline"


@dataclass(frozen=True)
class Options:
    out: Path
    reading: ReadOptions
    baseline: str | None
    corrections: Path | None
    cores: int | None


def qt(sheet: Sheet, options: Options) -> int:
    """An ECG that cannot be read is named, and the others are still measured."""
    sheet.problems = [one for one in sheet.problems if not one[1].startswith((NO_FILE, "the file"))]
    sheet.refuse_problems()
    baseline = _named_visit(sheet, options.baseline) if options.baseline else None
    ecgs, changes, page = _outputs(sheet, options)
    for note in (*sheet.notes, *sheet.caveats):
        say(note)
    for warning in sheet.warnings:
        warn(warning)
    reading = options.reading.updated(worksheet=None) if sheet.has_worksheet else options.reading
    readings = list(
        measure_each(partial(read_entry, options=reading), sheet.entries, options.cores)
    )
    for one in readings:
        for note in one.notes:
            level = "Warning" if one.summary else "Error"
            say(f"{level}: row {one.entry.row}, {one.entry.file}: {note}")
    if not any(one.summary for one in readings):
        raise InputError(sheet.path, "none of its ECGs can be read")
    mark_copies(readings)
    if options.corrections:
        apply_corrections(options.corrections, readings)
    elif _has_corrections(ecgs):
        warn(f"{ecgs} had a reader's corrections, and without --corrections it loses them")
    from psysignal.reporting.qt_study import headline, write_report

    visits = visits_of(readings, baseline)
    tables.write_ecgs(ecgs, readings)
    tables.write_changes(changes, visits)
    write_report(page, visits, sheet.is_simulated)
    print(f"{headline(visits)}\nReport: {page}")
    say("psysignal is a research tool: have a clinician read any ECG that matters.")
    return int(not all(one.summary for one in readings))


def _named_visit(sheet: Sheet, asked: str) -> str:
    names = list(dict.fromkeys(one.visit for one in sheet.entries))
    alike = [one for one in names if one.casefold().split() == asked.casefold().split()]
    if not alike:
        raise InputError(sheet.path, f"--baseline: no visit is '{asked}'; {suggest(asked, names)}")
    return alike[0]


def _outputs(sheet: Sheet, options: Options) -> tuple[Path, Path, Path]:
    if options.out.is_file():
        raise InputError(options.out, "is a file; --out names a folder")
    ecgs, changes, page = (
        options.out / one for one in ("ecgs.csv", "changes.csv", "report/index.html")
    )
    inputs = [*sheet.files, *filter(None, [options.corrections])]
    check_output(ecgs, inputs, is_ours=lambda header: "automatic_qt_ms" in header)
    check_output(changes, inputs, is_ours=lambda header: "baseline_qtcf_ms" in header)
    check_no_input_among([page], inputs)
    if page.is_file() and _TITLE not in page.read_text(encoding="utf-8", errors="replace"):
        raise InputError(page, "is another report, so it is not overwritten; give another --out")
    return ecgs, changes, page


def _has_corrections(ecgs: Path) -> bool:
    return ecgs.is_file() and CHECKED in ecgs.read_text(encoding="utf-8", errors="replace")
