"""From epochs to whole days by the clock, with nothing in place of the time off the wrist."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import mode

import numpy as np

from psysignal.activity.declaration import ACTIVITY
from psysignal.activity.rhythm import binned
from psysignal.activity.wear import MINUTES_A_DAY, off_wrist
from psysignal.errors import PsysignalError
from psysignal.signals.quality import Quality
from psysignal.signals.recordings import CommonSettings, Epochs, FileForm, Sampled

OFF_WRIST_MINUTES = ACTIVITY.cleaning["off_wrist_minutes"]
LEAST_HOURS = ACTIVITY.cleaning["least_hours"]
_SPARE_MINUTES = 10  # that a first or last day may lack
_MUCH_OFF_WRIST = 0.1
_FEW_DAYS = 3


@dataclass(frozen=True)
class Days:
    """Days x minutes, with NaN where the device was not worn. Only the `used` days count."""

    minutes: np.ndarray
    used: np.ndarray
    quality: Quality

    @property
    def used_minutes(self) -> np.ndarray:
        """The other days stay as NaN, so that no step is taken across them."""
        return np.where(self.used[:, None], self.minutes, np.nan)


def by_the_clock(recording: Epochs) -> np.ndarray:
    """Days x minutes. The hour that a clock repeats is averaged, and the one it skips is NaN."""
    pieces = np.arange(math.ceil(recording.epoch_s / 60))
    places = ((recording.clock_s // 60).astype(int)[:, None] + pieces).ravel()
    size = (places.max() // MINUTES_A_DAY + 1) * MINUTES_A_DAY
    sums = np.bincount(places, np.repeat(recording.values[:, 0], len(pieces)), size)
    counts = np.bincount(places, minlength=size)
    return np.asarray(sums / np.where(counts, counts, np.nan)).reshape(-1, MINUTES_A_DAY)


def find_days(
    recording: Epochs,
    off_wrist_minutes: int | None = OFF_WRIST_MINUTES,
    least_hours: float = LEAST_HOURS,
) -> Days:
    minutes = by_the_clock(recording)
    if off_wrist_minutes and not np.isnan(minutes).all():
        found = off_wrist(minutes.ravel(), recording.channels[0], off_wrist_minutes)
        minutes[found.reshape(minutes.shape)] = np.nan
    first, last = recording.clock_s.min() / 60, (recording.clock_s.max() + recording.epoch_s) / 60
    starts = MINUTES_A_DAY * np.arange(len(minutes))
    whole = (starts + _SPARE_MINUTES >= first) & (starts + MINUTES_A_DAY - _SPARE_MINUTES <= last)
    worn = (~np.isnan(minutes)).sum(axis=1)
    used = whole & (worn >= 60 * least_hours)
    jumps_s = np.diff(recording.clock_s) - recording.epoch_s
    skipped = np.abs(jumps_s - 3600) <= 2
    unworn = max(0.0, 1 - worn.sum() / (last - first - 60 * skipped.sum()))
    faults = {
        "time off the wrist or missing, %": 100 * unworn,
        "clock changes": int((skipped | (jumps_s < -recording.epoch_s)).sum()),
        "part days": int((~whole).sum()),
        "days worn too little": int((whole & ~used).sum()),
        "days used": int(used.sum()),
    }
    notes = []
    if unworn > _MUCH_OFF_WRIST:
        notes.append(f"{unworn:.0%} of its time is off the wrist or missing, and is left out")
    if faults["clock changes"]:
        notes.append("its clock is set forward or back, and its days follow the clock")
    if 0 < used.sum() < _FEW_DAYS:
        notes.append(f"fewer than {_FEW_DAYS} whole days were worn")
    return Days(minutes, used, Quality(duration_s=60 * (last - first), faults=faults, notes=notes))


def clean(
    recording: Epochs,
    off_wrist_minutes: int | None = OFF_WRIST_MINUTES,
    least_hours: float = LEAST_HOURS,
    unit: str | None = None,
    epoch_s: int = 60,
) -> tuple[Sampled, Quality]:
    """A value a minute from the first midnight. `unit` and `epoch_s` are the study's."""
    if recording.epoch_s > epoch_s:
        raise PsysignalError(f"its epochs last {recording.epoch_s} s, and the study's {epoch_s} s")
    if unit not in (None, recording.channels[0]):
        raise PsysignalError(f"it is in {recording.channels[0]}, and the others are in {unit}")
    days = find_days(recording, off_wrist_minutes, least_hours)
    if not days.used.any():
        faults = days.quality["faults"]
        raise PsysignalError(
            f"too short, or hardly worn: no day from midnight to midnight has {least_hours:g} "
            f"hours on the wrist ({faults['part days']} are part days, and "
            f"{faults['days worn too little']} are worn too little)"
        )
    minutes = days.used_minutes.ravel()
    if recording.epoch_s < epoch_s:  # or a model could tell people apart by their epochs
        minutes = binned(minutes, epoch_s // 60).repeat(epoch_s // 60)
    return Sampled(minutes[:, None].astype(np.float32), recording.channels, 1 / 60), days.quality


def screen(recording: Epochs) -> list[str]:
    """Refuses a recording without one whole day."""
    clean(recording, epoch_s=_study_epoch_s([recording.epoch_s]))
    return []


def _study_epoch_s(epochs_s: Iterable[int]) -> int:
    """Whole minutes, into which each of them fits."""
    return 60 * math.lcm(*(math.ceil(one / 60) for one in epochs_s))


def common_settings(files: Sequence[FileForm]) -> CommonSettings:
    """The unit of most files, and the longest epoch."""
    unit = mode(one.channels[0] for one in files)
    epoch_s = _study_epoch_s(round(1 / one.sampling_rate_hz) for one in files)
    problems = {
        place: f"is in {one.channels[0]}, and most files are in {unit}"
        for place, one in enumerate(files)
        if one.channels[0] != unit
    }
    warnings = []
    if epoch_s > 60 and len({one.sampling_rate_hz for one in files}) > 1:
        warnings.append(f"the files differ in their epochs; all are averaged over {epoch_s} s")
    if len(formats := sorted({one.format for one in files})) > 1:
        warnings.append(
            f"the activity comes as {' and '.join(formats)}. Counts of different devices are on "
            "different scales, and a model may tell the devices apart"
        )
    return CommonSettings({"unit": unit, "epoch_s": epoch_s}, problems, warnings)


def quality_as_read(recording: Epochs) -> Quality:
    return find_days(recording).quality
