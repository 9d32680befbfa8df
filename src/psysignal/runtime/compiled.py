"""numba's compiler, with a cache on disk wherever there is a place for one."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from psysignal.runtime.caches import spare_cache


def compiler(**options: Any) -> Callable[[Any], Any]:
    """A decorator like `njit`. The compiled function releases the GIL."""

    def decorate(function: Any) -> Any:
        cached = numba.njit(cache=True, nogil=True, **options)
        # numba refuses when it can write neither beside the code nor in the home folder.
        with suppress(RuntimeError):
            return cached(function)
        if spare := spare_cache():
            config: Any = numba.config
            config.CACHE_DIR = str(spare / "numba")
            with suppress(RuntimeError):
                return cached(function)
        return numba.njit(nogil=True, **options)(function)

    return decorate
