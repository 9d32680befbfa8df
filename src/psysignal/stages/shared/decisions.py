"""The tables that say what a score of two classes means."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from psysignal.evaluation.design.table import Design
from psysignal.evaluation.statistics.decisions import calibration, predictive_values
from psysignal.evaluation.statistics.summary import ScoreSummary
from psysignal.storage.spreadsheets import write_frame, write_frame_if_any


def write_decisions(
    folder: Path, design: Design, scored: ScoreSummary, prevalences: Sequence[float], factor: float
) -> None:
    """The variance is `factor` times that of a separate test set."""
    figures = {name: values for level, name, *values in scored.metrics if level == "person"}
    utility = predictive_values(figures["recall"], figures["specificity"], prevalences)
    write_frame_if_any(folder / "utility.csv", utility)
    fitted = calibration(design.targets, scored.scores, factor * design.design_effect)
    write_frame(folder / "calibration.csv", fitted)
