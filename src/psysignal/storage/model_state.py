"""A model's state as JSON that points to plain arrays."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np


def decode_state(
    value: Any, arrays: Mapping[str, np.ndarray], decode_object: Callable[[Any], Any]
) -> Any:
    """Rebuild a stored value. `decode_object` gets all but numbers, text, containers and arrays."""

    def decode(item: Any) -> Any:
        if isinstance(item, list):
            return list(map(decode, item))
        if not isinstance(item, dict):
            return item
        if "tuple" in item:
            return tuple(decode(item["tuple"]))
        if "dict" in item:
            return {key: decode(entry) for key, entry in item["dict"].items()}
        return arrays[item["array"]] if "array" in item else decode_object(item)

    return decode(value)


def read_fitted(folder: Path) -> dict[str, Any]:
    """Return the fitted attributes of one of our saved models, without importing its class."""
    fitted = json.loads((folder / "model.json").read_bytes())["estimator"]["fitted"]
    with np.load(folder / "arrays.npz", allow_pickle=False) as arrays:
        return dict(decode_state(fitted, arrays, lambda stored: stored))
