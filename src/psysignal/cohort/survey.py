"""Reading every recording of a sheet once, to find its problems before any job starts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from psysignal.cohort.sheet import Entry, Sheet
from psysignal.errors import InputError, PsysignalError
from psysignal.planning.experiments import Experiment
from psysignal.readers.kinds import NAMES, read_any, warnings_as_read
from psysignal.runtime.imports import load_object
from psysignal.signals.recordings import RRSeries
from psysignal.signals.registry import SIGNALS
from psysignal.storage.store import content_digest

# So many equal beats in a row do not happen by chance.
_SHARED_BEATS = 64


@dataclass(frozen=True)
class Facts:
    """What is kept of a recording. Only an RR series is small enough to keep whole."""

    entry: Entry
    kind: str
    digest: str
    seconds: float
    megabytes: float
    series: RRSeries | None = None
    channels: tuple[str, ...] = ()
    sampling_rate_hz: float = 0

    @property
    def signal(self) -> str:
        """An ECG joins a study as the intervals between its R peaks."""
        return SIGNALS[self.kind].study

    @property
    def name(self) -> str:
        return self.entry.path.name if self.entry.path else ""


def survey(sheet: Sheet, entries: Iterable[Entry], sampling_rate_hz: float | None) -> list[Facts]:
    """The facts of the readable recordings. Problems and warnings go to `sheet`."""
    found = []
    for entry in entries:
        try:
            found += [_read(sheet, entry, sampling_rate_hz)] if entry.path else []
        except InputError as error:
            sheet.problems.append((entry.row, str(error)))
    if not found:
        return []
    signal = Counter(one.signal for one in found).most_common(1)[0][0]
    for one in found:
        if one.signal != signal:
            problem = f"{one.name} holds {NAMES[one.kind]}, but most files hold {NAMES[signal]}"
            sheet.problems.append((one.entry.row, problem))
    found = [one for one in found if one.signal == signal]
    _check_copies(sheet, found)
    return found


def _read(sheet: Sheet, entry: Entry, sampling_rate_hz: float | None) -> Facts:
    assert entry.path
    kind, recording = read_any(entry.path, sampling_rate_hz)
    notes, digest = warnings_as_read(kind, recording), content_digest(recording)
    if isinstance(recording, RRSeries):
        rr_ms = recording.rr_ms
        facts = Facts(entry, kind, digest, rr_ms.sum() / 1000, rr_ms.nbytes / 1e6, recording)
    else:
        rate, channels = recording.sampling_rate_hz, recording.channels
        size = recording.values.nbytes / 1e6
        facts = Facts(entry, kind, digest, recording.duration_s, size, None, channels, rate)
    sheet.warnings += [f"row {entry.row}: {entry.path.name}: {note}" for note in notes]
    return facts


def _check_copies(sheet: Sheet, found: list[Facts]) -> None:
    firsts: dict[str, Facts] = {}
    for one in found:
        first = firsts.setdefault(one.digest, one)
        if first is not one:
            own = first.entry.person == one.entry.person
            why = (
                "is listed twice"
                if own
                else f"would be a leak between '{first.entry.person}' and '{one.entry.person}'"
            )
            sheet.problems.append(
                (
                    one.entry.row,
                    f"{one.name} is the same recording as in row {first.entry.row}, which {why}",
                )
            )
    distinct = list(firsts.values())
    for a, b in _overlapping([one.series for one in distinct]):
        first, one = distinct[a], distinct[b]
        if first.entry.person != one.entry.person:
            sheet.problems.append(
                (
                    one.entry.row,
                    f"{one.name} shares a stretch of beats with row {first.entry.row}; the "
                    "same recording under two people is a leak",
                )
            )


def _overlapping(series: list[RRSeries | None]) -> set[tuple[int, int]]:
    """Pairs that have a run of beats in common, as a recording and a cropped copy of it do."""
    factors = np.random.default_rng(0).integers(1, 2**63, _SHARED_BEATS, dtype=np.uint64)
    hashes = [np.empty(0, np.uint64)] * len(series)
    for index, one in enumerate(series):
        if one and len(one.rr_ms) >= _SHARED_BEATS:
            windows = np.lib.stride_tricks.sliding_window_view(
                one.rr_ms.round().astype(np.uint64), _SHARED_BEATS
            )
            lively = (windows[:, 1:] != windows[:, :-1]).mean(axis=1) > 0.5  # not a pacemaker
            hashes[index] = np.unique((windows @ factors)[lively])
    values = np.concatenate(hashes)
    order = np.argsort(values, kind="stable")
    owners = np.repeat(np.arange(len(series)), [len(one) for one in hashes])[order]
    same = np.flatnonzero(np.diff(values[order]) == 0)
    return set(zip(owners[same].tolist(), owners[same + 1].tolist(), strict=True))


def common_montage(sheet: Sheet, found: list[Facts], asked: list[str]) -> dict[str, Any]:
    """The channels asked for, or else those that at least half the files have; and the lowest rate.

    A file that lacks one is a problem, so that it cannot quietly narrow the whole study.
    """
    counts = Counter(name for one in found for name in one.channels)
    channels = asked or sorted(name for name, count in counts.items() if 2 * count > len(found))
    everywhere = ",".join(name for name in channels if counts[name] == len(found))
    for one in found:
        if missing := [name for name in channels if name not in one.channels]:
            hint = f"; to use only the shared ones, give --channels {everywhere}" * bool(everywhere)
            sheet.problems.append(
                (one.entry.row, f"{one.name}: missing channel {', '.join(missing)}{hint}")
            )
    if not channels:
        sheet.problems.append((0, "the files have no channels in common"))
    if unused := sorted(counts.keys() - set(channels)) if not asked else []:
        sheet.warnings.append(f"left out, since most files lack them: {', '.join(unused)}")
    rates = {one.sampling_rate_hz for one in found}
    if len(rates) > 1:
        sheet.warnings.append(f"the files differ in rate; all are resampled to {min(rates):g} Hz")
    return {"channels": channels, "sampling_rate_hz": min(rates)}


def check_experiments(sheet: Sheet, found: list[Facts], experiments: list[Experiment]) -> None:
    """Are there enough people for the folds, and is each recording long enough for a window?"""
    people = {entry.person: entry.label for entry in sheet.entries}
    needed = max(one.people_per_class for one in experiments)
    for label, name in ((1, "patients"), (0, "controls")):
        count = sum(one == label for one in people.values())
        if count < needed and None not in people.values():
            hint = f"; add people or give --folds {count}" if count > 1 else ""
            sheet.problems.append(
                (0, f"too few {name}: {count}, and the folds need {needed}{hint}")
            )
    for one in found:
        for experiment in {
            experiment.window_key: experiment for experiment in experiments
        }.values():
            try:
                if one.series:
                    signal = SIGNALS[one.signal]
                    cleaned = load_object(signal.cleaner)(one.series, **experiment.cleaning)[0]
                    load_object(signal.cutter)(cleaned, **experiment.window)
                elif one.seconds < (
                    least := experiment.window.get("seconds") or experiment.window["length"] / 2
                ):
                    raise PsysignalError(
                        f"too short: {one.seconds:g} s, and a window needs {least:g} s"
                    )
            except PsysignalError as error:
                sheet.problems.append((one.entry.row, f"{one.name}: {error} ({experiment.name})"))
                break
