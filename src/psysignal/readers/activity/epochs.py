"""Every format of wrist activity shares these limits and this last check."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import numpy as np

from psysignal.errors import some_of
from psysignal.readers.base import delimited
from psysignal.readers.base.clock import DAY_S
from psysignal.readers.base.source import Source
from psysignal.signals.recordings import Epochs

COUNTS, MILLI_G = "counts", "mg"
MAX_EPOCHS = 7_000_000  # a year at 5 s
MAX_DAYS = 1_100
LONGEST_EPOCH_S = 300
RAW = (
    "holds raw acceleration, and not epochs; export epochs of 15 s to 5 min from the device's "
    "software, or GGIR's time series of part 5 (save_ms5rawlevels = TRUE, as csv)"
)


class Values:
    """Collects a column of activity. Each spelling is kept once, and all are parsed together,
    since the whole column decides what a comma means."""

    def __init__(self, source: Source) -> None:
        self._source, self._spelling_of = source, array("i")
        self._spellings: dict[str, int] = {}
        self.lines = array("i")

    def add(self, cell: str, line: int) -> None:
        if len(self.lines) == MAX_EPOCHS:
            raise self._source.refusal(f"has more than the limit of {MAX_EPOCHS:,} epochs")
        self._spelling_of.append(self._spellings.setdefault(cell, len(self._spellings)))
        self.lines.append(line)

    def numbers(self) -> np.ndarray:
        """Return the amounts. A word in place of one, such as Actiware's kZ, is a missing value."""
        if len(self.lines) < 2:
            raise self._source.refusal("too short: it holds fewer than 2 epochs")
        spellings = list(self._spellings)
        amounts, words = delimited.parse_numbers(spellings), []
        for index in np.flatnonzero(~(amounts >= 0)).tolist():
            if any(map(str.isdigit, cell := spellings[index])):
                raise self._source.refusal(
                    f"line {self.lines[self._spelling_of.index(index)]}: '{cell[:40]}' is no "
                    "amount of activity; empty a missing one"
                )
            if cell.lower() not in delimited.MISSING:
                words.append(f"'{cell[:20]}'")
        if words:
            self._source.warnings.append(f"epochs with {some_of(words)} for a value are missing")
        return np.asarray(amounts[self._spelling_of])


def as_epochs(
    source: Source,
    clock_s: np.ndarray,
    values: np.ndarray,
    lines: Sequence[int],
    unit: str,
    per_minute: bool = False,
) -> Epochs:
    """Check the clock, and scale counts to a minute unless they are `per_minute` already."""
    if np.isnan(values).all():
        raise source.refusal("no epoch has a value, or all are marked as off the wrist")
    if (np.diff(clock_s) < 0).mean() > 0.9:
        clock_s, values, lines = clock_s[::-1], values[::-1], lines[::-1]
    clock_s = _with_seconds(source, clock_s.round(), values)
    steps = np.diff(clock_s)
    epoch_s = round(float(np.median(steps)))
    if epoch_s < 1:
        raise source.refusal(f"its times repeat. If it {RAW}")
    if (np.abs(steps - epoch_s) <= max(1, epoch_s / 20)).mean() < 0.8:
        raise source.refusal("its rows are not evenly spaced in time; export one for each epoch")
    if epoch_s > LONGEST_EPOCH_S:
        raise source.refusal(f"its epochs last {epoch_s / 60:g} minutes, and 5 is the most")
    _check_steps(source, steps - epoch_s, epoch_s, lines)
    clock_s = clock_s - clock_s.min() // DAY_S * DAY_S
    if clock_s.max() > MAX_DAYS * DAY_S:
        line = lines[int(steps.argmax()) + 1]
        raise source.refusal(
            f"spans over the limit of {MAX_DAYS:,} days; check the date in line {line}"
        )
    values = values * 60 / epoch_s if unit == COUNTS and not per_minute else values
    return Epochs(values[:, None], (unit,), 1 / epoch_s, clock_s=clock_s)


def _with_seconds(source: Source, clock_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Restore the seconds that a spreadsheet dropped, where each minute stands repeatedly."""
    starts = np.flatnonzero(np.diff(clock_s, prepend=np.nan))
    sizes = np.diff(starts, append=len(clock_s))
    repeats = int(np.median(sizes))
    if repeats == 1 or (clock_s % 60).any():
        return clock_s
    if repeats > 60:
        raise source.refusal(RAW)
    if 60 % repeats or sizes.max() > repeats:
        raise source.refusal("its times repeat unevenly; export them with their seconds")
    if np.array_equal(values, np.repeat(values[starts], sizes), equal_nan=True):
        raise source.refusal(f"each of its rows stands {repeats} times")
    source.warnings.append(f"its times lack seconds, and are taken as {60 // repeats} s apart")
    place = np.arange(len(clock_s)) - np.repeat(starts, sizes)
    place[: sizes[0]] += repeats - sizes[0]
    return np.asarray(clock_s + place * 60 // repeats)


def _check_steps(source: Source, jumps_s: np.ndarray, epoch_s: int, lines: Sequence[int]) -> None:
    """Refuse steps back in time, except the rare whole or half hours of a clock change."""
    if repeated := int((jumps_s == -epoch_s).sum()):
        source.warnings.append(f"{repeated:,} of its times stand twice, and are averaged")
    backwards = np.flatnonzero(jumps_s < -epoch_s)
    days = len(jumps_s) * epoch_s / DAY_S
    for count, row in enumerate(backwards.tolist()):
        if (jumps_s[row] + 2) % 1800 > 4 or jumps_s[row] < -11.5 * 3600 or count > 1 + days / 7:
            raise source.refusal(
                f"its time goes back in line {lines[row + 1]}, as in several recordings, unsorted "
                "rows or a clock without AM and PM"
            )
    if jumps_s.max() > DAY_S:
        line, longest = lines[int(jumps_s.argmax()) + 1], jumps_s.max() / DAY_S
        source.warnings.append(f"{longest:.0f} days are missing before line {line}")
