"""The U-Net that ships with the package, and heartbeat intervals from an ECG through it."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

import numpy as np

from psysignal.ecg.delineator import Delineator
from psysignal.ecg.unet import UNet
from psysignal.errors import InputError
from psysignal.models.saved import load_model
from psysignal.readers.ecg import read_ecg
from psysignal.readers.identification import identify
from psysignal.readers.rr import read_rr
from psysignal.signals.recordings import RRSeries

WEIGHTS = Path(__file__).parent / "weights"


@cache
def pretrained() -> Delineator:
    """Trained on all of LUDB (Kalyakulina et al. 2020, ODC-By 1.0).

    >>> from psysignal.ecg.simulate import simulate_ecg
    >>> lead, marks = simulate_ecg(10, 360, np.random.default_rng(0), heart_rate=60)
    >>> pretrained().delineate(lead, 360).shape, len(marks) // 3
    ((9, 7), 9)
    """
    model = load_model(WEIGHTS).estimator
    assert isinstance(model, UNet)  # imported by name, so that editing it reruns the jobs
    return model


def rhythm_lead(channels: tuple[str, ...]) -> int:
    """Lead II where there is one, else the first."""
    second = (n for n, name in enumerate(channels) if re.search(r"(?i)(^|\W|ml)ii$", name))
    return next(second, 0)


def to_rr(r_peaks_s: np.ndarray) -> RRSeries:
    return RRSeries(np.round(np.diff(r_peaks_s) * 1000, 3), r_peaks_s[1:] - r_peaks_s[1:2])


def read_heartbeats(path: Path | str, sampling_rate_hz: float | None = None) -> RRSeries:
    """Intervals from a file of them, or from the R peaks of an ECG."""
    path = Path(path)
    if identify(path, sampling_rate_hz) == "rr":
        return read_rr(path)
    ecg = read_ecg(path, sampling_rate_hz)
    lead = rhythm_lead(ecg.channels)
    peaks = pretrained().delineate(ecg.values[:, lead], ecg.sampling_rate_hz)[:, 0]
    if len(peaks) < 3:
        raise InputError(
            path, f"only {len(peaks)} heartbeats were found in lead {ecg.channels[lead]}"
        )
    series = to_rr(peaks)
    note = f"intervals come from the R peaks of lead {ecg.channels[lead]}"
    return RRSeries(series.rr_ms, series.time_s, (*ecg.warnings, note))
