"""Epochs are read a row at a time, so that a year of them takes little memory."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from psysignal.readers.activity import columns
from psysignal.readers.activity.epochs import COUNTS, MILLI_G, RAW, Values, as_epochs
from psysignal.readers.activity.stamps import Stamps
from psysignal.readers.activity.wear_marks import WearColumn, wear_role
from psysignal.readers.base import delimited
from psysignal.readers.base.source import Source
from psysignal.readers.tables.sampled_table import Head, read_head
from psysignal.signals.recordings import Epochs

_MOST_MEAN_G = 0.5  # a day's mean is some 0.03 g, which is 30 mg
_MAY_BE_IMPUTED = (
    "it marks no time off the wrist. GGIR's epochvalues2csv has that time filled in from other "
    "days, which makes days look alike; its time series of part 5 marks it as invalidepoch"
)


def numbered_lines(source: Source, skip: int = 0) -> Iterator[tuple[int, str]]:
    with source.open_text() as stream:
        yield from islice(enumerate(stream, 1), skip, None)


def read_table(
    source: Source,
    skip: int = 0,
    *,
    first_is_activity: bool = False,
    off_wrist_column: int | None = None,
    clock: tuple[float, int] | None = None,
) -> Epochs:
    """Read the table that follows the first `skip` lines.

    A format may know more than the titles say: that the first numbers are the activity, which
    column marks time off the wrist, or the start and epoch in seconds of a table without stamps.
    """
    top_lines = islice(numbered_lines(source, skip), delimited.HEAD_LINES)
    top = source.holding("".join(line for _, line in top_lines))
    head = read_head(top)
    stamp = [] if clock else columns.stamp_columns(head)
    is_slow = clock or (stamp and columns.pace_s(head, stamp) >= 1)
    if columns.holds_raw_acceleration(head, True) and not is_slow:
        raise source.refusal(RAW)
    if not (stamp or clock):
        raise source.refusal("has no column with each epoch's time of day, which whole days need")
    activity = columns.activity_column(source, head, stamp, first_is_activity)
    titles, wear = list(map(columns.words, head.titles)), {}
    for place in sorted(set(range(len(titles))) - {*stamp, activity}):
        role = wear_role(titles[place], titles, bool(np.isfinite(head.numbers[place]).any()))
        if role := "off" if place == off_wrist_column else role:
            wear[place] = WearColumn(source, head.titles[place], role)

    stamps = Stamps(source, any(re.search(r"\b(utc|gmt)\b", titles[place]) for place in stamp))
    values, unworn = Values(source), []
    for line, cells in _chosen_rows(source, head, top.layout, skip):
        if sum(column.says_off(cells[place], line) for place, column in wear.items()):
            unworn.append(len(values.lines))
        if stamp:
            stamps.add(" ".join([cells[place] for place in stamp]).strip(), line)
        values.add(cells[activity].strip(), line)
    amounts = values.numbers()
    amounts[unworn] = np.nan

    unit, per_minute = columns.activity_unit(head.titles[activity])
    if unit == MILLI_G and np.nanmean(amounts) < _MOST_MEAN_G:
        amounts *= 1000
    marking = [place for place, column in wear.items() if column.is_used]
    names = [f"'{title}'" if title else str(n) for n, title in enumerate(head.titles, 1)]
    source.taken.append(f"column {names[activity]} as {unit}")
    if marking:
        marked_by = " and ".join(names[place] for place in marking)
        source.taken.append(f"{len(unworn):,} epochs as off the wrist, by column {marked_by}")
    used = {*stamp, activity, *marking}
    source.leave_out("column", [name for place, name in enumerate(names) if place not in used])
    if re.match(columns.STEPS, titles[activity]):
        source.warnings.append(
            "its steps are taken as counts; hours without a step, such as sleep, look like time "
            "off the wrist"
        )
    if {"enmo", "anglez"} & set(titles) and not marking and not np.isnan(amounts).any():
        source.warnings.append(_MAY_BE_IMPUTED)
    clock_s = clock[0] + clock[1] * np.arange(len(amounts)) if clock else stamps.clock_s()
    return as_epochs(source, clock_s, amounts, values.lines, unit, per_minute)


def _chosen_rows(
    source: Source, head: Head, layout: delimited.Layout, skip: int
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that `--rows` asks for, which must be of one person."""
    wanted, person_columns = dict(head.table.conditions(source)), columns.person_columns(head)
    first: list[str] = []
    for line, cells in _rows(source, layout, skip):
        if wanted and any(cells[n].strip().casefold() != value for n, value in wanted.items()):
            continue
        first = first or cells
        for place in person_columns:
            if cells[place] != first[place] and cells[place].strip():
                title = head.titles[place]
                raise source.refusal(
                    f"it holds several recordings, by its column '{title}'; split it, or pick one "
                    f"with --rows '{title}={first[place]}'"
                )
        yield line, cells
    if wanted and not first:
        raise source.refusal(f"--rows: no row has {source.options.rows}")


def _rows(source: Source, layout: delimited.Layout, skip: int) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with its line, except empty rows, comments and repeated titles."""
    skip += layout.first_line
    lines = (line for _, line in numbered_lines(source, skip))
    rows: Iterator[list[str]] = map(str.split, lines)
    if layout.delimiter:
        rows = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True)
    for line, cells in enumerate(rows, skip + 1):
        if not "".join(cells).strip(" \x1a") or delimited.is_comment(cells[0]):
            continue
        if layout.header and cells[: len(layout.header)] == layout.header:
            continue
        if any(cells[layout.width :]) or (layout.header and any(cells[len(layout.header) :])):
            raise source.refusal(f"line {line} has more cells than the table has columns")
        yield line, cells + [""] * (layout.width - len(cells))


def read_listed(source: Source, skip: int, start_s: float, epoch_s: int, place: int = 0) -> Epochs:
    """Read counts without stamps, from the cell at `place` of each line after `skip`."""
    values = Values(source)
    for line, text in numbered_lines(source, skip):
        cells = re.split(r"\s*[,;\t]\s*| +", text.replace('"', "").strip(" \n\x1a"))
        if any(cells):
            values.add("".join(cells[place : place + 1]).removesuffix("M"), line)
    numbers = values.numbers()
    if empty := values.lines[-1] - values.lines[0] + 1 - len(numbers):
        source.warnings.append(f"{empty:,} empty lines among its counts are passed over")
    clock_s = start_s + epoch_s * np.arange(len(numbers))
    return as_epochs(source, clock_s, numbers, values.lines, COUNTS)
