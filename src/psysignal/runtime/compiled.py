"""numba's compiler, with a cache on disk wherever there is a place for one."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from psysignal.errors import PsysignalError
from psysignal.runtime.caches import cache_folders

try:
    import llvmlite.binding as llvm
    import numba
except ModuleNotFoundError as error:
    raise PsysignalError(
        "the search for neighbours needs numba; on an Intel Mac, install it from conda-forge"
    ) from error


def compiler(**options: Any) -> Callable[[Any], Any]:
    """Return a decorator like `njit`. The compiled function releases the GIL."""

    def decorate(function: Any) -> Any:
        config: Any = numba.config
        usual, package = config.CACHE_DIR, Path(function.__code__.co_filename).parent
        for folder in [Path(usual)] if usual else cache_folders(package):
            place = folder / _cache_name(package)
            with suppress(OSError, RuntimeError):
                place.mkdir(parents=True, exist_ok=True)
                config.CACHE_DIR = str(place)  # numba reads it now, and never again
                try:
                    return numba.njit(cache=True, nogil=True, **options)(function)
                finally:
                    config.CACHE_DIR = usual
        return numba.njit(nogil=True, **options)(function)

    return decorate


@cache
def _cache_name(package: Path) -> str:
    """Name a cache for this processor, since a cluster's nodes would rewrite one shared index.

    And one for each state of the package, since numba watches only the function's own file.
    """
    digest = hashlib.sha256(f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()}".encode())
    with suppress(RuntimeError):
        digest.update(llvm.get_host_cpu_features().flatten().encode())
    for path in sorted(package.glob("*.py")):
        digest.update(path.read_bytes())
    return f"numba-{digest.hexdigest()[:16]}"
