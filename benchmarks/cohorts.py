"""Cohorts in memory, for benchmarks that do without the workflow."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from measure import ROOT

from psysignal.planning.study import Study
from psysignal.runtime.imports import load_object


@cache
def default_study() -> Study:
    return Study(yaml.safe_load((ROOT / "config.yaml").read_text()))


def read_cohort(mirror: Path, name: str) -> tuple[list[Any], np.ndarray]:
    """Each person's recording and label, in the workflow's order."""
    dataset = default_study().dataset(name)
    read = load_object(dataset.reader)
    recordings = [read(next((mirror / name).rglob(one.files[0]))) for one in dataset.people]
    return recordings, np.array([one.label for one in dataset.people])


def stacked(people: list[np.ndarray], labels: np.ndarray) -> tuple[np.ndarray, ...]:
    """X, y and groups, from each person's rows."""
    owner = np.repeat(np.arange(len(people)), [len(one) for one in people])
    return np.concatenate(people), labels[owner], owner
