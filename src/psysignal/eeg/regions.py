"""The usual bands of an EEG, and the regions of the scalp."""

from __future__ import annotations

import re
from collections.abc import Sequence

from psysignal.signals.channels import electrode_name

BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
_PREFIXES = {
    "frontal": "Fp|AFp|AF|AFF|F|FFC",
    "central": "FC|FCC|C|CCP",
    "temporal": "FFT|FT|FTT|T|TTP|TP|TPP",
    "parietal": "CP|CPP|P|PPO",
    "occipital": "PO|POO|O|OI|I",
}
REGIONS = tuple(_PREFIXES)


def band_at(hz: float) -> str:
    return next(name for name, (_, high) in BANDS_HZ.items() if hz < high)


def regions_of(channels: Sequence[str]) -> list[str]:
    """Return each channel's region, or an empty string for a numbered electrode.

    A bipolar pair counts where its first electrode lies.
    """
    names = [electrode_name(name.partition("-")[0]) or "" for name in channels]
    if 2 * sum(map(bool, names)) <= len(names):  # a numbered cap, whose C3 may lie anywhere
        return [""] * len(names)
    return [_region(name) for name in names]


def _region(electrode: str) -> str:
    for region, prefixes in _PREFIXES.items():
        if re.fullmatch(rf"({prefixes})(z|\d+h?)", electrode):
            return region
    return ""
