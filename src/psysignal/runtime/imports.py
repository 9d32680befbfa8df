"""Code that is named by a string, so that only the job that uses it loads it."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# The variable with the user's working folder, for jobs that work in another one.
MODEL_FOLDER = "PSYSIGNAL_MODEL_FOLDER"


def split_path(path: str) -> tuple[str, str]:
    """Return the module and the name in `package.module.Name` or `package.module:Name`."""
    module, _, name = path.replace(":", ".").rpartition(".")
    return module, name


def make_importable(path: str) -> None:
    """Let Python find a user's module in the working folder.

    That folder joins the path only for a module that it holds, and last, so that none of its other
    files can stand in for a library.
    """
    package = split_path(path)[0].partition(".")[0]
    if package and package not in sys.modules and not find_spec(package):
        folder = os.environ.get(MODEL_FOLDER) or str(Path.cwd())
        if PathFinder.find_spec(package, [folder]):
            sys.path.append(folder)


def load_object(path: str) -> Any:
    make_importable(path)
    module, name = split_path(path)
    return getattr(import_module(module), name)


def has_module(name: str) -> bool:
    try:
        import_module(name)
    except ImportError:
        return False
    return True


def tune_gc() -> None:
    """Collect garbage rarely. Searching the libraries' objects for it would take a
    large part of a short process."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
