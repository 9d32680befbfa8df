"""Say what each of several inputs adds to the others."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from psysignal.combined.added_value import added_values
from psysignal.evaluation.design.targets import target_of
from psysignal.evaluation.statistics.summary import excess_by_folds
from psysignal.models.ranking import person_means
from psysignal.stages.shared.stored_design import Split
from psysignal.storage.spreadsheets import write_frame
from psysignal.storage.summary import ExperimentSpec
from psysignal.storage.tables import read_table

_COLUMNS = "input people metric value ci_low ci_high with without alone experiment"


def run(experiments: list[dict[str, Any]], output: str) -> None:
    rows = []
    for spec in map(ExperimentSpec.from_json, experiments):
        folder, scoring = Path(output).with_name(spec.name), target_of(spec).scoring()
        design = Split(folder / "split.parquet").design
        paths = (
            folder / "folds" / f"{fold}.parquet" for fold in range(spec.n_folds * spec.repeats)
        )
        folds = [read_table(path, "scores")[0] for path in paths]
        joined = {name: np.concatenate([fold[name] for fold in folds]) for name in folds[0]}
        names = ["score", *(name for name in joined if name.startswith("choice_"))]
        scores = np.array([person_means(joined["person"], joined[name]) for name in names])
        shown = design.cases[[f"has_{name}" for name in spec.combines]].to_numpy()
        trainings = [~np.isin(np.arange(len(design)), fold["person"]) for fold in folds]
        excess = excess_by_folds(spec.n_folds)
        found = added_values(design, scoring, shown, scores, excess, trainings)
        about = {"metric": scoring.statistic_names[0], "experiment": spec.name}
        rows += [
            {"input": name} | about | own for name, own in zip(spec.combines, found, strict=True)
        ]
    write_frame(Path(output), pd.DataFrame(rows, columns=_COLUMNS.split()))
