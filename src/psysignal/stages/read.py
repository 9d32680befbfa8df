"""Read and clean the files of a batch of people."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.datasets.base import Dataset, Person
from psysignal.errors import InputError, PsysignalError
from psysignal.runtime.imports import load_object
from psysignal.runtime.software import loaded_versions
from psysignal.signals.fingerprints import content_digest, sketch
from psysignal.stages.shared.recording_files import read_verified
from psysignal.storage.files import write_text
from psysignal.storage.store import write_recordings

log = logging.getLogger(__name__)


def run(
    factory: str,
    options: dict[str, Any],
    keys: list[str],
    screener: str,
    cleaner: str,
    cleaning: dict[str, Any],
    output: str,
) -> None:
    """Each person gets a table beside `output`, which lists their `keys` once all are there."""
    dataset = load_object(factory)(**options)
    for key in keys:
        table = Path(output).with_name(f"{key}.parquet")
        _read(dataset, dataset.people_by_key[key], screener, cleaner, cleaning, table)
    write_text(Path(output), "".join(f"{key}\n" for key in keys))


def _read(
    dataset: Dataset,
    person: Person,
    screener: str,
    cleaner: str,
    cleaning: dict[str, Any],
    table: Path,
) -> None:
    recordings = read_verified(dataset, person, table.parents[2])
    parts, quality = [], []
    for file, recording in zip(map(Path, person.files), recordings, strict=True):
        try:
            noise = load_object(screener)(recording) if screener else []
            cleaned, found = load_object(cleaner)(recording, **cleaning)
        except PsysignalError as error:
            raise InputError(file, str(error)) from error
        for warning in (warnings := [*recording.warnings, *noise]):
            log.warning("%s: %s", file, warning)
        parts.append(cleaned)
        quality.append({"file": file.name, "warnings": warnings, **found})
    write_recordings(
        table,
        parts,
        quality=quality,
        digests=list(map(content_digest, recordings)),
        sketch=np.concatenate(list(map(sketch, recordings))).tolist(),
        software=loaded_versions(),
    )
