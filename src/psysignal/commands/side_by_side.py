"""Working through many ECGs with one thread in each of a few processes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

from psysignal.runtime.console import progress

Record = TypeVar("Record")
Result = TypeVar("Result")
_FEWEST_FOR_A_PROCESS = 10
_MOST_PROCESSES = 4  # unless more are asked for, since each may hold a day of ECG


def measure_each(
    measure: Callable[[Record], Result], records: Sequence[Record], cores: int | None
) -> Iterator[Result]:
    """Yield each record's result in order. BLAS gets one thread, since the products are tiny."""
    cores = cores or min(os.cpu_count() or 1, _MOST_PROCESSES)
    if (processes := min(cores, len(records) // _FEWEST_FOR_A_PROCESS)) < 2:
        with threadpool_limits(1):
            yield from map(measure, progress(records, "Measuring"))
        return
    with ProcessPoolExecutor(processes, initializer=threadpool_limits, initargs=(1,)) as pool:
        results = pool.map(measure, records)
        yield from (next(results) for _ in progress(records, "Measuring"))
