"""EEG as a signal."""

from __future__ import annotations

from pathlib import Path

from psysignal.eeg.architectures import ALGORITHMS, ARCHITECTURES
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
_ON_CLASSICAL = "is a classical model on the samples of each frame, as in Shoeibi et al. 2021"
_ON_NETWORKS = "is a network of Shoeibi et al. 2021"
_EEGNET = "a compact network after EEGNet (Lawhern et al. 2018)"

SCALP_EEG = BodySignal(
    name="eeg",
    noun="an EEG",
    reader=ImportPath("psysignal.readers.eeg.read_eeg"),
    cleaner=ImportPath("psysignal.eeg.cleaning.clean"),
    inspector=ImportPath("psysignal.eeg.cleaning.quality_as_read"),
    screener=ImportPath("psysignal.eeg.screening.screen"),
    describer=ImportPath("psysignal.eeg.description.describe"),
    cutter=ImportPath("psysignal.eeg.windows.cut"),
    profiler=ImportPath("psysignal.signals.shift.profile"),
    measures=("shape", "band_shares", "log_covariances", "spectrum"),
    measurer=ImportPath("psysignal.eeg.measures.measures_with"),
    framed=True,
    schema=Path(__file__).with_name("schema.yaml"),
    models={
        **{
            name: Model(_CLASSICAL, {"algorithm": name}, methods=_ON_CLASSICAL)
            for name in ALGORITHMS
        },
        **{
            name: Model(
                _NETWORK,
                {"architecture": name},
                network=True,
                cost=NETWORK_COST,
                methods=_ON_NETWORKS,
            )
            for name in ARCHITECTURES
        },
        "eegnet": Model(
            "psysignal.eeg.eegnet.EEGNet", network=True, cost=NETWORK_COST, methods=f"is {_EEGNET}"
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
                "eegnet": _EEGNET,
            },
        ),
    },
    experiments=("eeg_best", "eeg_best_leaky"),
    reporting=Reporting(
        headline="eeg_best",
        page="psysignal.reporting.eeg.Report",
        people_table="psysignal.reporting.sections.eeg_signal.people_table",
        preparation=ImportPath("psysignal.eeg.methods.preparation"),
    ),
)
