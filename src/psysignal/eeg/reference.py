"""The reference against which an EEG's measures are taken."""

from __future__ import annotations

from collections.abc import Sequence

from psysignal.errors import PsysignalError, listed, some_of
from psysignal.signals.channels import channel_name, electrode_name

AVERAGE, RECORDED = "average", "recorded"
LEAST_AVERAGED = 8  # the mean of fewer channels is largely each channel's own signal


def named_channels(reference: str | None) -> list[str]:
    """Return the channels that a reference lists, and none for `average` or `recorded`.

    >>> named_channels("t7, T8"), named_channels("Average")
    (['T3', 'T4'], [])
    """
    if not reference or reference.strip().casefold() in (AVERAGE, RECORDED):
        return []
    names = filter(None, map(str.strip, reference.split(",")))
    return list(dict.fromkeys(map(channel_name, names)))


def choose_reference(channels: Sequence[str], asked: str | None) -> str:
    """Return `average`, `recorded`, or channels as the montage spells them, with commas between.

    Unless one is asked for, it is the average where the montage can bear it.
    """
    is_bipolar = any(_is_pair(name) for name in channels)
    if not asked:
        return RECORDED if is_bipolar or len(channels) < LEAST_AVERAGED else AVERAGE
    if asked.strip().casefold() == RECORDED:
        return RECORDED
    if is_bipolar or len(channels) < 2:
        montage = "bipolar pairs" if is_bipolar else "a single channel"
        raise PsysignalError(f"{montage} cannot take another reference; use --reference recorded")
    if asked.strip().casefold() == AVERAGE:
        return AVERAGE
    spelling = {name.casefold(): name for name in channels}
    names = named_channels(asked)
    missing = [name for name in names if name.casefold() not in spelling]
    if missing or not 0 < len(names) < len(channels):
        cause = (
            f"there is no channel {', '.join(missing)}" if missing else f"'{asked}' cannot be used"
        )
        raise PsysignalError(
            f"{cause} for the reference; give average, recorded, or some of {some_of(channels)}"
        )
    return ",".join(spelling[name.casefold()] for name in names)


def reference_in_words(reference: str) -> str:
    """Name a chosen reference for a report."""
    if reference == AVERAGE:
        return "the average reference"
    if reference == RECORDED:
        return "the recorded reference"
    names = reference.split(",")
    return f"a reference at {'the mean of ' * (len(names) > 1)}{listed(names)}"


def _is_pair(name: str) -> bool:
    first, _, second = name.partition("-")
    return bool(electrode_name(first) and electrode_name(second))
