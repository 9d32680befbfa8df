"""LUDB: 200 twelve-lead ECGs whose waves were marked by cardiologists.

It comes with the three noise records of the MIT-BIH Noise Stress Test Database.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from psysignal.datasets.base import DEVELOPMENT, Dataset, Person, Source
from psysignal.errors import InputError
from psysignal.storage.files import file_digest

LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_RECORDS = [str(number) for number in range(1, 201)]
_FILES = tuple(f"{record}.{ending}" for record in _RECORDS for ending in ("hea", "dat", *LEADS))
_ARCHIVE = "lobachevsky-university-electrocardiography-database-1.0.1.zip"
_SUMS = "SHA256SUMS.txt"
_SUMS_SHA256 = "cccef1f3529519db8f26a333c97a6872a7d0e3e5c64a1448b76b161fd87fb75f"

NOISE = "nstdb"
NOISE_CREDIT = (
    "Recorded noise is from the MIT-BIH Noise Stress Test Database, Moody, Muldrow and Mark 1984, "
    "doi:10.13026/C2HS3T. Both are from PhysioNet (Goldberger et al. 2000)."
)
_NOISE_ARCHIVE = "mit-bih-noise-stress-test-database-1.0.0.zip"
_NOISE_SAMPLES = 650_000
# WFDB's own checksum of each channel, so that other line ends in a header do not matter.
_NOISE_SUMS = {"bw": [-3562, -20847], "em": [-5959, -26067], "ma": [10269, 7630]}


def make_dataset(address: str = "https://physionet.org") -> Dataset:
    records = _on_physionet(address, "ludb", "1.0.1", _ARCHIVE)
    return Dataset(
        "LUDB electrocardiograms",
        "ecg",
        tuple(Person(record, record, 0, (f"{record}.hea",), "all") for record in _RECORDS),
        "psysignal.readers.marked_ecg.read_marked_ecg",
        {
            "all": replace(records, members=(_SUMS, *_FILES), verify=_verify),
            NOISE: noise_source(address),
        },
        noise=NOISE,
        megabytes=48,
        credit=(
            "Lobachevsky University Electrocardiography Database, Kalyakulina et al. 2020, "
            "doi:10.13026/eegm-h675, ODC-By 1.0. Its waves were marked by cardiologists. "
            + NOISE_CREDIT
        ),
        caveats=("All records are 10 s resting ECGs from one source.", DEVELOPMENT),
    )


def _on_physionet(address: str, project: str, version: str, archive: str) -> Source:
    return Source(
        url=f"{address}/content/{project}/get-zip/{version}/",
        former_url=f"{address}/static/published-projects/{project}/{archive}",
        archive=archive,
    )


def _verify(folder: Path) -> None:
    if file_digest(folder / _SUMS) != _SUMS_SHA256:
        raise InputError(_SUMS, "wrong checksum")
    lines = (line.split() for line in (folder / _SUMS).read_text(encoding="ascii").splitlines())
    digests = {PurePosixPath(name).name: digest for digest, name in lines}
    for file in _FILES:
        if file_digest(folder / file) != digests[file]:
            raise InputError(file, "wrong checksum")


def noise_source(address: str) -> Source:
    members = tuple(f"{record}.{ending}" for record in _NOISE_SUMS for ending in ("hea", "dat"))
    noise = _on_physionet(address, NOISE, "1.0.0", _NOISE_ARCHIVE)
    return replace(noise, members=members, verify=_verify_noise)


def _verify_noise(folder: Path) -> None:
    import wfdb

    for record, sums in _NOISE_SUMS.items():
        try:
            values = wfdb.rdrecord(str((folder / record).absolute()), physical=False).d_signal
        except (ValueError, IndexError, TypeError) as error:
            raise InputError(f"{record}.dat", "cut off, or not a WFDB record") from error
        if len(values) != _NOISE_SAMPLES or values.sum(axis=0).astype(np.int16).tolist() != sums:
            raise InputError(f"{record}.dat", "wrong checksum")
