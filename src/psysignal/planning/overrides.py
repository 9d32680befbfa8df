"""Putting a config together from files and the command line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any

import yaml

from psysignal.planning.schema import load_schema

_EXPONENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")


def merged(base: dict[str, Any], update: dict[str, Any]) -> dict[str, Any]:
    """A new config. Entries that shared a YAML anchor do not change together."""
    result = dict(base)
    for key, value in update.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else value
    return result


def with_arguments(config: dict[str, Any], arguments: Iterable[str]) -> dict[str, Any]:
    """Read the words after `--config` again, as a config file would be read.

    Snakemake leaves `true`, `null` and every value inside a list or mapping as text. A boolean or
    null is read only for a key that takes one, so that a column may be named `no`.
    """
    for argument in arguments:
        key, _, text = argument.partition("=")
        try:
            value = json.loads(json.dumps(yaml.safe_load(text), default=str))
        except (yaml.YAMLError, TypeError):
            continue
        value = None if text == "None" else value
        kind = {bool: "boolean", type(None): "null"}.get(type(value))
        kinds_taken = load_schema()["properties"].get(key, {}).get("type", ())
        if isinstance(value, dict | list) or (kind and kind in kinds_taken):
            config = merged(config, {key: value})
    return config


def with_numbers(config: dict[str, Any]) -> dict[str, Any]:
    """YAML takes 1e-3 for text, unless it is written 1.0e-3. Names and paths are left alone."""
    numeric = ("statistics", "frame_seconds", "dataset_options", "experiments")
    return config | {key: _numbers(config[key]) for key in numeric if key in config}


def _numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_numbers(item) for item in value]
    if isinstance(value, str) and _EXPONENT.fullmatch(value):
        number = float(value)
        return int(number) if number.is_integer() else number
    return value
