"""How well does a model tell patients from controls in people it has never seen?

`__init__.pyi` lists the API. Each name loads its module when it is first used.
"""

import sys
from importlib import import_module

import lazy_loader

from psysignal._moved.finder import ReleasedPaths
from psysignal._moved.paths import MODULES

__version__ = "0.4.0"

sys.meta_path.insert(0, ReleasedPaths())
_listed, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name in MODULES or name == "prediction":  # modules that a release had at the root
        return import_module(f"{__name__}.{name}")
    return _listed(name)
