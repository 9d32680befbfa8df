"""Code that is named by a string, so that only the job that uses it loads it."""

from __future__ import annotations

from importlib import import_module
from typing import Any


def split_path(path: str) -> tuple[str, str]:
    """Module and name of `package.module.Name` or `package.module:Name`."""
    module, _, name = path.replace(":", ".").rpartition(".")
    return module, name


def load_object(path: str) -> Any:
    module, name = split_path(path)
    return getattr(import_module(module), name)
