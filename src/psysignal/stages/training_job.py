"""What the stages that train a model have in common."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.evaluation.fitting import build_model
from psysignal.stages.fold_data import Fold, Side


@dataclass(frozen=True)
class TrainingJob:
    """Fold None trains on everyone."""

    split: str
    windows: str
    protocol: str
    model: str
    params: dict[str, Any]
    seed: int
    identity: str
    threads: int
    output: str
    fold: int | None = None

    def data(self) -> Fold:
        return Fold(self.split, self.windows, self.fold, self.protocol)

    def build(self, training: Side) -> Any:
        """A checkpoint is named after settings, code and data, so no other fit resumes it."""
        digest = hashlib.sha1(self.identity.encode(), usedforsecurity=False)
        for array in (training.values, training.label):
            digest.update(np.ascontiguousarray(array).data)
        output = Path(self.output)
        offered = {
            "random_state": self.seed + (self.fold or 0),
            "n_jobs": self.threads,
            "checkpoint": str(
                output.with_name(f".{output.stem}.{digest.hexdigest()[:12]}.checkpoint")
            ),
        }
        if rate := next(iter(training.about.values())).get("sampling_rate_hz"):
            offered["sampling_rate_hz"] = rate
        return build_model(self.model, self.params, **offered)

    def remove_checkpoints(self) -> None:
        output = Path(self.output)
        for checkpoint in output.parent.glob(f".{output.stem}.*.checkpoint"):
            checkpoint.unlink()
