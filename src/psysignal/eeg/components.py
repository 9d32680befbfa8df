"""The amplitudes and latencies of a person's event-related components, and their waves to draw."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from psysignal.eeg.cleaning import clean
from psysignal.eeg.erp_settings import Component, Epoching, parse_components, wave_titles
from psysignal.eeg.trials import average_waves, epoch_times
from psysignal.signals.description import Description
from psysignal.signals.quality import quality_warnings
from psysignal.signals.recordings import Sampled

_MIDLINE = ("Fz", "Cz", "Pz")
_MAPS = 4


def describe_trials(
    recordings: Sequence[Sampled],
    epoching: Epoching,
    components: Sequence[str],
    sampling_rate_hz: float,
) -> Description:
    """Measure the average waves over the clean trials of all of one person's recordings."""
    channels = recordings[0].channels
    runs, qualities = zip(
        *(clean(run, channels, sampling_rate_hz, erp=epoching) for run in recordings), strict=True
    )
    waves, times = average_waves(runs), epoch_times(epoching["epoch_s"], sampling_rate_hz)
    titles, measured = wave_titles(epoching["events"]), parse_components(components)

    def at_channels(component: Component) -> np.ndarray:
        return np.asarray(waves[..., np.isin(channels, component.channels)].mean(axis=2))

    def during(component: Component) -> np.ndarray:
        return (component.start_s - 1e-9 <= times) & (times <= component.end_s + 1e-9)

    measures = {}
    for component in measured:
        parts = at_channels(component)[:, during(component)]
        for title, part in zip(titles, parts, strict=True):
            measures[f"{component.name}_{title}_uv"] = float(part.mean())
        latency_s = half_area_latency(parts[-1], times[during(component)])
        measures[f"{component.name}_latency_ms"] = 1000 * latency_s
    for event, title in zip(epoching["events"], titles, strict=False):
        measures[f"trials_{title}"] = sum(len(run.trials.onsets_s[event]) for run in runs)
    measures["duration_s"] = sum(run.duration_s for run in recordings)

    sites = [name for name in _MIDLINE if name in channels] or channels[:4]
    drawn = measured or [Component(name, 0, 0, (name,)) for name in sites]
    edges = np.linspace(max(0, times[0]) if times[-1] > 0 else times[0], times[-1], _MAPS + 1)
    mapped = measured or [Component("", *span, ()) for span in pairwise(edges.round(2).tolist())]
    picture = {
        "epoching": epoching,
        "components": list(components),
        "channels": list(channels),
        "waves": {part.name: at_channels(part).round(2).tolist() for part in drawn},
        "maps": {
            f"{part.name}:{1000 * part.start_s:g} to {1000 * part.end_s:g} ms": (
                waves[-1, during(part)].mean(axis=0).round(2).tolist()
            )
            for part in mapped
        },
    }
    warnings = dict.fromkeys(text for quality in qualities for text in quality_warnings(quality))
    if not epoching["baseline_s"] and times[0] >= 0:
        warnings["the epochs have no time before the event, so no baseline is subtracted"] = None
    return Description(measures, list(warnings), picture, {"reference": epoching["reference"]})


def half_area_latency(wave: np.ndarray, times: np.ndarray) -> float:
    """Return the time that halves the wave's area on the side of zero where its mean lies.

    Noise moves it far less than it moves a peak, so it depends less on the number of trials.

    >>> half_area_latency(np.array([1, -1, -3, -1, 0]), np.arange(5.0))
    2.0
    """
    heights = np.clip(wave * np.sign(wave.mean()), 0, None)
    if not heights.any():
        return np.nan
    return float(np.interp(heights.sum() / 2, heights.cumsum() - heights / 2, times))
