"""Earlier import paths, each of which gives the very module that has moved."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"psysignal.{module}": f"psysignal.{package}.{module}"
    for package, modules in {
        "models": ("estimator", "prediction", "saved"),
        "runtime": ("imports", "locations"),
        "signals": ("channels", "quality", "recordings", "resampling"),
        "storage": ("files", "spreadsheets", "store", "tables"),
    }.items()
    for module in modules
}


class MovedModules:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
