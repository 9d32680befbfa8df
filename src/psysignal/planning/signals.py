"""Every input, and every model of one, by name."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from psysignal.activity.declaration import ACTIVITY
from psysignal.combined.declaration import SEVERAL
from psysignal.ecg.declaration import ECG_WAVES
from psysignal.eeg.declaration import SCALP_EEG
from psysignal.hrv.declaration import HEARTBEATS
from psysignal.models.measured_windows import Measure
from psysignal.signals.declaration import BodySignal, Input, Recorded
from psysignal.tabular.declaration import TABLE

INPUTS: dict[str, Input] = {
    declared.name: declared
    for declared in (HEARTBEATS, SCALP_EEG, ECG_WAVES, ACTIVITY, TABLE, SEVERAL)
}
RECORDED = {name: declared for name, declared in INPUTS.items() if isinstance(declared, Recorded)}
BODY_SIGNALS = {
    name: declared for name, declared in INPUTS.items() if isinstance(declared, BodySignal)
}
MODELS = {
    name: replace(model, signal=declared.name)
    for declared in INPUTS.values()
    for name, model in declared.models.items()
}


def studied_signal(kind: str) -> BodySignal:
    """Return the signal of the study that a kind of recording joins: heartbeats for an ECG."""
    conversion = RECORDED[kind].conversion
    return BODY_SIGNALS[conversion.signal if conversion else kind]


def measure_names(signal: str) -> tuple[str, ...]:
    """Return the stored measures that an experiment on `signal` may list as its inputs."""
    return BODY_SIGNALS[signal].measures if signal in BODY_SIGNALS else ()


def measures_of(signal: str, names: Collection[str], rate: float) -> dict[str, Measure]:
    """Return the functions of the named measures, and of any that are stored with them."""
    return dict(BODY_SIGNALS[signal].measurer.load()(names, rate)) if names else {}
