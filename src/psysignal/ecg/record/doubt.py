"""How far a record's QT may be off, judged by a second reading with the tangent method."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psysignal.ecg.record.across_leads import Joined
from psysignal.ecg.record.median_beat import MedianBeat
from psysignal.ecg.waves.beats import following
from psysignal.ecg.waves.conditioning import RATE_HZ

# On LUDB: how much later than the tangent the network ends a T wave, and how much more is rare.
_USUAL_LAG_MS, _RARE_MS = 20, 40
# On LUDB: what the marks of twelve leads exceed our reading of one, and of many, by in one of ten.
_ONE_LEAD_MS, _MANY_LEADS_MS = 40, 15
_DISAGREEING_MS = 50
_USUAL_PR_MS = 200
_SMOOTHING = 13  # samples, or 50 ms
_PART_OF_T = 0.4  # of the steepest slope; a U wave's are gentler
_AT_REST = 0.2


@dataclass(frozen=True)
class QTRange:
    qrs_on_ms: float
    tangent_ms: float = np.nan
    low_ms: float = np.nan
    high_ms: float = np.nan
    is_uncertain: bool = False
    leads_disagree: bool = False


def qt_range(
    beat: MedianBeat, marks: np.ndarray, qt: Joined, rr_s: np.ndarray, pr_ms: float
) -> QTRange:
    """Return a QT's range, from `marks` of leads x beats x boundaries in ms from the R peak."""
    leads, rows = list(qt.offsets_ms), beat.rows
    if not leads:
        return QTRange(np.nanmedian(marks[..., 3]))
    onset = np.nanmedian(marks[qt.lead, :, 3])
    network_qt, in_stretch = np.nanmedian(qt.beats), np.nanmedian(qt.beats[rows])
    next_beat = onset + 1000 * np.nanquantile(following(rr_s, np.nan)[rows], 0.25)
    # Up to the next P wave, unless the T wave runs into it.
    stop = max(
        next_beat - np.nan_to_num(pr_ms + 20, nan=_USUAL_PR_MS), onset + in_stretch + _USUAL_LAG_MS
    )
    start = np.nanmedian(marks[leads][:, rows, 4]) + 40
    tangent = tangent_end_ms(beat.values[:, leads], beat.times_ms, start, stop) - onset
    tangent += network_qt - in_stretch
    second = tangent + _USUAL_LAG_MS
    # Over many leads the tangent follows the tall T waves, which may end before the longest one.
    median_lead = network_qt + min(0, np.median(list(qt.offsets_ms.values()))) * (len(leads) > 2)
    is_uncertain = bool(second > network_qt + _RARE_MS or second < median_lead - _RARE_MS)
    disagree = len(leads) == 2 and qt.spread_ms > _DISAGREEING_MS
    readings = [
        network_qt,
        second if is_uncertain else network_qt,
        network_qt - qt.spread_ms if disagree else network_qt,
    ]
    above = np.interp(len(leads), (1, 6), (_ONE_LEAD_MS, _MANY_LEADS_MS))
    # A late lead that was passed over may yet be right.
    longest = network_qt + max(qt.offsets_ms.values())
    low, high = min(readings) - _MANY_LEADS_MS, max(*readings, longest) + above
    return QTRange(onset, tangent, low, high, is_uncertain, disagree)


def tangent_end_ms(
    values: np.ndarray, times_ms: np.ndarray, start_ms: float, stop_ms: float
) -> float:
    """Return where the tangent to the last steep limb meets the level at which that limb comes to
    rest.

    `values` is a median beat, samples x leads. Slope and distance are magnitudes over the leads, so
    no baseline is needed, and the second hump of a notched wave counts.
    """
    from scipy.signal import find_peaks, savgol_filter

    inside = (times_ms >= start_ms) & (times_ms <= stop_ms)
    if inside.sum() < 2 * _SMOOTHING:
        return np.nan
    smooth, slopes = (
        savgol_filter(values[inside], _SMOOTHING, 2, deriv, axis=0) for deriv in (0, 1)
    )
    speed = np.linalg.norm(slopes, axis=1)
    if not len(limbs := find_peaks(speed, prominence=0.1 * speed.max())[0]):
        return np.nan
    limb = limbs[speed[limbs] >= _PART_OF_T * speed[limbs].max()][-1]
    direction = slopes[limb] / speed[limb]
    at_rest = np.r_[slopes[limb:-1] @ direction < _AT_REST * speed[limb], True]
    distance = (smooth[limb + at_rest.argmax()] - smooth[limb]) @ direction
    return float(times_ms[inside][limb] + distance / speed[limb] * 1000 / RATE_HZ)
