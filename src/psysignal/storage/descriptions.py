"""The table of everyone's measures, warnings and pictures, with a row for each signal and case."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from psysignal.signals.description import Description
from psysignal.storage.tables import read_table, write_table


def write_descriptions(path: Path, by_signal: Mapping[str, Mapping[str, Description]]) -> None:
    """Store descriptions that are given by signal, and then by the case's key."""
    rows = [row for by_key in by_signal.values() for row in by_key.values()]
    names_of = {signal: _measure_names(by_key.values()) for signal, by_key in by_signal.items()}
    names = _measure_names(rows)
    values = np.array([[row.measures.get(name, np.nan) for name in names] for row in rows])
    write_table(
        path,
        "descriptions",
        {"values": values},
        names=names,
        names_of=names_of,
        owners=[(signal, key) for signal, by_key in by_signal.items() for key in by_key],
        warnings=[row.warnings for row in rows],
        pictures=[row.picture for row in rows],
        settings=[row.settings for row in rows],
    )


def _measure_names(descriptions: Iterable[Description]) -> list[str]:
    return list(dict.fromkeys(name for row in descriptions for name in row.measures))


def read_descriptions(path: Path, signal: str, keys: Sequence[str]) -> list[Description]:
    """Return the descriptions of one signal for the cases with `keys`."""
    columns, about = read_table(path, "descriptions")
    # An earlier release's table names no owners, and has everyone in order.
    owners = about.get("owners") or [(signal, key) for key in keys]
    row_of = {tuple(owner): row for row, owner in enumerate(owners)}
    names = about.get("names_of", {}).get(signal, about["names"])
    values = columns["values"][:, list(map(about["names"].index, names))]
    return [
        Description(
            dict(zip(names, values[row].tolist(), strict=True)),
            about["warnings"][row],
            about["pictures"][row],
            about["settings"][row] if "settings" in about else {},
        )
        for row in (row_of[signal, key] for key in keys)
    ]
