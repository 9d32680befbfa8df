"""Scoring a new recording with a saved model."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from psysignal.ecg.pretrained import read_heartbeats
from psysignal.errors import InputError, PsysignalError
from psysignal.evaluation.fitting import score_windows
from psysignal.evaluation.novelty import novelty_warnings
from psysignal.imports import load_object
from psysignal.planning.registry import SIGNALS
from psysignal.quality import quality_warnings
from psysignal.readers.eeg import read_eeg
from psysignal.readers.kinds import NAMES, identify
from psysignal.recordings import Sampled
from psysignal.saved import SavedModel


@dataclass(frozen=True)
class Prediction:
    """A score above 0.5 is more like the patients that the model saw than like its controls."""

    score: float
    warnings: list[str]


def predict_file(
    model: SavedModel, path: Path | str, sampling_rate_hz: float | None = None
) -> Prediction:
    """Read, clean and cut a file as the model's training data was, and average its windows."""
    path, card = Path(path), model.card
    kind = identify(path, sampling_rate_hz)
    if (kind == "eeg") != (card["signal"] == "eeg"):
        raise InputError(
            path,
            f"wrong kind of signal: it holds {NAMES[kind]}, and the model needs "
            f"{NAMES[card['signal']]}",
        )
    recording = read_eeg(path) if kind == "eeg" else read_heartbeats(path, sampling_rate_hz)
    signal = SIGNALS[card["signal"]]
    try:
        cleaned, quality = load_object(signal.cleaner)(recording, **card["cleaning"])
        windows = load_object(signal.cutter)(cleaned, **card["window"])
        values = windows.values[windows.scored]
        score = float(score_windows(model.estimator, values).mean())
    except PsysignalError as error:
        raise InputError(path, str(error)) from error
    unusual = novelty_warnings(values, windows.end_s[-1], card["training_ranges"])
    if isinstance(recording, Sampled) and recording.sampling_rate_hz < cleaned.sampling_rate_hz:
        unusual.append(f"unlike the training data: sampled below {cleaned.sampling_rate_hz:g} Hz")
    return Prediction(score, [*recording.warnings, *quality_warnings(quality), *unusual])
