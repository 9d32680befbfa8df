"""List who is in a dataset."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from psysignal.runtime.imports import load_object
from psysignal.storage.tables import write_table


def run(factory: str, options: dict[str, Any], output: str) -> None:
    people = load_object(factory)(**options).people
    columns = {
        "person": np.array([person.id for person in people]),
        "key": np.array([person.key for person in people]),
        "label": np.array([person.label for person in people], np.int8),
    }
    write_table(Path(output), "people", columns)
