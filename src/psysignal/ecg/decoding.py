"""From the class probabilities of each sample to a table of beats."""

from __future__ import annotations

import numpy as np

from psysignal.ecg.beats import BEAT_COLUMNS, no_beats, runs
from psysignal.ecg.conditioning import RATE_HZ

_P, _QRS, _T = 1, 2, 3
# Gaps shorter than this are closed, and waves with less probability x time are dropped.
_BRIDGE_S = {_P: 0.02, _QRS: 0.04, _T: 0.04}
_LEAST_MASS_S = {_P: 0.03, _QRS: 0.025, _T: 0.05}
_REFRACTORY_S = 0.2
_LONGEST_PR_S = 0.6
_LONGEST_ST_S = 0.6
_EDGE_SAMPLES = 12
_FLAT_P_SHARE = 0.008
_NEARBY_BEATS = 8


def decode(probabilities: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each QRS complex is a beat; it takes the P wave before it and the T wave after it.

    A P wave that no QRS complex follows has no row. A boundary beyond the signal is NaN.
    """
    p_waves, complexes, t_waves = (_waves(probabilities[:, k], k) for k in (_P, _QRS, _T))
    complexes = _drop_doubles(complexes)
    if not len(complexes):
        return no_beats()
    beats = np.full((len(complexes), len(BEAT_COLUMNS)), np.nan)
    beats[:, 0] = _r_peaks(values, complexes)
    beats[:, 3:5] = complexes[:, :2]
    centres = complexes[:, :2].mean(axis=1)
    for onset, offset, _ in p_waves:  # the last one before the complex stays
        beat = np.searchsorted(centres, onset)
        if beat < len(beats) and beats[beat, 3] - onset < _LONGEST_PR_S * RATE_HZ:
            beats[beat, 1:3] = onset, min(offset, beats[beat, 3])
    for onset, offset, _ in t_waves[np.argsort(t_waves[:, 2])]:  # the surest one stays
        beat = np.searchsorted(centres, offset) - 1
        if beat >= 0 and onset - beats[beat, 4] < _LONGEST_ST_S * RATE_HZ:
            beats[beat, 5:7] = max(onset, beats[beat, 4]), offset
    bounds = beats[:, 1:]
    bounds[(bounds < 1) | (bounds > len(values) - 2)] = np.nan
    return beats / RATE_HZ


def drop_flat_p_waves(beats: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Remove P waves at places where the signal is flat.

    LUDB's rhythms without P waves are nearly all irregular, so in a regular one the network
    expects a P wave. Averaged over nearby beats, even a small real one stands out of the noise.
    """
    beats = beats.copy()
    samples = np.nan_to_num(beats * RATE_HZ).round().astype(int)
    for row in np.flatnonzero(np.isfinite(beats[:, 1:5]).all(axis=1)):
        peak, p_on, p_off, qrs_on, qrs_off = samples[row, :5]
        nearby = samples[max(0, row - _NEARBY_BEATS) : row + _NEARBY_BEATS + 1, :1]
        places = (nearby - peak + np.arange(p_on - 2, p_off + 3)).clip(0, len(values) - 1)
        average = np.convolve(values[places].mean(axis=0), np.ones(5) / 5, "valid")
        bump = np.ptp(average - np.linspace(average[0], average[-1], len(average)))
        if bump < _FLAT_P_SHARE * np.ptp(values[qrs_on : qrs_off + 1]):
            beats[row, 1:3] = np.nan
    return beats


def _waves(probability: np.ndarray, kind: int) -> np.ndarray:
    """Onset, offset and mass of each wave, in samples."""
    found = runs(probability > 0.5)
    if not len(found):
        return np.empty((0, 3))
    apart = found[1:, 0] - found[:-1, 1] > _BRIDGE_S[kind] * RATE_HZ
    starts, stops = found[np.r_[True, apart], 0], found[np.r_[apart, True], 1]
    total = np.r_[0, np.cumsum(probability, dtype=np.float64)]
    mass = total[stops] - total[starts]
    # The area under an edge gives the expected place of the boundary, finer than one sample.
    reach = np.minimum(_EDGE_SAMPLES, (stops - starts) // 2)
    onsets = starts + reach - (total[starts + reach] - total[np.maximum(starts - reach, 0)])
    ends = np.minimum(stops + reach, len(probability))
    offsets = stops - reach + (total[ends] - total[stops - reach])
    onsets[starts == 0], offsets[stops == len(probability)] = 0, len(probability)
    waves = np.column_stack([onsets - 0.5, offsets - 0.5, mass])
    return np.asarray(waves[mass >= _LEAST_MASS_S[kind] * RATE_HZ])


def _drop_doubles(complexes: np.ndarray) -> np.ndarray:
    """No heart beats twice within the refractory period: keep the surer of two such."""
    kept: list[np.ndarray] = []
    for found in complexes:
        if not kept or found[:2].mean() - kept[-1][:2].mean() >= _REFRACTORY_S * RATE_HZ:
            kept.append(found)
        elif found[2] > kept[-1][2]:
            kept[-1] = found
    return np.array(kept).reshape(-1, 3)


def _r_peaks(values: np.ndarray, complexes: np.ndarray) -> np.ndarray:
    """The main deflection of each complex.

    Where R and S are of a size, a choice beat by beat would add jitter to the RR series, so a
    beat follows the lead's usual direction unless its other deflection is three times as large.
    """
    starts = np.ceil(complexes[:, 0]).clip(0).astype(int)
    pieces = [
        values[start : max(int(stop), start) + 1] - values[start]
        for start, stop in zip(starts, complexes[:, 1], strict=True)
    ]
    ups, downs = np.array([(piece.max(), -piece.min()) for piece in pieces]).T
    upright = downs < 3 * ups if np.median(ups) >= np.median(downs) else ups > 3 * downs
    peaks = starts + [
        piece.argmax() if up else piece.argmin() for piece, up in zip(pieces, upright, strict=True)
    ]
    before, at, after = (values[np.clip(peaks + step, 0, len(values) - 1)] for step in (-1, 0, 1))
    curvature = before - 2 * at + after
    shift = (before - after) / (2 * np.where(curvature == 0, np.inf, curvature))
    return np.asarray(np.clip(peaks + shift.clip(-0.5, 0.5), starts, complexes[:, 1]))
