"""Heartbeat intervals as a signal, with the words for its methods. A MB is 125,000 beats."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

from psysignal.errors import listed
from psysignal.hrv.cleaning import STEPS
from psysignal.signals.declaration import BodySignal, Cost, ImportPath, Model, Reporting

_DROPPED = {
    "backwards": "beats stamped before an earlier one",
    "trim": "the first and last {seconds:g} s",
    "gaps": "{drop_s:g} s after each gap of over {longer_than_s:g} s",
    "wavelet": "{radius_s:g} s on each side of a sudden jump (found by the wavelet {wavelet})",
}


def preparation(cleaning: dict[str, Any], window: dict[str, Any]) -> str:
    dropped = []
    for name, step in STEPS.items():
        if (given := cleaning.get(name)) is not None:
            parameters = inspect.signature(step).parameters.values()
            defaults = {parameter.name: parameter.default for parameter in parameters}
            dropped.append(_DROPPED[name].format(**defaults | given))
    cleaned = "no beat was dropped"
    if dropped:
        cleaned = f"cleaning dropped {listed(dropped)}, after Książek et al. 2023"
    length, step = window["length"], window.get("step", 1)
    return f"{cleaned}. Windows of {length} intervals were taken at steps of {step}."


HEARTBEATS = BodySignal(
    name="rr",
    noun="heartbeat intervals",
    reader=ImportPath("psysignal.readers.rr.read_rr"),
    read_seconds=0.3,
    cleaner=ImportPath("psysignal.hrv.cleaning.clean"),
    screener=ImportPath("psysignal.hrv.cleaning.screen"),
    describer=ImportPath("psysignal.hrv.description.describe"),
    describer_options=("detrend",),
    cutter=ImportPath("psysignal.hrv.windows.cut"),
    profiler=ImportPath("psysignal.signals.novelty.profile"),
    measures=("rate", "hrv", "profile"),
    measurer=ImportPath("psysignal.hrv.features.measures_with"),
    window={"length": 25, "step": 1},
    schema=Path(__file__).with_name("schema.yaml"),
    models={
        "conv_knn": Model(
            "psysignal.hrv.conv_knn.ConvolutionalKNN",
            memory=30,
            minutes=60,
            cost=Cost(seconds=0.45, each_mb=0.05, search=4, mb=150, mb_each_mb=20),
            methods=(
                "is the convolutional nearest neighbour of Buza et al. 2023: each window gets the "
                "votes of the training windows that are most like it"
            ),
        ),
        "fcn": Model(
            "psysignal.hrv.fcn.FCN",
            network=True,
            memory=30,
            minutes=300,
            cost=Cost(seconds=15, each_mb=10, mb=900),
            methods="is a fully convolutional network, as in Buza et al. 2023",
        ),
        "hrv_baseline": Model(
            "psysignal.hrv.baselines.HeartRateBaseline",
            memory=30,
            cost=Cost(seconds=0.35, each_mb=0.01, mb=100),
            methods="is a baseline: a logistic regression on one or two measures of each window",
        ),
        "hrv_best": Model(
            "psysignal.hrv.best.HRVBest",
            memory=60,
            minutes=60,
            cost=Cost(seconds=0.4, each_mb=0.02, mb=130, mb_each_mb=5),
            members={
                "profile": "a logistic regression on people's mean heart-rate variability",
                "features": "a logistic regression on each window's heart-rate variability",
                "kernels": "a logistic regression on random convolutions of each window",
                "neighbours": "the nearest neighbour of Buza et al. 2023",
            },
        ),
    },
    experiments=("conv_knn_raw", "conv_knn_clean", "hrv_best", "heart_rate", "heart_rate_rmssd"),
    shorter=(
        {
            "cleaning": {"trim": None, "wavelet": {"radius_s": 1}},
            "window": {"length": 32, "step": 8},
        },
        {"cleaning": {"trim": None, "wavelet": None}, "window": {"length": 16, "step": 4}},
    ),
    most_one_out=100,  # past this it costs much, and tells no more than five folds
    reporting=Reporting(
        headline="hrv_best",
        page="psysignal.reporting.rr.Report",
        people_table="psysignal.reporting.sections.rr_signal.people_table",
        preparation=preparation,
    ),
)
