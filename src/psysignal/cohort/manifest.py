"""Describing a checked cohort as a dataset."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NotRequired, TypedDict, TypeVar

from psysignal.cohort.entries import Entry, Sheet
from psysignal.cohort.pooling import shared_extras
from psysignal.cohort.predictors import Predictors
from psysignal.cohort.survey import Facts
from psysignal.combined.declaration import SEVERAL
from psysignal.datasets.cohort import FORMAT_VERSION, dataset_of
from psysignal.evaluation.design.labels import normalise_label
from psysignal.evaluation.design.table import Design, design_of
from psysignal.planning.signals import INPUTS, RECORDED
from psysignal.storage.files import short_digest
from psysignal.tabular.declaration import TABLE
from psysignal.tabular.rows import Cell

Item = TypeVar("Item")


class ListedPerson(TypedDict):
    """The fields of a `Person`."""

    id: str
    key: str
    label: int
    files: list[str]
    fingerprint: str
    extras: dict[str, str]
    readings: list[dict[str, Any]]
    visit: str
    family: str
    outcome: float | None
    rows: list[list[Cell]]


class Manifest(TypedDict):
    """But for its version, the fields of a `Dataset`."""

    format_version: int
    signal: str
    reader: str
    reading: dict[str, float | None]
    cleaning: dict[str, Any]
    megabytes: float
    beats: int
    people: list[ListedPerson]
    caveats: list[str]
    pooled: list[str]
    classes: list[str]
    pair: list[str]
    outcome: str
    simulated: bool
    predictors: list[str]
    visits: list[str]
    readings: dict[str, dict[str, Any]]
    label_words: dict[str, int]
    inputs: dict[str, Manifest]
    title: NotRequired[str]


def make_manifest(
    found: list[Facts],
    montage: dict[str, Any],
    sampling_rate_hz: float | None,
    sheet: Sheet | None = None,
) -> Manifest:
    """Of one signal, and of those who have it."""
    signal, listed = (
        found[0].signal,
        _everyone(sheet.entries if sheet else [one.entry for one in found]),
    )
    people = [
        listed[case]
        | {
            "files": [str(one.entry.path) for one in own],
            "fingerprint": short_digest([one.fingerprint for one in own]),
            "readings": [one.options.given() for one in own],
        }
        for case, own in _grouped(found, [one.entry for one in found]).items()
    ]
    manifest = _manifest(signal, people, sheet) | {
        "cleaning": montage,
        "megabytes": sum(one.megabytes for one in found),
        "beats": sum(_beats(one) for one in found),
    }
    if conversion := next(filter(None, (RECORDED[facts.kind].conversion for facts in found)), None):
        manifest |= {"reader": conversion.reader, "reading": {"sampling_rate_hz": sampling_rate_hz}}
    return manifest


def table_manifest(sheet: Sheet, predictors: Predictors, everyone: bool) -> Manifest:
    """With `everyone`, who has no predictor at all gets a row of missing values."""
    by_case, people = predictors.rows_by_case(), []
    for case, person in _everyone(sheet.entries).items():
        if rows := by_case.get(case, [[None] * len(predictors.columns)] if everyone else []):
            people.append(person | {"rows": rows, "fingerprint": short_digest([case, rows])})
    cells = sum(len(one["rows"]) for one in people) * len(predictors.columns)
    own: Any = {"cleaning": {"columns": predictors.columns}, "megabytes": cells * 8e-6}
    return _manifest(TABLE.name, people, sheet) | own


def joined_manifest(sheet: Sheet, inputs: list[Manifest]) -> Manifest:
    """Of those who have any of the inputs."""
    if len(inputs) == 1:
        return inputs[0]
    fingerprints: dict[str, list[str]] = defaultdict(list)
    for one in inputs:
        one["title"] = f"Your cohort: {INPUTS[one['signal']].noun}"
        for person in one["people"]:
            fingerprints[person["key"]].append(person["fingerprint"])
    people = [
        person | {"fingerprint": short_digest(fingerprints[person["key"]])}
        for person in _everyone(sheet.entries).values()
        if person["key"] in fingerprints
    ]
    return _manifest(SEVERAL.name, people, sheet) | {
        "inputs": {one["signal"]: one for one in inputs}
    }


def _manifest(signal: str, people: list[ListedPerson], sheet: Sheet | None) -> Manifest:
    return {
        "format_version": FORMAT_VERSION,
        "signal": signal,
        "reader": RECORDED[signal].reader if signal in RECORDED else "",
        "reading": {},
        "cleaning": {},
        "megabytes": 0,
        "beats": 0,
        "people": people,
        "caveats": sheet.caveats if sheet else [],
        "pooled": sheet.pooled if sheet else [],
        "classes": sheet.selection.several_classes if sheet else [],
        "pair": sheet.selection.pair if sheet else [],
        "outcome": (sheet.selection.outcome or "") if sheet else "",
        "predictors": list(sheet.entries[0].predictors) if sheet else [],
        "visits": sheet.visits if sheet else [],
        "readings": {title: vars(how) for title, how in sheet.readings.items()} if sheet else {},
        "label_words": _label_words(sheet) if sheet else {},
        "simulated": bool(sheet and sheet.is_simulated),
        "inputs": {},
    }


def _label_words(sheet: Sheet) -> dict[str, int]:
    if sheet.selection.outcome or sheet.selection.several_classes:
        return {}
    return dict(
        sorted({(normalise_label(entry.word), entry.label or 0) for entry in sheet.entries})
    )


def _beats(one: Facts) -> int:
    """Those of a recording whose beats are yet to be found are reckoned at 70 a minute."""
    if one.series:
        return len(one.series.rr_ms)
    return round(one.seconds * 70 / 60) if RECORDED[one.kind].conversion else 0


def _grouped(items: list[Item], entries: list[Entry]) -> dict[str, list[Item]]:
    by_case: dict[str, list[Item]] = defaultdict(list)
    for item, entry in zip(items, entries, strict=True):
        by_case[entry.case].append(item)
    return by_case


def _everyone(entries: list[Entry]) -> dict[str, ListedPerson]:
    """By case, as yet without any input."""
    return {
        case: {
            "id": own[0].person,
            "key": f"p{short_digest(case)}",
            "label": own[0].label or 0,
            "files": [],
            "fingerprint": "",
            "extras": shared_extras(own),
            "readings": [],
            "visit": own[0].visit,
            "family": own[0].family,
            "outcome": own[0].outcome,
            "rows": [],
        }
        for case, own in _grouped(entries, entries).items()
    }


def design_of_cases(sheet: Sheet, cases: Collection[str]) -> tuple[list[str], Design]:
    """The cases in the order of a study, and their design."""
    people = [one for case, one in _everyone(sheet.entries).items() if case in cases]
    dataset = dataset_of(dict(_manifest(SEVERAL.name, people, sheet)))
    return [one.name for one in dataset.people], design_of(dataset.case_columns())
