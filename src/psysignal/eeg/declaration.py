"""EEG as a signal, with the words for its methods."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.eeg.architectures import ALGORITHMS, ARCHITECTURES
from psysignal.errors import counted, listed
from psysignal.signals.declaration import (
    NETWORK_COST,
    BodySignal,
    Cost,
    ImportPath,
    Model,
    Reporting,
)

_CLASSICAL = "psysignal.eeg.classical.FlatFrameClassifier"
_NETWORK = "psysignal.eeg.paper_networks.PaperNetwork"
_CLASSICAL_WORDS = "is a classical model on the samples of each frame, as in Shoeibi et al. 2021"
_NETWORK_WORDS = "is a network of Shoeibi et al. 2021"
_EEGNET_WORDS = "a compact network after EEGNet (Lawhern et al. 2018)"

_CLEANING_WORDS = {
    "trim_zero_tail": "trailing zeros were cut off",
    "average_reference": "the average reference was taken",
    "remove_hum": "mains hum was notched at 50 and 60 Hz",
    "repair_channels": "flat and noisy channels were interpolated",
    "drop_spoiled": "frames spoiled by clipping, blinks or muscle were dropped",
}


def preparation(cleaning: dict[str, Any], window: dict[str, Any]) -> str:
    steps = [words for name, words in _CLEANING_WORDS.items() if cleaning.get(name)]
    if band := cleaning.get("band_hz"):
        steps.insert(0, f"the band from {band[0]:g} to {band[1]:g} Hz was kept")
    channels = counted(len(cleaning["channels"]), "channel")
    cleaned = listed(steps) or "nothing was filtered or dropped"
    return (
        f"frames of {window['seconds']:g} s, without overlap, were cut from {channels} at "
        f"{cleaning['sampling_rate_hz']:g} Hz. In cleaning, {cleaned}."
    )


SCALP_EEG = BodySignal(
    name="eeg",
    noun="an EEG",
    reader=ImportPath("psysignal.readers.eeg.read_eeg"),
    cleaner=ImportPath("psysignal.eeg.cleaning.clean"),
    inspector=ImportPath("psysignal.eeg.cleaning.quality_as_read"),
    screener=ImportPath("psysignal.eeg.cleaning.screen"),
    describer=ImportPath("psysignal.eeg.description.describe"),
    describer_options=("reference",),
    cutter=ImportPath("psysignal.eeg.windows.cut"),
    profiler=ImportPath("psysignal.signals.novelty.profile"),
    measures=("shape", "band_shares", "log_covariances", "spectrum"),
    measurer=ImportPath("psysignal.eeg.features.measures_with"),
    framed=True,
    schema=Path(__file__).with_name("schema.yaml"),
    models={
        **{
            name: Model(_CLASSICAL, {"algorithm": name}, methods=_CLASSICAL_WORDS)
            for name in ALGORITHMS
        },
        **{
            name: Model(
                _NETWORK,
                {"architecture": name},
                network=True,
                cost=NETWORK_COST,
                methods=_NETWORK_WORDS,
            )
            for name in ARCHITECTURES
        },
        "eegnet": Model(
            "psysignal.eeg.eegnet.EEGNet",
            network=True,
            cost=NETWORK_COST,
            methods=f"is {_EEGNET_WORDS}",
        ),
        "eeg_best": Model(
            "psysignal.eeg.best.EEGBest",
            memory=1.5,
            minutes=5,
            cost=Cost(seconds=0.6, each_mb=0.015, mb=130, mb_each_mb=1),
            members={
                "lda_covariances": "a shrunk discriminant on people's mean band covariances",
                "lda_band_shares": "a shrunk discriminant on each band's share in each channel",
                "kernel_slopes": "a kernel discriminant on the slopes of the mean spectrum",
                "log_covariances": "a logistic regression on the logarithms of band covariances",
                "band_shares": "a logistic regression on each band's share in each channel",
                "shape": "a logistic regression on the shape of the mean spectrum",
                "tangent": "a logistic regression on band covariances in tangent space",
                "spectrum": "a logistic regression on each channel's spectrum",
                "eegnet": _EEGNET_WORDS,
            },
        ),
    },
    experiments=("eeg_best", "eeg_best_leaky"),
    reporting=Reporting(
        headline="eeg_best",
        page="psysignal.reporting.eeg.Report",
        people_table="psysignal.reporting.sections.eeg_signal.people_table",
        preparation=preparation,
    ),
)
