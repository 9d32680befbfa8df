"""The cells of a sample sheet as text, from CSV, TSV or xlsx."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psysignal.errors import InputError
from psysignal.readers.text import MB, check_file, read_text

MAX_BYTES = 20 * MB
_TITLE_ROWS = 30

# A row's number as a spreadsheet shows it, and its cells by column name.
Row = tuple[int, dict[str, str]]


def read_rows(path: Path, required: Sequence[str], encoding: str | None = None) -> list[Row]:
    """The filled rows below the first one that has the `required` columns, in any letter case."""
    check_file(path, MAX_BYTES)
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(path, "save the sheet as .xlsx or .csv")
    is_excel = path.suffix.lower() in (".xlsx", ".xlsm")
    nearest: list[str] = []
    for table in _excel_tables(path) if is_excel else _text_tables(path, encoding):
        table = [[_tidy(cell) for cell in row] for row in table]
        for index, row in enumerate(table[:_TITLE_ROWS]):
            header = [cell.casefold() for cell in row]
            if set(required) <= set(header):
                return _rows_below(path, table, index, header)
            nearest = max(
                nearest, header, key=lambda one: (len(set(one) & set(required)), len(one))
            )
    missing = ", ".join(name for name in required if name not in nearest)
    found = ", ".join(filter(None, nearest))[:200]
    raise InputError(
        path, f"needs the columns {', '.join(required)}, and lacks {missing} (it has: {found})"
    )


def _rows_below(path: Path, table: list[list[str]], index: int, header: list[str]) -> list[Row]:
    if twice := sorted({name for name in header if name and header.count(name) > 1}):
        raise InputError(path, f"more than one column is named {', '.join(twice)}")
    rows = []
    for number, row in enumerate(table[index + 1 :], index + 2):
        if any(row[len(header) :]):
            raise InputError(
                path,
                f"row {number} has more cells than the header; quote cells that hold the delimiter",
            )
        if any(row) and [cell.casefold() for cell in row] != header:
            cells = zip(header, row + [""] * len(header), strict=False)
            rows.append((number, {name: cell for name, cell in cells if name}))
    if not rows:
        raise InputError(path, "lists no people")
    return rows


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.replace("\u200b", "")).strip()


def _text_tables(path: Path, encoding: str | None) -> list[list[list[str]]]:
    text = read_text(path, MAX_BYTES, encoding)
    try:
        return [
            list(csv.reader(io.StringIO(text), delimiter=one, skipinitialspace=True))
            for one in ",;\t|"
        ]
    except csv.Error as error:
        raise InputError(path, f"not a table ({error})") from error


def _excel_tables(path: Path) -> list[list[list[str]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > 10 * MAX_BYTES:
                raise InputError(path, f"unpacks to more than {10 * MAX_BYTES // MB} MB")
        with path.open("rb") as stream:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            return [
                [list(map(_as_shown, row)) for row in sheet.iter_rows()]
                for sheet in book.worksheets
            ]
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError) as error:
        raise InputError(path, f"cut off, or not an xlsx file ({error})") from error


def _as_shown(cell: Any) -> str:
    """Excel stores the id 007 as 7 with the format 000."""
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else str(value)
