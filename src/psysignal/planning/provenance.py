"""What each job's files were made from. It is kept with the results, and so travels with them."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from psysignal.runtime.locations import OUTDATED, PROVENANCE
from psysignal.storage.files import file_digest, short_digest, write_json

FORMAT_VERSION = 2  # version 1 has only the first three fields
_PARQUET_TAIL = 65_536  # holds its footer; the pages before it have checksums of their own
_LONGEST_SHOWN = 30  # characters of a setting; a longer one is recorded by its digest


@dataclass(frozen=True)
class Record:
    """`identity` is the job's, and `outputs` has a digest of each file by its path in the results.

    `basis` has a digest of each thing that a reader takes the result to be about. `settings`,
    `data` and `code` tell why an identity has changed. `edited` lists the code that changed while
    the job was under way, after which its files count as stale.
    """

    identity: str
    outputs: dict[str, str] = field(default_factory=dict)
    basis: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    data: str = ""
    code: str = ""
    edited: list[str] = field(default_factory=list)


def record_name(first_output: str) -> str:
    """Return the path of a job's record from that of its first output, both within the results."""
    return f"{PROVENANCE}/{first_output}.made.json"


def write_record(results: Path, first_output: str, outputs: Iterable[Path], record: Record) -> None:
    files = (file for output in outputs for file in _files_of(output))
    digests = {os.path.relpath(file, results): _digest(file) for file in files}
    stored = asdict(replace(record, outputs=digests))
    write_json(results / record_name(first_output), {"format_version": FORMAT_VERSION, **stored})


def read_record(results: Path, first_output: str) -> Record | None:
    """Return None without a record that can be read, which only means that the job runs again."""
    try:
        stored = json.loads((results / record_name(first_output)).read_bytes())
        return Record(**stored) if stored.pop("format_version") <= FORMAT_VERSION else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def settings_to_record(settings: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """Return nested settings as short texts, by their dotted names."""
    flat: dict[str, str] = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat |= settings_to_record(value, f"{prefix}{key}.")
        else:
            text = value if isinstance(value, str) else json.dumps(value)
            flat[prefix + key] = text if len(text) <= _LONGEST_SHOWN else f"#{short_digest(text)}"
    return flat


def changes(before: Record, now: Record) -> list[str]:
    """Say how a job differs from the one that made its files, apart from the jobs before it."""
    if before.edited or before.code != now.code:
        return ["the code has changed"]
    reasons = ["the data have changed"] if before.data != now.data else []
    for key in before.settings | now.settings:
        old, new = (record.settings.get(key, "unset") for record in (before, now))
        name = key.rpartition(".")[2]
        if old != new:
            reasons.append(f"other {name}" if "#" in old + new else f"{name} {old} to {new}")
    return reasons


def damage(results: Path, record: Record) -> str:
    """Say which of a record's files is not as it was made, if any."""
    for name, digest in record.outputs.items():
        if not (path := results / name).is_file():
            return f"{path.name} is missing"
        if _digest(path) != digest:
            return f"{path.name} is damaged, or is not the file that was made"
    return ""


def _files_of(output: Path) -> Iterator[Path]:
    for path in sorted(output.iterdir()) if output.is_dir() else [output]:
        if path.is_file() and path.name[0] != "." and path.name != OUTDATED:
            yield path


def _digest(path: Path) -> str:
    if path.suffix == ".ipynb":  # Jupyter saves it anew whenever someone looks at it
        return "present" if path.stat().st_size else "empty"
    if path.suffix != ".parquet":
        return file_digest(path)
    with path.open("rb") as stream:
        size = stream.seek(0, os.SEEK_END)
        stream.seek(max(0, size - _PARQUET_TAIL))
        return hashlib.sha256(f"{size} ".encode() + stream.read()).hexdigest()
