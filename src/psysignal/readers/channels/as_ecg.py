"""The chosen leads of any format become an ECG here."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psysignal.readers.base.source import Source
from psysignal.signals.recordings import Sampled
from psysignal.signals.resampling import resample

RATES_HZ = (50, 20_000)
SHORTEST_S = 1.0
_LONGEST_S, _LEVEL_S, _EDGE_S = 2.0, 0.04, 0.02
_FROM_I_AND_II = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}


def as_ecg(
    source: Source,
    values: np.ndarray,
    names: Sequence[str],
    rate: float,
    microvolts: Sequence[float | None] = (),
) -> Sampled:
    """Check the leads and return the ECG. `microvolts` gives each lead's unit, if known."""
    if not RATES_HZ[0] <= rate <= RATES_HZ[1]:
        raise source.refusal(
            f"a rate of {rate:g} Hz is outside {RATES_HZ[0]} to {RATES_HZ[1]:,} Hz"
        )
    if len(values) < SHORTEST_S * rate:
        raise source.refusal(f"too short: {len(values) / rate:.2f} s of ECG")
    if not (present := np.isfinite(values)).all():
        if not present.any():
            raise source.refusal("its leads hold no numbers")
        values[~present] = np.nan
        lost = len(values) - int(present.all(axis=1).sum())
        source.warnings.append(f"{lost / rate:.3g} s of samples are missing")
    for ordered in (values, values[::-1]):
        if count := pulse_samples(ordered, rate):
            ordered[:count] = np.nan
            source.leave_out("a calibration pulse of", [f"{count / rate:.2f} s"])
    scales = {name: scale for name, scale in zip(names, microvolts, strict=False) if scale}
    return Sampled(values, tuple(names), float(rate), microvolts=scales)


def pulse_samples(values: np.ndarray, rate: float) -> int:
    """Count the first samples that are a calibration pulse: exact levels with steps between."""
    start = values[: round(_LONGEST_S * rate)]
    still = (start[1:] == start[:-1]).all(axis=1)
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    levels, end = [], 0
    for first, last in edges[edges[:, 1] - edges[:, 0] >= _LEVEL_S * rate]:
        if first - end > _EDGE_S * rate:
            break
        levels.append(start[first])
        end = last + 1
    if len(levels) < 2 or end == len(start):
        return 0
    # A coarse converter has such levels too, but its steps are small.
    return int(end) if np.ptp(levels, axis=0).max() > 0.1 * np.ptp(start, axis=0).max() else 0


def with_limb_leads(leads: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Add the limb leads that follow from I and II, by Einthoven's and Goldberger's laws."""
    if not {"I", "II"} <= leads.keys() or len(leads["I"]) != len(leads["II"]):
        return leads
    limbs = {name: leads[name] for name in ("I", "II")}
    for name, (first, second) in _FROM_I_AND_II.items():
        limbs[name] = first * leads["I"] + second * leads["II"]
    return limbs | leads


def at_fastest_rate(leads: Sequence[np.ndarray], rates: Sequence[float]) -> np.ndarray:
    """Return samples x leads at the highest of their rates. Missing samples stay where they are."""
    columns = []
    for lead, rate in zip(leads, rates, strict=True):
        lead = np.asarray(lead, np.float32)
        if rate == max(rates) or not (missing := np.isnan(lead)).any():
            columns.append(resample(lead, rate, max(rates)))
            continue
        places = np.arange(len(lead))
        filled = lead if missing.all() else np.interp(places, places[~missing], lead[~missing])
        columns.append(column := resample(filled, rate, max(rates)))
        column[np.interp(np.arange(len(column)) * rate / max(rates), places, missing) > 0] = np.nan
    if len(columns) == 1:
        return columns[0][:, None]
    values = np.full((max(map(len, columns)), len(columns)), np.nan, np.float32)
    for place, column in enumerate(columns):
        values[: len(column), place] = column
    return values
