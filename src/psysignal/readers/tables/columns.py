"""A column's title and cells say what it holds."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from psysignal.readers.base import delimited, units
from psysignal.readers.base.clock import parse_clock
from psysignal.readers.base.series import MEDIAN_MS
from psysignal.readers.base.source import Source

STRONG = re.compile(r"\b(r ?ri?s?|n ?ni?s?|ibis?|p ?pi?|inter ?beat|bbi|(rr|nn)interval\w*)\d?\b")
INTERVAL = re.compile(r"\b(interval\w?s?|heart period|odstęp\w*|интервал\w*)\b")
OTHER = re.compile(
    r"\b(error|quality|flag|count|number|qtc?|pr|qrs|sdnn|rmssd|mean|avg|resp\w*|breath\w*"
    r"|available|status|valid)\b"
)
RATE = re.compile(r"\b(bpm|hr|heart ?rate|pulse rate|puls|hf|fc|herzfrequenz)\b")
TIME = re.compile(
    r"\b(time\w*|\w*zeit\w*|ts?|elapsed|onsets?|peaks?|rpeaks?|cumulative|date\w*|temps|tiempo|tempo"
    r"|czas|tijd|tid|aika|время)\b"
)
POSITION = re.compile(r"\b(samples?|index|idx|positions?|frames?)\b")
_EMPTY = delimited.MISSING | {"[]", "()"}


def unit_ms(values: np.ndarray) -> int | None:
    """Return 1 for milliseconds, 1000 for seconds, and None for what cannot be intervals."""
    median = np.median(values) if len(values) else 0
    return next((unit for unit in (1, 1000) if MEDIAN_MS[0] <= median * unit <= MEDIAN_MS[1]), None)


def names_intervals(title: str) -> bool:
    return Column(title, []).named(STRONG)


@dataclass(eq=False)
class Column:
    title: str
    cells: list[str]

    @cached_property
    def words(self) -> str:
        return re.sub(r"\W+", " ", units.plain(self.title))

    @cached_property
    def numbers(self) -> np.ndarray:
        sample = [cell for cell in self.cells[:50] + self.cells[-50:] if cell.lower() not in _EMPTY]
        if sum(map(delimited.is_number, sample)) * 2 < len(sample):
            return np.full(len(self.cells), np.nan)
        return delimited.parse_numbers(self.cells)

    @cached_property
    def known(self) -> np.ndarray:
        return np.asarray(self.numbers[np.isfinite(self.numbers)])

    @cached_property
    def clock_s(self) -> np.ndarray | None:
        return parse_clock(self.cells) if delimited.is_clock(self.cells[0]) else None

    @cached_property
    def rises(self) -> bool:
        steps = np.diff(self.known)
        return len(steps) >= 5 and bool((steps > 0).mean() > 0.97)

    @property
    def empty(self) -> np.ndarray:
        return np.array([cell.lower() in _EMPTY for cell in self.cells], bool)

    @property
    def names_beats(self) -> bool:
        return (self.named(STRONG) or self.named(INTERVAL)) and not self.named(OTHER)

    @cached_property
    def names_time(self) -> bool:
        """Tell a time by its title, which over rising values may be only a unit such as `sec`."""
        timed = self.stated_unit_ms not in (None, units.SAMPLES)
        return self.named(TIME) or (timed and self.rises)

    @cached_property
    def stated_unit_ms(self) -> float | None:
        return units.time_unit_ms(self.title)

    def named(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(self.words))


@dataclass
class Table:
    """Holds columns, and each row's line. `packets` says that rows were not single beats.

    `blanks` counts the empty cells above a line of a single column.
    """

    columns: list[Column]
    lines: list[int]
    packets: bool = False
    blanks: dict[int, int] = field(default_factory=dict)

    def rows(self, chosen: np.ndarray) -> Table:
        """Return the table with the rows at these indices, which may repeat."""
        taken = chosen.tolist()
        columns = [
            Column(column.title, [column.cells[n] for n in taken]) for column in self.columns
        ]
        return Table(columns, [self.lines[n] for n in taken], self.packets)

    def called(self, column: Column) -> str:
        return f"'{column.title}'" if column.title else f"column {self.columns.index(column) + 1}"

    def find(self, name: str) -> Column | None:
        """Return a column by its title in any case, with or without its unit, or by its number."""
        wanted = name.strip().casefold()
        for strip in (r"^$", r"\s*[\[(].*"):
            for column in self.columns:
                if re.sub(strip, "", column.title).casefold() == wanted:
                    return column
        numbered = wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns)
        return self.columns[int(wanted) - 1] if numbered else None

    def require(self, source: Source, name: str, flag: str) -> Column:
        """Return the column that the user names with `flag`, or refuse the file."""
        if not (column := self.find(name)):
            raise source.refusal(f"{flag}: it has no column '{name}' (it has {self.titles})")
        return column

    def conditions(self, source: Source) -> list[tuple[int, str]]:
        """Return the place of each column that `--rows` names, with the value that it asks for."""
        asked = source.options.rows.split("&") if source.options.rows else []
        return [
            (self.columns.index(self.require(source, name, "--rows")), value.strip().casefold())
            for name, _, value in (condition.partition("=") for condition in asked)
        ]

    @property
    def titles(self) -> str:
        return ", ".join(f"'{column.title[:60]}'" for column in self.columns[:30] if column.title)
