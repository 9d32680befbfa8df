"""A table may say which of its rows are no beats, and which beats its device doubts."""

from __future__ import annotations

import re

import numpy as np

from psysignal.errors import some_of
from psysignal.readers.base.series import BEAT_LABELS, label_marks, with_marks
from psysignal.readers.base.source import Source
from psysignal.readers.tables.columns import Column, Table, unit_ms
from psysignal.signals.recordings import NOT_NORMAL, UNMARKED, RRSeries

_OFFLINE = re.compile(r"\b(off ?line|gap|drop ?out|disconnected|lost)\b")
_FAULT = re.compile(
    r"\b(art[ie]fa[ck]t\w*|blocker|ectop\w*|invalid|reject\w*|bad|outlier|nois\w+|flag\w*|exclude\w*)\b"
)
_SOUND = re.compile(r"\b(valid\w*|usable|normal|ok|good|reliable|quality|status|contact)\b")
_YES, _NO = (
    {"1", "1.0", "true", "yes", "y", "x", "wahr", "ja"},
    {"0", "0.0", "false", "no", "n", "falsch", "nein"},
)
_POOR = re.compile(r"bad|poor|low|invalid|art[ie]fa[ck]t|nois\w+|ectopic|unreliable|error|pvc|pac")
_FEWEST = 5


def _words(column: Column) -> np.ndarray:
    return np.array([cell.lower() for cell in column.cells])


def _is_yes_or_no(column: Column) -> bool:
    return {cell.lower() for cell in set(column.cells)} <= _YES | _NO | {""}


def offline_rows(table: Table) -> np.ndarray:
    """Mark the rows in which Polar writes the time that the sensor was out of reach."""
    offline = np.zeros(len(table.lines), bool)
    for column in (
        column for column in table.columns if column.named(_OFFLINE) and _is_yes_or_no(column)
    ):
        offline |= np.isin(_words(column), list(_YES))
    return offline


def check_one_measure(source: Source, table: Table) -> None:
    """Refuse a column that mixes measures, such as intervals and pulse, named in another."""
    values = [column for column in table.columns if len(column.known) and not column.rises]
    for names in (column for column in table.columns if not len(column.known) and values):
        if not 1 < len(kinds := set(names.cells)) <= 20 or _is_yes_or_no(names):
            continue
        cells = np.array(names.cells)
        groups = {kind: values[0].numbers[cells == kind] for kind in sorted(kinds)}
        medians = {
            kind: np.nanmedian(numbers)
            for kind, numbers in groups.items()
            if len(numbers) >= _FEWEST
        }
        beats = [kind for kind in medians if unit_ms(groups[kind])]
        if beats and any(not 1 / 3 < median / medians[beats[0]] < 3 for median in medians.values()):
            name = names.title or table.columns.index(names) + 1
            raise source.refusal(
                f"its rows hold several measures ({some_of(list(medians))}); pick one with "
                f"--rows '{name}={beats[0]}'"
            )


def with_flags(source: Source, table: Table, intervals: Column, series: RRSeries) -> RRSeries:
    """Add the device's flags. Rows of beat times are one more than their intervals."""
    if re.search("correct|korrig|clean", intervals.words):
        return series
    marks, titles = np.full(len(series.rr_ms), UNMARKED), []
    for column in (other for other in table.columns if other is not intervals):
        flags = _marks(column)[-len(marks) :]
        # One that doubts nearly all means something else.
        if 0 < (flags == NOT_NORMAL).mean() < 0.9:
            marks = np.where((marks == NOT_NORMAL) | (flags == UNMARKED), marks, flags)
            titles.append(table.called(column))
    return with_marks(source, series, marks, " and ".join(titles)) if titles else series


def _marks(column: Column) -> np.ndarray:
    if len(kinds := set(column.cells)) > 20:
        return np.full(len(column.cells), UNMARKED)
    if "N" in kinds and kinds <= set(BEAT_LABELS):
        return label_marks(["N", *column.cells])
    poor = np.isin(column.cells, [word for word in kinds if _POOR.fullmatch(word.lower())])
    if _is_yes_or_no(column) and column.named(_FAULT):
        poor = np.isin(_words(column), list(_YES))
    elif _is_yes_or_no(column) and column.named(_SOUND):
        poor = np.isin(_words(column), list(_NO))
        poor &= poor.mean() < 0.5  # or 0 is its code for a good beat
    return np.where(poor, NOT_NORMAL, UNMARKED)
