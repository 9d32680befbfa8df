"""Semmelweis: 30 s of EEG with closed eyes from 30 adult patients and 31 matched controls."""

from __future__ import annotations

import hashlib
from functools import partial
from pathlib import Path

from psysignal.datasets.base import DEVELOPMENT, PINS, Dataset, Person, Source, read_pins
from psysignal.errors import InputError
from psysignal.storage.files import file_digest

_FOLDER = (
    "samuelracz/schizophrenia_BLP_dynamics/74fce677ae5c1a111ca256c683c72325893b594e/"
    "data_ec_mara_avg_256Hz_mat"
)
_CHANNELS = (
    "Fp1 Fpz Fp2 AF3 AF4 F7 F5 F3 Fz F4 F6 F8 FT7 FC5 FC3 FC1 FC2 FC4 FC6 FT8 T3 C5 C3 C1 Cz C2 C4 "
    "C6 T4 CP5 CP3 CP1 CPz CP2 CP4 CP6 T5 P5 P3 P1 Pz P2 P4 P6 T6 PO7 PO5 PO3 POz PO4 PO6 PO8 O1 "
    "Oz O2"
)


def make_dataset(address: str = "https://raw.githubusercontent.com") -> Dataset:
    people, sources = [], {}
    for pin in read_pins(PINS / "semmelweis.tsv"):
        name, extras = pin["file"].removesuffix("_ec_30s.mat"), {k: pin[k] for k in ("age", "sex")}
        people.append(Person(name, name, int(pin["label"]), (pin["file"],), name, extras=extras))
        url = f"{address}/{_FOLDER}/{pin['file']}"
        sources[name] = Source((pin["file"],), url, verify=partial(_verify, pin))
    return Dataset(
        "Semmelweis EEG",
        "eeg",
        tuple(people),
        "psysignal.readers.containers.semmelweis.read_semmelweis",
        sources,
        cleaning={"channels": _CHANNELS.split(), "sampling_rate_hz": 256.0},
        megabytes=103,
        credit="Racz et al. 2025, doi:10.1038/s41537-025-00568-3.",
        caveats=(
            DEVELOPMENT,
            "Each recording is an excerpt of 30 s that the authors have cleaned by ICA, which "
            "leaves a different rank in each person.",
        ),
    )


def _verify(pin: dict[str, str], folder: Path) -> None:
    """Check a file by its hash, or else by its values, so that a copy saved again passes."""
    if file_digest(path := folder / pin["file"]) == pin["sha256"]:
        return
    from psysignal.readers.containers.semmelweis import STEPS, read_semmelweis

    steps = (STEPS * read_semmelweis(path).values.T).astype("<i4")
    if hashlib.sha256(steps.tobytes()).hexdigest() != pin["values_sha256"]:
        raise InputError(pin["file"], "wrong checksum: its values are not the published ones")
