"""Running a trained U-Net, which needs neither Keras nor scikit-learn."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, softmax

from psysignal.ecg.inference.decoding import (
    decode,
    drop_flat_p_waves,
    find_complexes,
    reconciled,
    with_other_leads,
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
_SAMPLES_AT_ONCE = 2**16  # all leads of a strip, but one of a long piece


@dataclass(frozen=True)
class TrainedUNet:
    weights: list[np.ndarray]
    quality_model: QualityModel = field(default_factory=dict)
    threads: int | None = None

    @cached_property
    def _layers(self) -> list[Layer]:
        return fold_layers(self.weights)

    def measure_leads(self, leads: np.ndarray, sampling_rate_hz: float) -> list[Measured]:
        """Measure a record in overlapping pieces, so that time is linear and memory flat."""
        size, margin = (round(seconds * sampling_rate_hz) for seconds in (_CHUNK_S, _MARGIN_S))

        def piece(start: int) -> list[Measured]:
            first = max(0, start - margin)
            measured = self._piece(leads[first : start + size + margin], sampling_rate_hz)
            return [replace(part, beats=part.beats + first / sampling_rate_hz) for part in measured]

        starts = range(0, len(leads), size)
        if len(starts) == 1:
            return self._piece(leads, sampling_rate_hz)
        from threadpoolctl import threadpool_limits

        threads = self.threads or min(os.cpu_count() or 1, _MOST_THREADS)
        with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
            pieces = list(pool.map(piece, starts))
        step_s = size / sampling_rate_hz
        return [
            Measured.stitched([part[n] for part in pieces], step_s) for n in range(leads.shape[1])
        ]

    def _piece(self, leads: np.ndarray, rate: float) -> list[Measured]:
        lost = [lost_samples(lead, rate) for lead in leads.T]
        filled = (bridged(*pair, rate) for pair in zip(leads.T, lost, strict=True))
        by_lead = [Measured.unrated(no_beats())] * len(lost)
        if not (present := {n: lead for n, lead in enumerate(filled) if lead is not None}):
            return by_lead
        # Together, since for a short strip, preparing the filters takes longer than running them.
        values = np.ascontiguousarray(condition(np.transpose(list(present.values())), rate).T)
        # The rate after resampling is 250 Hz only nearly.
        scale = RATE_HZ / (rate * float(rate_ratio(rate, RATE_HZ)))
        for (n, lead), measured in zip(present.items(), self._measure(values), strict=True):
            by_lead[n] = outside(
                replace(measured, beats=measured.beats * scale), lead, lost[n], rate
            )
        return by_lead

    def _measure(self, values: np.ndarray) -> Iterator[Measured]:
        """Yield the beats of each of the conditioned leads x samples."""
        if len(self.weights) > 2 * len(self._layers):  # an older one, by its batch normalisation
            yield from (Measured.unrated(self._find_by_softmax(lead)) for lead in values)
            return
        logits = [self.logits(lead) for lead in values]
        joint, at_once = with_other_leads(logits), max(1, _SAMPLES_AT_ONCE // values.shape[1])
        for first in range(0, len(values), at_once):
            some = slice(first, first + at_once)
            for lead_beats in find_beats(expit(logits[some]), values[some], joint[some]):
                yield with_quality(self.quality_model, *lead_beats)

    def logits(self, values: np.ndarray) -> np.ndarray:
        return forward(self._layers, upright(normalise(values)))

    def _find_by_softmax(self, values: np.ndarray) -> np.ndarray:
        """Find beats with an older saved network, whose outputs are one choice of class."""
        logits = [forward(self._layers, sign * normalise(values)) for sign in (1, -1)]
        return drop_flat_p_waves(decode(softmax(logits, axis=-1).mean(axis=0), values), values)


def find_beats(
    outputs: np.ndarray, values: np.ndarray, joint: Sequence[np.ndarray | None] = ()
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Return, for each lead, the beats, their evidence and each sample's noisiness.

    The evidence is the lead's own, so a wave that only the others see is not trusted in it.
    """
    complexes, rows = find_complexes(outputs[..., 2], values)
    if not len(complexes):
        return [(no_beats(), np.empty((0, 0)), lead[:, 0]) for lead in outputs]

    def beats_by(probabilities: np.ndarray) -> np.ndarray:
        beats = with_p_waves(complexes, probabilities[..., 1], rows)
        return with_whole_t_waves(beats, probabilities[..., 3], rows)

    beats = drop_flat_p_waves(beats_by(outputs), values, rows)
    if (is_helped := np.array([helped is not None for helped in joint])).any():
        both = np.array(
            [outputs[n] if helped is None else helped for n, helped in enumerate(joint)]
        )
        beats = np.where(is_helped[rows.lead, None], reconciled(beats, beats_by(both)), beats)
    evidence = gather_evidence(beats, outputs, values, rows)
    return list(zip(rows.split(beats), rows.split(evidence), outputs[..., 0], strict=True))
