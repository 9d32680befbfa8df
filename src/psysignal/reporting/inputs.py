"""In a study of several inputs: who has which, and what each adds to the others."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.stats import chi2_contingency

from psysignal.datasets.base import Dataset
from psysignal.planning.signals import INPUTS
from psysignal.reporting.document import LEVEL, sentences

NOUNS = {name: signal.noun for name, signal in INPUTS.items()}


def coverage(dataset: Dataset) -> dict[str, dict[str, tuple[int, int]]]:
    """Return for each input and group how many cases have the input, and how many there are."""
    everyone = Counter(case.label for case in dataset.people)
    return {
        NOUNS[signal]: {
            group: (sum(case.label == label for case in having.people), everyone[label])
            for group, label in dataset.groups.items()
        }
        for signal, having in dataset.inputs.items()
    }


def unequal_inputs(dataset: Dataset) -> list[str]:
    """Return a warning on each input that some group has more often than another."""
    warnings = []
    for noun, counts in coverage(dataset).items():
        table = [(having, total - having) for having, total in counts.values()]
        is_testable = all(map(sum, table)) and any(lacking for _, lacking in table)
        if is_testable and chi2_contingency(table).pvalue <= LEVEL:
            warnings += sentences("unequal_input", noun, counts)
    return warnings


def read_added_value(path: Path) -> list[dict[Any, Any]]:
    return list(pd.read_csv(path).to_dict("records")) if path.exists() else []
