"""Whether a pacemaker drives the heart."""

from __future__ import annotations

import numpy as np

from psysignal.ecg.waves.beats import windows
from psysignal.signals.recordings import Sampled

_WIDEST_S = 0.008
_BEFORE_S, _AFTER_S = 0.32, 0.02  # of the R peak: an atrial spike comes that early
_HALF_COMPLEX_S = 0.04
_OF_BEAT, _OF_NOISE = 0.2, 12
_MOST_BEATS = 60


def is_paced(ecg: Sampled, peaks: np.ndarray) -> bool:
    """By the machine's word, or by a spike before three beats in ten, too narrow for a heart."""
    from scipy.ndimage import median_filter

    rate = ecg.sampling_rate_hz
    if ecg.machine.get("pacemaker") or ecg.machine.get("pacing_spikes", 0) > 1:
        return True
    if rate < 2 / _WIDEST_S or len(peaks) < 2:
        return False
    starts = ((peaks[:: 1 + len(peaks) // _MOST_BEATS] - _BEFORE_S) * rate).astype(int)
    before, size = round((_BEFORE_S + _AFTER_S) * rate), 2 * round(_WIDEST_S * rate) + 1
    has_spike = np.zeros(len(starts), int)
    leads = [
        np.nan_to_num(windows(lead, starts, before + round(0.12 * rate))) for lead in ecg.values.T
    ]
    # A small complex may be all splinters, so within it a spike must stand out in any lead's terms.
    in_complex = np.arange(size, before) > (_BEFORE_S - _HALF_COMPLEX_S) * rate
    least_height = in_complex * np.median(np.ptp(leads, axis=2))
    for beats in leads:
        broad = median_filter(beats.ravel(), size).reshape(beats.shape)
        narrow = np.abs(beats - broad)[:, size:before]
        # The tip of an R wave is narrow too, but stands on a steep wave.
        steep = np.abs(broad[:, size:before] - broad[:, : before - size])
        height = np.maximum(np.ptp(broad, axis=1).mean(), least_height)
        least = np.maximum(_OF_BEAT * height, _OF_NOISE * narrow.mean())
        has_spike += ((narrow > least) & (narrow > 3 * steep)).any(axis=1)
    return bool((has_spike >= min(2, len(ecg.channels))).mean() >= 0.3)
