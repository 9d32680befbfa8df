"""Versioned Parquet tables, whose columns may hold a window or a row of measures in each cell."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from psysignal.errors import InputError
from psysignal.storage.files import atomic_path

FORMAT_VERSION = 2  # in version 1, a fold has its label weights as plain lists

Columns = dict[str, np.ndarray]


class DamagedTableError(InputError):
    """A table that is gone, is cut off or fails its checksums."""


def write_table(path: Path, kind: str, columns: Mapping[str, np.ndarray], **about: Any) -> None:
    """Write numeric or text columns; a 2-D column becomes one list a row."""
    write_parts(path, kind, [columns], **about)


def write_parts(
    path: Path, kind: str, parts: Sequence[Mapping[str, np.ndarray]], **about: Any
) -> None:
    """Write one table in which each part has its own row groups, so `read_part` can skip it."""
    header = json.dumps({"format_version": FORMAT_VERSION, "kind": kind, **about})
    tables = [
        pa.Table.from_arrays(
            list(map(_to_arrow, part.values())), list(part), metadata={"psysignal": header}
        )
        for part in parts
    ]
    options = {"use_dictionary": False, "write_page_checksum": True}
    with (
        atomic_path(path) as temporary,
        pq.ParquetWriter(temporary, tables[0].schema, **options) as writer,
    ):
        for table in tables:
            writer.write_table(table)


def read_table(path: Path, kind: str) -> tuple[Columns, dict[str, Any]]:
    """Return the columns of a table, and what was stored about it."""
    with _opened(path) as file:
        about = _header(path, file, kind)
        table = file.read(use_threads=False)
    return {name: _to_numpy(table[name].combine_chunks()) for name in table.column_names}, about


def read_part(
    path: Path, kind: str, names: Sequence[str], marked: str
) -> tuple[Columns, dict[str, Any]]:
    """Read only the columns `names`, and only the rows in which the column `marked` is true."""
    with _opened(path) as file:
        about = _header(path, file, kind)
        groups = [n for n in range(file.num_row_groups) if _may_be_marked(file, n, marked)]
        table = file.read_row_groups(groups or [0], [*names, marked], use_threads=False)
    rows = _to_numpy(table[marked].combine_chunks())
    columns = {name: _to_numpy(table[name].combine_chunks()) for name in names}
    return columns if rows.all() else {name: columns[name][rows] for name in names}, about


def _may_be_marked(file: pq.ParquetFile, group: int, marked: str) -> bool:
    statistics = file.metadata.row_group(group).column(file.schema.names.index(marked)).statistics
    return statistics is None or not statistics.has_min_max or bool(statistics.max)


def read_about(path: Path, kind: str) -> dict[str, Any]:
    """Return what was stored about a table, without reading its rows."""
    with _opened(path) as file:
        return _header(path, file, kind)


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            yield file
    except FileNotFoundError:
        raise DamagedTableError(path, "no such file") from None
    except (pa.ArrowInvalid, OSError) as error:
        raise DamagedTableError(path, f"damaged Parquet file ({error})") from error


def _header(path: Path, file: pq.ParquetFile, kind: str) -> dict[str, Any]:
    about: dict[str, Any] = json.loads((file.schema_arrow.metadata or {}).get(b"psysignal", "{}"))
    if about.pop("kind", None) != kind:
        raise InputError(path, f"not a psysignal {kind} table")
    if (version := about.pop("format_version")) > FORMAT_VERSION:
        raise InputError(path, f"format version {version} needs a newer psysignal")
    return about


def _to_arrow(values: np.ndarray) -> pa.Array:
    if values.ndim == 2:
        return pa.FixedSizeListArray.from_arrays(_to_arrow(values.ravel()), values.shape[1])
    return pa.array(values)


def _to_numpy(array: pa.Array) -> np.ndarray:
    if pa.types.is_fixed_size_list(array.type):
        return _to_numpy(array.flatten()).reshape(len(array), array.type.list_size)
    values = array.to_numpy(zero_copy_only=False)
    return np.asarray(values.astype(str) if values.dtype == object else values)
