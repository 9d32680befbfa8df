"""Describing a checked cohort as a dataset."""

from __future__ import annotations

from typing import Any

from psysignal.cohort.survey import Facts
from psysignal.datasets.cohort import FORMAT_VERSION
from psysignal.ecg.pretrained import WEIGHTS
from psysignal.files import file_digest, short_digest


def make_manifest(
    found: list[Facts], montage: dict[str, Any], sampling_rate_hz: float | None
) -> dict[str, Any]:
    by_person: dict[str, list[Facts]] = {}
    for one in found:
        by_person.setdefault(one.entry.person, []).append(one)
    signal = found[0].signal
    reader, reading = f"psysignal.readers.{signal}.read_{signal}", {}
    if any(one.kind == "ecg" for one in found):
        reader, reading = (
            "psysignal.ecg.pretrained.read_heartbeats",
            {"sampling_rate_hz": sampling_rate_hz},
        )
    return {
        "format_version": FORMAT_VERSION,
        "signal": signal,
        "reader": reader,
        "reading": reading,
        "cleaning": montage,
        "megabytes": sum(one.megabytes for one in found),
        "people": [_person(person, own) for person, own in by_person.items()],
    }


def _person(person: str, own: list[Facts]) -> dict[str, Any]:
    extras = {
        name: cell for one in reversed(own) for name, cell in one.entry.extras.items() if cell
    }
    return {
        "id": person,
        "key": f"p{short_digest(person)}",
        "label": own[0].entry.label or 0,
        "files": [str(one.entry.path) for one in own],
        "fingerprint": short_digest([_fingerprint(one) for one in own]),
        "extras": extras,
    }


def _fingerprint(one: Facts) -> list[Any]:
    """All that was read, so a file that is only touched, moved or saved again changes nothing."""
    stamps = short_digest(one.series.beat_times_s.tolist()) if one.series else None
    weights = file_digest(WEIGHTS / "arrays.npz") if one.kind == "ecg" else None
    return [one.digest, one.channels, one.sampling_rate_hz, stamps, weights]
