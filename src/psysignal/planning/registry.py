"""Every signal, dataset and model by name. Entries are import paths, so this loads nothing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from psysignal.eeg.architectures import ARCHITECTURES
from psysignal.eeg.classical import ALGORITHMS


@dataclass(frozen=True)
class Signal:
    """`task` ends the names of the stages that fit and score models of this signal."""

    cleaner: str
    cutter: str
    window: dict[str, Any] = field(default_factory=dict)
    task: str = ""


@dataclass(frozen=True)
class Model:
    """`memory` is a job's peak as a multiple of the dataset's size; `minutes` is for 100 MB."""

    path: str
    signal: str | None = None
    params: dict[str, Any] = field(default_factory=dict)
    network: bool = False
    memory: float = 6
    minutes: float = 20


SIGNALS = {
    "rr": Signal(
        "psysignal.hrv.cleaning.clean", "psysignal.hrv.windows.cut", {"length": 25, "step": 1}
    ),
    "eeg": Signal("psysignal.eeg.cleaning.clean", "psysignal.eeg.windows.cut"),
    "ecg": Signal("psysignal.ecg.leads.clean", "psysignal.ecg.leads.cut", task="_waves"),
}

DATASETS = {
    "hrv_acc": "psysignal.datasets.hrv_acc.describe",
    "warsaw": "psysignal.datasets.warsaw.describe",
    "moscow": "psysignal.datasets.moscow.describe",
    "ludb": "psysignal.datasets.ludb.describe",
    "simulated_rr": "psysignal.datasets.simulated.describe_rr",
    "simulated_eeg": "psysignal.datasets.simulated.describe_eeg",
    "simulated_ecg": "psysignal.datasets.simulated.describe_ecg",
    "cohort": "psysignal.datasets.cohort.describe",
}
# These are scored by their waves; the others by their people.
ECG_DATASETS = ("ludb", "simulated_ecg")

MODELS = {
    "conv_knn": Model("psysignal.hrv.conv_knn.ConvolutionalKNN", "rr", memory=30, minutes=60),
    "fcn": Model("psysignal.hrv.fcn.FCN", "rr", network=True, memory=30, minutes=300),
    "hrv_baseline": Model("psysignal.hrv.baselines.HeartRateBaseline", "rr", memory=30),
    "hrv_best": Model("psysignal.hrv.best.HRVBest", "rr", memory=60, minutes=60),
    **{
        name: Model("psysignal.eeg.classical.FlatFrameClassifier", "eeg", {"algorithm": name})
        for name in ALGORITHMS
    },
    **{
        name: Model(
            "psysignal.eeg.paper_networks.PaperNetwork", "eeg", {"architecture": name}, network=True
        )
        for name in ARCHITECTURES
    },
    "eegnet": Model("psysignal.eeg.eegnet.EEGNet", "eeg", network=True),
    "eeg_best": Model("psysignal.eeg.best.EEGBest", "eeg", memory=1.5, minutes=5),
    "haar_cnn": Model("psysignal.ecg.haar_cnn.HaarCNN", "ecg", network=True),
    "fuzzy_wavelet": Model("psysignal.ecg.fuzzy_wavelet.FuzzyWavelet", "ecg"),
    "unet": Model("psysignal.ecg.unet.UNet", "ecg", network=True, minutes=60),
    "neurokit": Model("psysignal.ecg.neurokit.NeuroKitProminence", "ecg"),
}
