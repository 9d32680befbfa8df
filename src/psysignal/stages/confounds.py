"""Describe each further column by group, and say how well it predicts the label by itself."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.datasets.design import design_with_covariates, possible_confounds
from psysignal.evaluation.statistics.confounds import check_covariates
from psysignal.evaluation.statistics.table_one import table_one
from psysignal.runtime.imports import load_object
from psysignal.storage.spreadsheets import write_csv, write_frame


def run(factory: str, options: dict[str, Any], output: str) -> None:
    dataset = load_object(factory)(**options)
    table = Path(output).with_name(Path(output).name.replace("confounds", "table1"))
    write_frame(table, table_one(design_with_covariates(dataset), dataset.groups))
    found = [
        one for one in check_covariates(possible_confounds(dataset)) if not one.is_only_described
    ]
    write_csv(Path(output), ("column", "auc", "p"), ((one.name, one.auc, one.p) for one in found))
