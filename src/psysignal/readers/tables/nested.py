"""Finding the heartbeat intervals in nested data, as JSON and XML exports have them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import dropwhile
from typing import Any

from psysignal.errors import some_of
from psysignal.readers.base.source import Source
from psysignal.readers.base.text import MB
from psysignal.readers.tables.columns import Column, Table
from psysignal.readers.tables.rr_table import read_beats
from psysignal.signals.recordings import RRSeries

MAX_BYTES = 64 * MB
_MOST_PARTS = 4_000_000
_VALUE = re.compile(r"(?i)data|values?|duration\w*|samples?|pulse_?length|item|ms")
_SEPARATE = re.compile(r"(?i)(exercise|session|recording|activit|workout|subject|participant|move)")
_DURATION = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")

Row = dict[str, Any]


def limited_text(source: Source, marks: str) -> str:
    """Each of `marks` makes an object, which takes many times the memory of its text."""
    text = source.read_text(MAX_BYTES)
    if sum(map(text.count, marks)) > _MOST_PARTS:
        raise source.refusal(f"has more than the limit of {_MOST_PARTS:,} values")
    return text


def read_nested(source: Source, tree: Any) -> RRSeries:
    found: dict[str, list[Row]] = defaultdict(list)
    if isinstance(tree, list) and all(isinstance(one, int | float) for one in tree):
        found[""] = [{"": value} for value in tree]
    for place, row in _walk(tree, "", {}, False, source.options.column):
        found[place].append(row)
    # A single number under such a name is a summary.
    series = {
        place: rows for place, rows in found.items() if len(rows) > 1 or " " in str(rows[0][""])
    }
    if asked := source.options.column:
        series = {place: rows for place, rows in series.items() if asked.lower() in place.lower()}
    if not series:
        raise source.refusal(
            "JSON and XML are read only for heartbeat intervals, and it has no list under a name "
            "such as RR or IBI; name that key with --column, or save other signals as CSV"
        )
    if len(series) > 1:
        raise source.refusal(
            f"ambiguous: it holds several series ({some_of(list(series))}); give one as --column"
        )
    ((place, rows),) = series.items()
    source.options = source.options.updated(column="1" if asked else None)
    stated = next((str(row[key]) for row in rows[:1] for key in row if "unit" in key.lower()), "")
    title = ".".join(dropwhile(lambda key: not _names_beats(key, asked), place.split(".")))
    return read_beats(source, _table(source, title, rows), stated)


def _table(source: Source, title: str, rows: list[Row]) -> Table:
    if str(rows[0][""]).startswith("PT"):
        title, elapsed = f"{title} [s]", 0.0
        for row in rows:
            if found := _DURATION.fullmatch(str(row[""])):
                hours, minutes, seconds = (float(part or 0) for part in found.groups())
                row[""] = 3600 * hours + 60 * minutes + seconds
                row["elapsed [s]"] = round(elapsed := elapsed + row[""], 6)
        # Polar writes the time for which the sensor was out of reach among the beats.
        if gaps := sum(row.get("offline") is True for row in rows):
            source.warnings.append(f"{gaps} stretches without the sensor are gaps, not beats")
            rows = [row for row in rows if row.get("offline") is not True]
    keys = ["", *dict.fromkeys(key for row in rows[:100] for key in row if key)][:50]
    cells = [
        ["" if row.get(key) is None else str(row[key]).strip() for row in rows] for key in keys
    ]
    columns = [Column(key or title, own) for key, own in zip(keys, cells, strict=True)]
    # What is the same for all beats says nothing about them.
    varied = [one for one in columns[1:] if len(set(one.cells)) > 1]
    return Table([columns[0], *varied], list(range(1, len(rows) + 1)))


def _walk(
    node: Any, place: str, beside: Row, inside: bool, asked: str | None
) -> Iterator[tuple[str, Row]]:
    """Each value under a key that names intervals, with the plain values that stand beside it."""
    if isinstance(node, dict):
        plain = {key: one for key, one in node.items() if key and not isinstance(one, dict | list)}
        for key, child in node.items():
            named = _names_beats(key, asked) or (inside and bool(_VALUE.fullmatch(key)))
            if not named and key in plain:
                continue
            around = beside | {other: one for other, one in plain.items() if other != key}
            parallel = {
                other: one
                for other, one in node.items()
                if named
                and other != key
                and _is_flat(one)
                and _is_flat(child)
                and len(one) == len(child)
                and not _names_beats(other, asked)
            }
            rows = _walk(child, f"{place}.{key}".lstrip("."), around, named, asked)
            for index, (found, row) in enumerate(rows):
                yield found, row | {other: one[index] for other, one in parallel.items()}
    elif isinstance(node, list):
        apart = len(node) > 1 and _SEPARATE.match(place.rpartition(".")[2])
        for index, child in enumerate(node, 1):
            if inside or isinstance(child, dict | list):
                yield from _walk(
                    child, f"{place}.{index}" if apart else place, beside, inside, asked
                )
    elif inside and not isinstance(node, bool):
        yield place, beside | {"": " ".join(node.split()) if isinstance(node, str) else node}


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(one, dict | list) for one in node[:5])


@lru_cache(maxsize=1024)
def _names_beats(key: str, asked: str | None) -> bool:
    return Column(key, []).names_beats or key.lower() == (asked or "\0").lower().rpartition(".")[2]
