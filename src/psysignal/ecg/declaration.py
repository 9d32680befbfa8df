"""The task of finding an ECG's waves. In a cohort, an ECG stands for its heartbeats."""

from __future__ import annotations

from pathlib import Path

from psysignal.signals.declaration import (
    NETWORK_COST,
    Conversion,
    ImportPath,
    Model,
    Reporting,
    WaveTask,
)

_PAPER = "Zavoyskih et al. 2019"

ECG_WAVES = WaveTask(
    name="ecg",
    noun="an ECG",
    reader=ImportPath("psysignal.readers.ecg.read_ecg"),
    cleaner=ImportPath("psysignal.ecg.leads.clean"),
    cutter=ImportPath("psysignal.ecg.leads.cut"),
    schema=Path(__file__).with_name("schema.yaml"),
    models={
        "haar_cnn": Model(
            "psysignal.ecg.delineators.haar_cnn.HaarCNN",
            network=True,
            cost=NETWORK_COST,
            methods=f"is the network of {_PAPER}, on Haar transforms of a mean cycle",
        ),
        "fuzzy_wavelet": Model(
            "psysignal.ecg.delineators.fuzzy_wavelet.FuzzyWavelet",
            methods=f"is the earlier, fuzzy system of {_PAPER}",
        ),
        "unet": Model(
            "psysignal.ecg.delineators.unet.UNet",
            network=True,
            minutes=150,
            cost=NETWORK_COST,
            methods="is a U-Net that marks each sample, trained on recomposed and noisy beats",
        ),
        "neurokit": Model(
            "psysignal.ecg.delineators.neurokit.NeuroKitProminence",
            methods="is the prominence method of NeuroKit2 (Makowski et al. 2021)",
        ),
    },
    conversion=Conversion(
        signal="rr",
        reader=ImportPath("psysignal.ecg.pretrained.read_heartbeats"),
        check=ImportPath("psysignal.ecg.pretrained.why_no_heartbeats"),
        files=(Path(__file__).parent / "weights" / "arrays.npz",),
    ),
    reporting=Reporting(
        page="psysignal.reporting.ecg.Report",
        methods="Each lead was used whole, and each model filtered it for itself.",
    ),
)
