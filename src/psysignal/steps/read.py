"""Read and clean the files of a batch of people."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from psysignal.datasets.base import Dataset, Person
from psysignal.errors import InputError, PsysignalError
from psysignal.planning.job import DatasetRecipe, Needs, Plan, make_dataset
from psysignal.runtime.imports import load_object
from psysignal.runtime.software import loaded_versions
from psysignal.signals.fingerprints import content_digest, fingerprint_of, sketch
from psysignal.signals.recordings import Recording
from psysignal.storage.files import short_digest
from psysignal.storage.store import write_recordings

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    """The screener and the cleaner are import paths, and `cleaning` has the cleaner's keywords."""

    keys: list[str]
    screener: str | None
    cleaner: str
    cleaning: dict[str, Any]
    dataset: DatasetRecipe = field(compare=False)


def plan(planner: Planner, dataset: str, cleaning: str, batch: str) -> Plan:
    from psysignal.planning.signals import RECORDED

    study = planner.study
    part = dataset, study.substudy_for_key(dataset, cleaning)
    described, people = study.dataset(*part), study.batches(*part)[batch]
    signal, person_mb = RECORDED[described.signal], described.megabytes / len(described.people)
    seconds = study.reading_seconds(*part) * len(people)
    keys, steps = (
        [person.key for person in people],
        study.experiment_for_key(dataset, cleaning).cleaning,
    )
    sources = sorted({person.source for person in people if person.source})
    of_signal = filter(None, [described.reader, signal.screener, signal.cleaner])
    return Plan(
        Settings(keys, signal.screener, signal.cleaner, steps, study.recipe(*part)),
        inputs={"sources": planner.sources(dataset, sources)},
        code=[*planner.dataset_code(dataset), *of_signal],
        data=[described.reader, described.reading, [person.fingerprint for person in people]],
        expendable=True,
        needs=Needs(
            mem_mb=600 + 20 * person_mb + (700 if study.converts(*part) else 0),
            minutes=3 + seconds / 2,
            peak_mb=150 + 5 * person_mb + (700 if study.converts(*part) else 0),
            seconds=0.2 + seconds,
        ),
    )


def run(settings: Settings, sources: list[Path], folder: Path) -> None:
    dataset = make_dataset(settings.dataset)
    for key in settings.keys:
        person = dataset.people_by_key[key]
        recordings = read_verified(dataset, person, sources)
        _clean_and_store(settings, person, recordings, folder / f"{key}.parquet")


def read_verified(dataset: Dataset, person: Person, sources: list[Path]) -> list[Recording]:
    """Read a person's files, and make sure that a cohort's are those that were checked.

    Only a cohort has `readings`. A public dataset's files are verified as they are fetched.
    """
    folder = next((source for source in sources if source.name == person.source), Path())
    readings = person.readings or [{}] * len(person.files)
    recordings = [
        load_object(dataset.reader)(folder / file, **dataset.reading | reading)
        for file, reading in zip(person.files, readings, strict=True)
    ]
    if (
        person.readings
        and short_digest(list(map(fingerprint_of, recordings))) != person.fingerprint
    ):
        raise InputError(
            " or ".join(person.files),
            "changed after it was checked, so nothing of it was stored; run the command again",
        )
    return recordings


def _clean_and_store(
    settings: Settings, person: Person, recordings: list[Recording], table: Path
) -> None:
    parts, quality = [], []
    for file, recording in zip(map(Path, person.files), recordings, strict=True):
        try:
            noise = load_object(settings.screener)(recording) if settings.screener else []
            cleaned, faults = load_object(settings.cleaner)(recording, **settings.cleaning)
        except PsysignalError as error:
            raise InputError(file, str(error)) from error
        for warning in (warnings := [*recording.warnings, *noise]):
            log.warning("%s: %s", file, warning)
        parts.append(cleaned)
        quality.append({"file": file.name, "warnings": warnings, **faults})
    write_recordings(
        table,
        parts,
        quality=quality,
        digests=list(map(content_digest, recordings)),
        sketch=np.concatenate(list(map(sketch, recordings))).tolist(),
        software=loaded_versions(),
    )
