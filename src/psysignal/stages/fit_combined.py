"""Fit a stack on one fold, and score each test case with all inputs, without each, and by each."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from psysignal.combined.stack import choices
from psysignal.evaluation.fold_engine import Rows
from psysignal.runtime.software import loaded_versions
from psysignal.stages.shared.combined_job import CombinedJob
from psysignal.storage.tables import write_table


def run(**arguments: Any) -> None:
    job = CombinedJob(**arguments)
    everyone, rows, kept = job.everyone(), job.fold_rows, choices(len(job.members))
    assert rows is not None
    training, test = (
        everyone[np.isin(everyone.cases, rows.loc[rows["test"] == side, "person"])]
        for side in (False, True)
    )
    sides = (Rows(one, one.cases) for one in (training, test.with_only(kept)))
    scores, *others = np.split(job.engine.fit(job.model_of(job.fold), *sides).scores, len(kept))
    columns = {"person": test.cases, "window": 0 * test.cases, "end_s": np.zeros(len(test))}
    columns |= {"score": scores} | {f"choice_{n}": own for n, own in enumerate(others, 1)}
    software = loaded_versions(*(one["model"] for one in job.members.values()))
    about = {"history": [], "selection": {}, "software": software}
    write_table(Path(job.output), "scores", columns, people=job.training_people, **about)
