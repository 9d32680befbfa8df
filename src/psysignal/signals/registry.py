"""Every signal, and every model of one, by name."""

from __future__ import annotations

from dataclasses import replace

from psysignal.ecg.declaration import ECG
from psysignal.eeg.declaration import EEG
from psysignal.hrv.declaration import RR

SIGNALS = {signal.name: signal for signal in (RR, EEG, ECG)}

MODELS = {
    name: replace(model, signal=signal.name)
    for signal in SIGNALS.values()
    for name, model in signal.models.items()
}
