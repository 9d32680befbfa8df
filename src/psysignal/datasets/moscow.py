"""Moscow: one minute of EEG from 45 adolescent patients and 39 controls."""

from __future__ import annotations

import logging
from functools import partial
from pathlib import Path

from psysignal.datasets.base import (
    DEVELOPMENT,
    PINS,
    Dataset,
    Person,
    Source,
    read_pins,
    unlike_pins,
)

log = logging.getLogger(__name__)

_LABELS = {"norm": 0, "sch": 1}
_MD5 = {"norm": "abb4e3e6d50afefd88c1fc50a7179af9", "sch": "904096f72c639b14ba3d5e8d8e0bc6b8"}
_CHANNELS = "F7 F3 F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"


def make_dataset(address: str = "http://brain.bio.msu.ru") -> Dataset:
    pins = read_pins(PINS / "moscow.tsv")
    people, sources = [], {}
    for folder, label in _LABELS.items():
        digests = {pin["file"]: pin["sha256_values"] for pin in pins if pin["folder"] == folder}
        for file in digests:
            name = f"{folder}_{Path(file).stem}"
            people.append(Person(name, name, label, (file,), folder))
        sources[folder] = Source(
            tuple(digests),
            f"{address}/eeg_data/schizophrenia/{folder}.zip",
            archive=f"{folder}.zip",
            archive_md5=_MD5[folder],
            folder=folder,
            verify=partial(_verify, digests),
        )
    return Dataset(
        "Moscow EEG",
        "eeg",
        tuple(people),
        "psysignal.readers.containers.eea.read_eea",
        sources,
        cleaning={"channels": _CHANNELS.split(), "sampling_rate_hz": 128.0},
        megabytes=42,
        credit="Borisov, Kaplan, Gorbachevskaya and Kozlova 2005, doi:10.1007/s10747-005-0042-z.",
        caveats=(
            DEVELOPMENT,
            "All participants are adolescents, and each recording lasts one minute.",
        ),
        digests={pin["file"]: pin["sha256_values"] for pin in pins},
    )


def _verify(digests: dict[str, str], folder: Path) -> None:
    from psysignal.readers.containers.eea import read_eea
    from psysignal.signals.fingerprints import content_digest

    # The pins come from one unofficial copy, so a difference may be ours.
    digests_read = {file: content_digest(read_eea(folder / file)) for file in digests}
    if warning := unlike_pins(digests, digests_read):
        log.warning(warning)
