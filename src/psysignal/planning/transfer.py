"""Between which datasets a model is carried, and what their recordings have in common."""

from __future__ import annotations

from dataclasses import replace

from psysignal.datasets.base import Dataset

LEAST_CHANNELS = 4


def comparable(first: Dataset, second: Dataset) -> bool:
    """Tell whether a model can go from one dataset to the other. Real never meets simulated."""
    if (first.signal, first.simulated) != (second.signal, second.simulated):
        return False
    channels = common_form(first, second).cleaning.get("channels")
    return channels is None or len(channels) >= LEAST_CHANNELS


def common_form(first: Dataset, second: Dataset) -> Dataset:
    """Return `first` on the channels that both datasets have, at the lower rate."""
    if "channels" not in first.cleaning:
        return first
    # In the order of the shorter list, so that its dataset may need no further files.
    few, many = sorted((dataset.cleaning["channels"] for dataset in (first, second)), key=len)
    channels = [name for name in few if name in many]
    rate = min(dataset.cleaning["sampling_rate_hz"] for dataset in (first, second))
    return replace(first, cleaning={"channels": channels, "sampling_rate_hz": rate})
