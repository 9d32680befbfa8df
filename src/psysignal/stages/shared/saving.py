"""Saving a refitted model with its preprocessing and cross-validated figures."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from psysignal.models.card import ModelCard
from psysignal.models.measured_windows import RAW
from psysignal.runtime.imports import load_object
from psysignal.signals.novelty import spans
from psysignal.stages.shared.fold_data import FoldData
from psysignal.storage.tables import read_about
from psysignal.tabular.rows import named_row_hashes, row_hashes


def with_training_data(
    card: ModelCard, data: FoldData, profiler: str, recordings: str | None
) -> ModelCard:
    """What lets `predict` know an unusual person, and `evaluate` a copy of a training one.

    `recordings` is the folder of everyone's, where the input has any.
    """
    about, figures, sketches = data.about_signal(), [], []
    people = data.design.cases[["person", "key"]].to_numpy()
    for (person, key), one in zip(people, data.by_person(False, [RAW]), strict=True):
        figures.append(load_object(profiler)(one.values, float(one.end_s.max()), about))
        if recordings:
            stored = read_about(Path(recordings, f"{key}.parquet"), "recordings")["sketch"]
            sketches.append(np.array(stored, np.uint64))
        else:
            sketches += [row_hashes(one.values), named_row_hashes(person, one.values)]
    return replace(
        card,
        training_ranges={name: [low, high] for name, (low, _, high) in spans(figures).items()},
        training_medians={name: median for name, (_, median, _) in spans(figures).items()},
        training_digests=data.digests(),
        training_sketches=np.unique(np.concatenate(sketches)),
    )
