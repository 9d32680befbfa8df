"""Where electrodes lie on the head, as directions from its centre. The positions are MNE's."""

from __future__ import annotations

from functools import cache

import numpy as np

from psysignal.signals.channels import electrode_name


def known_caps() -> list[str]:
    import mne

    return list(mne.channels.get_builtin_montages())


def standard_cap() -> str:
    """Return MNE's name for the 10-5 montage, which differs between its versions."""
    return "colin27_1005" if "colin27_1005" in known_caps() else "standard_1005"


@cache
def cap_positions(cap: str) -> dict[str, np.ndarray]:
    """Return a unit vector for each electrode: x to the right ear, y to the nose and z up."""
    import mne

    with mne.use_log_level("error"):
        montage = mne.channels.transform_to_head(mne.channels.make_standard_montage(cap))
    places = montage.get_positions()["ch_pos"]
    points = np.array(list(places.values()))
    upper = points[points[:, 2] > 0]
    sphere = np.linalg.lstsq(np.column_stack([2 * upper, np.ones(len(upper))]), (upper**2).sum(1))
    points -= sphere[0][:3]
    return dict(zip(places, points / np.linalg.norm(points, axis=1, keepdims=True), strict=True))


@cache
def standard_positions(cap: str | None = None) -> dict[str, np.ndarray]:
    """Return the `cap_positions` under psysignal's names for electrodes, in which T7 is T3."""
    places = cap_positions(cap or standard_cap())
    return {name: place for label, place in places.items() if (name := electrode_name(label))}
