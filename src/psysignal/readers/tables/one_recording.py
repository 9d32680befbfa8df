"""A table that holds several people or visits is noticed here, and one of them is picked."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from psysignal.errors import some_of
from psysignal.readers.base.source import Source
from psysignal.readers.tables.beat_stamps import in_own_unit
from psysignal.readers.tables.columns import Column, Table, names_intervals

WHO = re.compile(
    r"\b(subj\w*|sub|participant\w*|patient\w*|person\w*|proband\w*|teilnehmer\w*|sujet|sujeto"
    r"|paciente|pacjent|vp|vpn|pid|user\w*|athlete|animal|file\w*|record(ing)?)\b|^\s*(id|name)\s*$"
)
_WHEN = re.compile(
    r"\b(visit\w*|session\w*|sitzung|messung|measurement (no|nr|id)|besuch"
    r"|timepoint|week|night|exercise)\b"
)
_DEVICE = re.compile(r"^\s*(device|sensor|strap|serial|mac)( (id|name|no|number|address))?\s*$")
_CODE = re.compile(r"^\s*(code|kod|case|no|nr|number|group)\s*$|\bid\b")
WHO_OR_WHEN = re.compile(f"{WHO.pattern}|{_WHEN.pattern}")
_SHORTEST_ROWS = 10


def chosen_rows(source: Source, table: Table) -> Table:
    for place, value in table.conditions(source):
        column = table.columns[place]
        condition = f"{column.title or place + 1}={value}"
        chosen = np.flatnonzero([cell.casefold() == value for cell in column.cells])
        if not len(chosen):
            values = some_of(list(dict.fromkeys(column.cells)))
            raise source.refusal(f"--rows: no row has {condition}; there are {values}")
        source.leave_out("rows:", [f"{len(table.lines) - len(chosen):,} without {condition}"])
        table = table.rows(chosen)
    return table


def check_one_recording(source: Source, table: Table, signal: Column | None) -> None:
    others = [other for other in table.columns if other is not signal]
    restarts = sorted({row for other in others for row in _restarts(other)})
    for column in others:
        if not (values := _few_values(column)):
            continue
        filled = [(row, cell) for row, cell in enumerate(column.cells) if cell]
        changes = [row for (_, a), (row, b) in pairwise(filled) if a != b]
        in_blocks = len(changes) == len(values) - 1
        cause = f"it holds {len(values)} recordings, by its column {table.called(column)}"
        name = column.title or table.columns.index(column) + 1
        remedy = f"split it into one file for each, or pick one with --rows '{name}={values[0]}'"
        kinds = [value for value in values if names_intervals(value)]
        if kinds and signal and signal.title and not signal.names_beats:
            source.doubt(
                f"its rows hold several measures ({some_of(values)})",
                f"pick one with --rows '{name}={kinds[0]}'",
            )
            return
        visits = column.named(_WHEN) and in_blocks
        # One strap after another may be on one person, but two at once are two recordings.
        several = column.named(WHO) or (column.named(_DEVICE) and len(changes) > 3 * len(values))
        if several or changes == restarts or (visits and not _runs_on(others, changes)):
            source.doubt(f"{cause} ({some_of(values)})", remedy)
            return
        numbered = column.named(_CODE) or all(
            re.fullmatch(r"\D{1,12}\d+", value) for value in values
        )
        if visits or (in_blocks and numbered) or column.named(_DEVICE):
            source.warnings.append(f"{cause}, if {some_of(values)} are people or visits; {remedy}")
    timed = [row for other in others if _is_time(other) for row in _restarts(other)]
    if timed:
        source.doubt(
            f"its time starts again in line {table.lines[timed[0]]}, as in several recordings",
            "split it there, or read it as one with --kind rr",
        )
    elif restarts:
        source.warnings.append(f"its count starts again in line {table.lines[restarts[0]]}")


def _is_time(column: Column) -> bool:
    return column.clock_s is not None or column.names_time


def _runs_on(columns: list[Column], rows: list[int]) -> bool:
    """Tell whether a time column runs on across these rows, as in phases of one recording."""
    for steps in (np.diff(in_own_unit(column)) for column in columns if _is_time(column)):
        across = steps[np.array(rows) - 1]
        if ((across >= 0) & (across <= 5 * np.quantile(steps, 0.9))).all():
            return True
    return False


def _few_values(column: Column) -> list[str]:
    if len(set(column.cells[:_SHORTEST_ROWS])) > 3 and not column.named(WHO):
        return []
    values = [cell for cell in dict.fromkeys(column.cells) if cell]
    return values if 2 <= len(values) <= len(column.cells) / _SHORTEST_ROWS else []


def _restarts(column: Column) -> list[int]:
    """Return the rows at which a time or a count falls back to its beginning and goes on."""
    values = in_own_unit(column)
    steps = np.diff(values)
    if not (steps < 0).any() or (steps >= 0).mean() < 0.9 or (steps > 0).mean() < 0.4:
        return []
    restarts = []
    for row in (np.flatnonzero(steps < 0) + 1).tolist()[:1000]:
        covered, later = values[row - 1] - values[0], values[row : row + _SHORTEST_ROWS] - values[0]
        if (
            row >= _SHORTEST_ROWS == len(later)
            and later[0] < 0.1 * covered > 0
            and later[-1] < covered
        ):
            restarts.append(row)
    # A device's counter wraps at a power of two.
    return [] if restarts and values[restarts[0] - 1] in (127, 255, 65535) else restarts
