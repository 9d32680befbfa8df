"""Where a lead holds no signal that could be measured."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from psysignal.ecg.waves.beats import runs
from psysignal.ecg.waves.measured import LOST, Measured

_SHORTEST_S = 0.5
_STILL_S = 2.0
_CLIPPED_S = 0.1


def lost_samples(lead: np.ndarray, rate: float) -> np.ndarray:
    """Return a mask of missing values, and of stretches in which the signal stands still."""
    lost = ~np.isfinite(lead)
    still = runs(lead[1:] == lead[:-1])
    for start, stop in still[still[:, 1] - still[:, 0] >= min(_STILL_S * rate, len(lead) - 1)]:
        lost[start : stop + 1] = True
    return np.asarray(lost)


def bridged(lead: np.ndarray, lost: np.ndarray, rate: float) -> np.ndarray | None:
    """Draw straight lines through what is lost, or return None if too little is left."""
    if (~lost).sum() < _SHORTEST_S * rate:
        return None
    if not lost.any():
        return lead
    return np.asarray(np.interp(np.arange(len(lead)), np.flatnonzero(~lost), lead[~lost]))


def clipped_samples(lead: np.ndarray, rate: float) -> np.ndarray:
    """Return a mask of the stretches at the amplifier's limit.

    The clipped tip of an R wave is too short to count.
    """
    clipped, rails = np.zeros(len(lead), bool), (lead.min(), lead.max())
    for rail in rails:
        if np.count_nonzero(at_rail := lead == rail) < _CLIPPED_S * rate:
            continue
        # A drawn ECG without noise may rest at its lowest value.
        if abs(rail - np.median(lead[:: 1 + len(lead) // 2000])) > 0.1 * (rails[1] - rails[0]):
            stretches = runs(at_rail)
            for start, stop in stretches[stretches[:, 1] - stretches[:, 0] >= _CLIPPED_S * rate]:
                clipped[start:stop] = True
    return clipped


def touches(mask: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Return whether each span of samples holds a true value."""
    places = np.flatnonzero(mask)
    return np.asarray(np.searchsorted(places, stops) > np.searchsorted(places, starts))


def outside(found: Measured, lead: np.ndarray, lost: np.ndarray, rate: float) -> Measured:
    """Place no beat or boundary in lost samples, and trust no interval that reaches into those or
    into clipped ones, nor an RR in which a beat could hide."""
    spoiled = lost | clipped_samples(lead, rate)
    if not spoiled.any():
        return found
    in_gap = lost[np.nan_to_num(found.beats * rate).astype(int).clip(0, len(lead) - 1)]
    found = replace(found, beats=np.where(in_gap, np.nan, found.beats))[~in_gap[:, 0]]
    peak, p_on, _, qrs_on, qrs_off, _, t_off = (found.beats * rate).T
    end = np.fmax(t_off, peak + 0.3 * rate) + 0.04 * rate
    spans = (p_on, qrs_on), (qrs_on, qrs_off), (qrs_on, end)
    hit = np.column_stack([touches(spoiled, *span) for span in spans])
    hit[:, 2] |= np.isnan(qrs_on + t_off) & (found.reason == 0) & np.isfinite(found.quality)
    between = np.diff(np.searchsorted(np.flatnonzero(spoiled), peak), prepend=0)
    follows = found.follows & (between < 0.04 * rate)
    follows[:1] = False
    quality = np.where(hit[:, 2], 0 * found.quality, found.quality)
    reason = np.where(hit[:, 2], LOST, found.reason)
    return Measured(found.beats, quality, found.trusted & ~hit, reason, follows)
