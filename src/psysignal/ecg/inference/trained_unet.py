"""Running a trained U-Net, which needs neither Keras nor scikit-learn."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, softmax

from psysignal.ecg.inference.consensus import reconciled, with_other_leads
from psysignal.ecg.inference.decoding import (
    decode,
    drop_flat_p_waves,
    find_complexes,
    with_p_waves,
    with_whole_t_waves,
)
from psysignal.ecg.inference.evidence import gather_evidence
from psysignal.ecg.inference.quality import QualityModel, with_quality
from psysignal.ecg.inference.unet_forward import Layer, fold_layers, forward
from psysignal.ecg.waves.beats import no_beats
from psysignal.ecg.waves.conditioning import RATE_HZ, condition, normalise, upright
from psysignal.ecg.waves.lost_signal import bridged, lost_samples, outside
from psysignal.ecg.waves.measured import Measured
from psysignal.signals.resampling import rate_ratio

_CHUNK_S, _MARGIN_S = 320, 16
_MOST_THREADS = 4


@dataclass(frozen=True)
class TrainedUNet:
    weights: list[np.ndarray]
    quality_model: QualityModel = field(default_factory=dict)
    threads: int | None = None

    @cached_property
    def _layers(self) -> list[Layer]:
        return fold_layers(self.weights)

    def measure_leads(self, leads: np.ndarray, sampling_rate_hz: float) -> list[Measured]:
        """Works through a long record in overlapping pieces, so time is linear and memory flat."""
        size, margin = (round(seconds * sampling_rate_hz) for seconds in (_CHUNK_S, _MARGIN_S))

        def piece(start: int) -> list[Measured]:
            first = max(0, start - margin)
            found = self._piece(leads[first : start + size + margin], sampling_rate_hz)
            return [replace(one, beats=one.beats + first / sampling_rate_hz) for one in found]

        starts = range(0, len(leads), size)
        if len(starts) == 1:
            return self._piece(leads, sampling_rate_hz)
        from threadpoolctl import threadpool_limits

        threads = self.threads or min(os.cpu_count() or 1, _MOST_THREADS)
        with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
            pieces = list(pool.map(piece, starts))
        step_s = size / sampling_rate_hz
        return [
            Measured.stitched([one[n] for one in pieces], step_s) for n in range(leads.shape[1])
        ]

    def _piece(self, leads: np.ndarray, rate: float) -> list[Measured]:
        lost = [lost_samples(lead, rate) for lead in leads.T]
        filled = [bridged(*pair, rate) for pair in zip(leads.T, lost, strict=True)]
        values = _conditioned(filled, rate)
        older = len(self.weights) > 2 * len(self._layers)  # by its batch normalisation
        outputs = [None if one is None or older else self.logits(one) for one in values]
        # The rate after resampling is 250 Hz only nearly.
        scale = RATE_HZ / (rate * float(rate_ratio(rate, RATE_HZ)))
        found = []
        for lead, gaps, own, alone, joint in zip(
            filled, lost, values, outputs, with_other_leads(outputs), strict=True
        ):
            if lead is None or own is None:
                found.append(Measured.unrated(no_beats()))
                continue
            if alone is None:
                beats = Measured.unrated(self._find_by_softmax(own))
            else:
                beats = with_quality(self.quality_model, *find_beats(expit(alone), own, joint))
            found.append(outside(replace(beats, beats=beats.beats * scale), lead, gaps, rate))
        return found

    def logits(self, values: np.ndarray) -> np.ndarray:
        return forward(self._layers, upright(normalise(values)))

    def _find_by_softmax(self, values: np.ndarray) -> np.ndarray:
        """For an older saved network, whose four outputs are one choice of class."""
        logits = [forward(self._layers, sign * normalise(values)) for sign in (1, -1)]
        return drop_flat_p_waves(decode(softmax(logits, axis=-1).mean(axis=0), values), values)


def _conditioned(leads: list[np.ndarray | None], rate: float) -> list[np.ndarray | None]:
    """Together, since for a short strip, preparing the filters takes longer than running them."""
    if not (present := [lead for lead in leads if lead is not None]):
        return leads
    done = iter(np.ascontiguousarray(condition(np.transpose(present), rate).T))
    return [None if lead is None else next(done) for lead in leads]


def find_beats(
    outputs: np.ndarray, values: np.ndarray, joint: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The beats, their evidence, and each sample's noisiness.

    The evidence is the lead's own, so a wave that only the others see is not trusted in it.
    """
    if not len(complexes := find_complexes(outputs[:, 2], values)):
        return no_beats(), np.empty((0, 0)), outputs[:, 0]

    def beats_by(probabilities: np.ndarray) -> np.ndarray:
        return with_whole_t_waves(with_p_waves(complexes, probabilities[:, 1]), probabilities[:, 3])

    beats = drop_flat_p_waves(beats_by(outputs), values)
    if joint is not None:
        beats = reconciled(beats, beats_by(joint))
    return beats, gather_evidence(beats, outputs, values), outputs[:, 0]
