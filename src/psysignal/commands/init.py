"""`psysignal init`: a config and a sheet to start from."""

from __future__ import annotations

from pathlib import Path

from psysignal.errors import InputError, PsysignalError, counted
from psysignal.readers.base.options import ReadOptions
from psysignal.runtime.console import progress, say, warn_once_each
from psysignal.runtime.locations import pipeline_root
from psysignal.storage.files import write_text
from psysignal.storage.spreadsheets import write_csv

_CONFIG, _SHEET = "config.yaml", "samples.csv"
_EXAMPLE_ROWS = """\
person,label,file,age,sex
001,patient,recordings/001.csv,34,F
001,patient,recordings/001_second_visit.csv,34,F
002,control,recordings/002.csv,41,M
"""


def init(folder: Path | None, recordings: Path | None, example: bool, reading: ReadOptions) -> None:
    """Write a config and a sheet. A named `folder` with recordings stands for `recordings`."""
    if example and recordings:
        raise PsysignalError("give --example or --from, not both")
    if recordings and not recordings.is_dir():
        raise InputError(recordings, "is no folder; --from names the folder of the recordings")
    target = folder or Path()
    files = {_CONFIG: (pipeline_root() / _CONFIG).read_text("utf-8"), _SHEET: _EXAMPLE_ROWS}
    if example:
        from psysignal.datasets.simulated import example_files

        files |= example_files()
    for name in files:
        if (target / name).exists():
            raise InputError(target / name, "already exists, and nothing was written")
    sheet, source = target / _SHEET, recordings or (None if example else folder)
    if source and source.is_dir() and _draft(sheet, source, reading, is_asked=bool(recordings)):
        del files[_SHEET]
    else:
        say(
            "Wrote a simulated study. To run it:"
            if example
            else f"Put your people in {sheet}, then:"
        )
    for name, text in files.items():
        write_text(target / name, text)
    design = " --classes schizophrenia,bipolar,control --visit-column visit" if example else ""
    say(f"  psysignal run --samples {sheet} --configfile {target / _CONFIG} --out results{design}")


def _draft(sheet: Path, source: Path, reading: ReadOptions, is_asked: bool) -> bool:
    from psysignal.cohort.draft import draft_of, files_below

    draft = draft_of(progress(list(files_below(source)), "Reading"), reading)
    warn_once_each((path, f"left out: {cause}") for path, cause in draft.left_out.items())
    if not draft.recordings:
        if is_asked:
            raise InputError(source, "holds no recording that can be read, and nothing was written")
        return False
    titles, rows = draft.table(sheet.parent)
    write_csv(sheet, titles, rows)
    people = len({row[0] for row in rows})
    say(f"{sheet} lists {counted(len(rows), 'recording')} of {people:,} people.")
    say("Who is who is guessed from the names: check that each person has one id of their own.")
    say("Fill in the labels, then:")
    return True
