"""Letting the other leads of a record settle what one lead leaves in doubt."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

_FEWEST_OTHERS = 3
_SAME_HEART = 0.6  # correlation of where the complexes are
# A wave this far from where all leads together put it is another wave, such as the next P.
_ASTRAY_S = 0.08
_QRS, _P_AND_T = 2, [1, 3]


def with_other_leads(logits: Sequence[np.ndarray | None]) -> list[np.ndarray | None]:
    """For each lead, its outputs with the others' P and T waves as a prior, or None where too few
    others show the same beats."""
    if sum(own is not None for own in logits) <= _FEWEST_OTHERS:
        return [None] * len(logits)
    outputs = {n: expit(own) for n, own in enumerate(logits) if own is not None}
    usual = np.median([own[:, _QRS] for own in outputs.values()], axis=0)
    agreeing = [
        n
        for n, own in outputs.items()
        if own[:, _QRS] @ usual > _SAME_HEART * np.linalg.norm(own[:, _QRS]) * np.linalg.norm(usual)
    ]
    joint: list[np.ndarray | None] = [None] * len(logits)
    total = sum(outputs[n][:, _P_AND_T] for n in agreeing)
    for n, own in enumerate(logits):
        if own is not None and n in agreeing and len(agreeing) > _FEWEST_OTHERS:
            others = (total - outputs[n][:, _P_AND_T]) / (len(agreeing) - 1)
            prior = np.log((others + 0.01) / (1.01 - others))
            joint[n] = both = outputs[n]
            both[:, _P_AND_T] = expit((own[:, _P_AND_T] + prior) / 1.5)
    return joint


def reconciled(own: np.ndarray, joint: np.ndarray) -> np.ndarray:
    """A lead keeps its own boundaries, which truly differ from the others', unless it has a wave
    that they lack, lacks one that they have, or has it elsewhere."""
    beats = own.copy()
    for columns in (slice(1, 3), slice(5, 7)):
        astray = ~(np.abs(own[:, columns] - joint[:, columns])[:, 1] <= _ASTRAY_S)
        beats[astray, columns] = joint[astray, columns]
    return beats
