"""From the class probabilities of each sample to a table of beats."""

from __future__ import annotations

from statistics import median

import numpy as np

from psysignal.ecg.waves.beats import (
    BEAT_COLUMNS,
    following,
    previous,
    running_total,
    runs,
    windows,
)
from psysignal.ecg.waves.conditioning import RATE_HZ

_P, _QRS, _T = 1, 2, 3
# Gaps shorter than this are closed, and waves with less probability x time are dropped.
_BRIDGE_S = {_P: 0.02, _QRS: 0.04, _T: 0.04}
_LEAST_MASS_S = {_P: 0.03, _QRS: 0.025, _T: 0.05}
_REFRACTORY_S = 0.2
_LONGEST_PR_S = 0.6
_LONGEST_ST_S = 0.6
# No T wave is looked for later than this after the complex. It is far past any QT.
T_SEARCH_SAMPLES = round(1.1 * RATE_HZ)
_FAINTEST_T = 0.4
_EDGE_SAMPLES = 12
_FLAT_P_SHARE = 0.008
_NEARBY_BEATS = 8


def decode(probabilities: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each QRS complex is a beat; it takes the P wave before it and the T wave after it.

    A P wave that no QRS complex follows has no row. A boundary beyond the signal is NaN.
    """
    complexes = find_complexes(probabilities[:, _QRS], values)
    beats = with_p_waves(complexes, probabilities[:, _P])
    if not len(beats):
        return beats
    t_waves = _waves(probabilities[:, _T], _T)
    t_waves = t_waves[np.argsort(t_waves[:, 2])]  # so that the surest one stays
    owners = np.searchsorted(_centres(complexes), t_waves[:, 1]) - 1
    near = (owners >= 0) & (t_waves[:, 0] - complexes[owners, 1] < _LONGEST_ST_S * RATE_HZ)
    rows, own = _last_of_each(owners[near], t_waves[near])
    own[:, 0] = np.maximum(own[:, 0], complexes[rows, 1])
    beats[rows, 5:7] = _seconds(own[:, :2], len(values))
    return beats


def find_complexes(probability: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Onset, offset and R peak of each, in samples."""
    complexes = _drop_doubles(_waves(probability, _QRS))
    if len(complexes):
        complexes[:, 2] = _r_peaks(values, complexes)
    return complexes


def with_p_waves(complexes: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """A table of beats that has no T waves yet."""
    beats = np.full((len(complexes), len(BEAT_COLUMNS)), np.nan)
    onsets, p_waves = complexes[:, 0], _waves(probability, _P)
    owners = np.searchsorted(_centres(complexes), p_waves[:, 0])
    near = np.append(onsets, np.inf)[owners] - p_waves[:, 0] < _LONGEST_PR_S * RATE_HZ
    rows, own = _last_of_each(owners[near], p_waves[near])
    beats[rows, 1], beats[rows, 2] = own[:, 0], np.minimum(own[:, 1], onsets[rows])
    beats[:, 3:5] = complexes[:, :2]
    beats = _seconds(beats, len(probability))
    beats[:, 0] = complexes[:, 2] / RATE_HZ
    return beats


def with_whole_t_waves(beats: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """Give each beat the likeliest stretch up to the next complex as its T wave.

    So both humps of a notched wave count, and a faint wave is found; its quality will be low.
    """
    beats = beats.copy()
    starts = np.fmin(beats[:, 4] * RATE_HZ, len(probability)).round().astype(int)
    stops = following(np.fmin(beats[:, 3], beats[:, 0]) * RATE_HZ, len(probability))
    offsets, rows = np.arange(T_SEARCH_SAMPLES), np.arange(len(beats))
    own = windows(probability, starts, T_SEARCH_SAMPLES) * (offsets < (stops - starts)[:, None])
    highest = own.max(axis=1, keepdims=True, initial=1e-6)
    own /= highest
    gain = np.cumsum(excess := own - 0.5, axis=1)
    last = (gain - np.minimum.accumulate(np.minimum(gain, 0), axis=1)).argmax(axis=1)
    first = np.where(offsets <= last[:, None], gain - excess, np.inf).argmin(axis=1)
    # As in `_waves`, the area under an edge places it between samples.
    total = running_total(own)
    reach = np.minimum(_EDGE_SAMPLES, (last + 1 - first) // 2)

    def area(centre: np.ndarray) -> np.ndarray:
        low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, T_SEARCH_SAMPLES)
        return np.asarray(total[rows, high] - total[rows, low])

    bounds = np.column_stack([first + reach - area(first), last + 1 - reach + area(last + 1)])
    bounds += starts[:, None] - 0.5
    bounds[(highest[:, 0] < _FAINTEST_T) | (last - first < _LEAST_MASS_S[_T] * RATE_HZ)] = np.nan
    bounds[starts + last >= len(probability) - 2, 1] = np.nan
    beats[:, 5:7] = np.maximum(bounds / RATE_HZ, beats[:, 4:5])
    return beats


def drop_flat_p_waves(beats: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Remove P waves at places where the signal is flat.

    In a regular rhythm the network expects a P wave. Averaged over nearby beats, even a small real
    one stands out of the noise. Only beats after a like interval count, since in bigeminy every
    other one has none.
    """
    beats = beats.copy()
    if not len(rows := np.flatnonzero(np.isfinite(beats[:, 1:5]).all(axis=1))):
        return beats
    peak, p_on, p_off, qrs_on, qrs_off = np.fmax(beats[:, :5] * RATE_HZ, 0).round().astype(int).T
    before = peak - previous(peak, 2 * peak[0] - peak[min(1, len(peak) - 1)])
    near = rows[:, None] + np.arange(-_NEARBY_BEATS, _NEARBY_BEATS + 1)
    counted = (near >= 0) & (near < len(beats))
    near = near.clip(0, len(beats) - 1)
    counted &= np.abs(before[near] - before[rows, None]) <= 0.2 * before[rows, None]
    last = (p_off - p_on)[rows, None].clip(1)
    steps = np.minimum(np.arange(last.max() + 1), last)
    smooth = np.convolve(values, np.ones(5) / 5, "same")
    places = (peak[near] + (p_on - peak)[rows, None])[..., None] + steps[:, None]
    average = np.einsum(
        "bn,bns->bs", counted / counted.sum(1)[:, None], smooth.take(places, mode="clip")
    )
    bump = np.ptp(average - (average[:, -1:] - average[:, :1]) * steps / last, axis=1)
    width = (qrs_off - qrs_on)[rows, None]
    complexes = values.take(
        qrs_on[rows, None] + np.minimum(np.arange(width.max() + 1), width), mode="clip"
    )
    beats[rows[bump < _FLAT_P_SHARE * np.ptp(complexes, axis=1)], 1:3] = np.nan
    return beats


def _waves(probability: np.ndarray, kind: int) -> np.ndarray:
    """Onset, offset and mass of each wave, in samples."""
    found = runs(probability > 0.5)
    if not len(found):
        return np.empty((0, 3))
    begins = found[:, 0] - previous(found[:, 1], -np.inf) > _BRIDGE_S[kind] * RATE_HZ
    starts, stops = found[begins, 0], found[following(begins, True), 1]
    total = running_total(probability)
    mass = total[stops] - total[starts]
    # The area under an edge gives the expected place of the boundary, finer than one sample.
    reach = np.minimum(_EDGE_SAMPLES, (stops - starts) // 2)
    onsets = starts + reach - (total[starts + reach] - total[np.maximum(starts - reach, 0)])
    ends = np.minimum(stops + reach, len(probability))
    offsets = stops - reach + (total[ends] - total[stops - reach])
    onsets[starts == 0], offsets[stops == len(probability)] = 0, len(probability)
    waves = np.column_stack([onsets - 0.5, offsets - 0.5, mass])
    return np.asarray(waves[mass >= _LEAST_MASS_S[kind] * RATE_HZ])


def _last_of_each(owners: np.ndarray, waves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    last = {owner: row for row, owner in enumerate(owners.tolist())}
    return np.array(list(last), int), waves[list(last.values())]


def _centres(waves: np.ndarray) -> np.ndarray:
    return np.asarray((waves[:, 0] + waves[:, 1]) / 2)


def _seconds(bounds: np.ndarray, samples: int) -> np.ndarray:
    return np.where((bounds < 1) | (bounds > samples - 2), np.nan, bounds / RATE_HZ)


def _drop_doubles(complexes: np.ndarray) -> np.ndarray:
    """No heart beats twice within the refractory period: keep the surer of two such."""
    centres, mass = _centres(complexes).tolist(), complexes[:, 2].tolist()
    kept: list[int] = []
    for row, centre in enumerate(centres):
        if not kept or centre - centres[kept[-1]] >= _REFRACTORY_S * RATE_HZ:
            kept.append(row)
        elif mass[row] > mass[kept[-1]]:
            kept[-1] = row
    return complexes[kept]


def _r_peaks(values: np.ndarray, complexes: np.ndarray) -> np.ndarray:
    """The main deflection of each complex.

    Where R and S are of a size, a choice beat by beat would add jitter to the RR series, so a
    beat follows the lead's usual direction unless its other deflection is three times as large.
    """
    starts = np.ceil(complexes[:, 0]).clip(0).astype(int)
    last = np.maximum(complexes[:, 1].astype(int) - starts, 0)[:, None]
    places = starts[:, None] + np.minimum(np.arange(last.max() + 1), last)
    pieces = values.take(places, mode="clip") - values[starts, None]
    ups, downs = pieces.max(axis=1), -pieces.min(axis=1)
    upright = downs < 3 * ups if median(ups) >= median(downs) else ups > 3 * downs
    peaks = starts + np.where(upright, pieces.argmax(axis=1), pieces.argmin(axis=1))
    before, at, after = windows(values, peaks - 1, 3).T
    curvature = before - 2 * at + after
    shift = (before - after) / (2 * np.where(curvature == 0, np.inf, curvature))
    return np.asarray(np.clip(peaks + shift.clip(-0.5, 0.5), starts, complexes[:, 1]))
