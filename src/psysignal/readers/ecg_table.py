"""Reading an ECG from a delimited table, a piece at a time."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.errors import InputError
from psysignal.readers import delimited, edf
from psysignal.readers.text import check_file, detect_encoding, head_lines
from psysignal.readers.time_column import TimeColumn, counts_up
from psysignal.signals.channels import pick_leads
from psysignal.signals.recordings import Sampled

_ROWS_AT_ONCE = 200_000
_BLANK = " \t,;|\n\x1a"
_SPARE_COLUMNS = 3  # for the empty cells that spreadsheets leave at the end of a row
_NOT_A_LEAD = re.compile(
    r"(?i)time|sample|index|^\W*(n|t|id|hr|bpm|rr|acc\w*|resp\w*|marker|event)\b"
)
_STATED_RATE = re.compile(
    r"(?i)(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs)\b\W{0,4}(?:hz\W{1,4})?(\d+(?:[.,]\d+)?)"
)


def read_ecg_table(path: Path, sampling_rate_hz: float | None, leads: Sequence[str]) -> Sampled:
    check_file(path, edf.MAX_SIGNAL_BYTES)
    lines = head_lines(path)
    layout = delimited.find_layout(path, lines)
    rows = [delimited.split_line(line, layout.delimiter) for line in lines[layout.first_line :]]
    rows = [row + [""] * layout.width for row in rows if row and not delimited.is_comment(row[0])]
    cells = [[row[index] for row in rows] for index in range(layout.width)]
    titles = [title.strip("'") for title in layout.header + [""] * layout.width][: layout.width]
    numbers = [delimited.parse_numbers(column) for column in cells]
    signal = [
        bool(np.isfinite(column).any()) and not counts_up(column) and not _NOT_A_LEAD.search(title)
        for title, column in zip(titles, numbers, strict=True)
    ]
    labels = [
        title or (f"lead_{sum(signal[: n + 1])}" if signal[n] else "time")
        for n, title in enumerate(titles)
    ]
    picks = pick_leads(path, labels, leads, signal)
    clock = TimeColumn.find(titles, cells, numbers)
    in_title = _STATED_RATE.search("\n".join(lines[: layout.first_line]))
    stated = sampling_rate_hz or (float(in_title[1].replace(",", ".")) if in_title else None)
    if not clock and not stated:
        raise InputError(
            path, "no sampling rate: it has no time column with a certain unit, so give --rate HZ"
        )

    comma = any("," in cell for column in cells for cell in column if delimited.is_number(cell))
    pieces, count = [], 0
    for frame in _pieces(
        path, layout, comma, [*picks, *([clock.column] if clock and clock.unit_s else [])]
    ):
        pieces.append(frame[picks].to_numpy(np.float32))
        if clock:
            clock.advance(path, frame[clock.column].to_numpy(), count)
        count += len(frame)
        edf.check_samples(path, count * len(picks))
    values = np.concatenate(pieces)
    del pieces
    if np.isnan(values).all():
        raise InputError(path, "its lead columns hold no numbers")
    rate = float(stated or 0)
    if clock:
        rate = clock.rate_hz()
        if stated and abs(stated / rate - 1) > 0.02:
            raise InputError(
                path, f"its time column says {rate:.4g} Hz, not the stated {stated:g} Hz"
            )
        values = clock.with_gaps(path, values)
    names = tuple(re.sub(r"\s*[\[(].*", "", labels[pick]) for pick in picks)
    lost = int(np.isnan(values).any(axis=1).sum())
    return Sampled(
        values, names, rate, (f"{lost / rate:.3g} s of samples are missing",) * bool(lost)
    )


def _pieces(path: Path, layout: delimited.Layout, comma: bool, numeric: list[int]) -> Iterator[Any]:
    import pandas as pd

    with path.open("rb") as stream:
        encoding = detect_encoding(stream.read(2**16))
    single = layout.delimiter == delimited.ONE_COLUMN
    with path.open(encoding=encoding, errors="replace") as text:
        line = len(list(islice(text, layout.first_line)))
        while block := list(islice(text, _ROWS_AT_ONCE)):
            try:
                frame = pd.read_csv(
                    io.StringIO("".join(one for one in block if one.strip(_BLANK))),
                    sep="\x01" if single else layout.delimiter or r"\s+",
                    names=range(layout.width + _SPARE_COLUMNS),
                    index_col=False,
                    decimal="," if comma else ".",
                    comment="#",
                    skipinitialspace=True,
                    low_memory=False,
                )
            except pd.errors.ParserError as error:
                raise InputError(path, f"after line {line}: {str(error).strip()}") from None
            for column in numeric:
                if frame[column].dtype.kind not in "fiu":
                    cells = frame[column].fillna("").astype(str).str.strip()
                    frame[column] = delimited.parse_numbers(cells.tolist())
                    for cell in cells[
                        frame[column].isna() & ~cells.str.lower().isin(delimited.MISSING)
                    ][:1]:
                        number = next(n for n, one in enumerate(block, line + 1) if cell in one)
                        raise InputError(path, f"line {number}: '{cell[:40]}' is not a number")
            line += len(block)
            if len(frame):
                yield frame
