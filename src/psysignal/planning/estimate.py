"""Roughly how long some jobs take, and how much memory."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from psysignal.errors import counted
from psysignal.planning.job import Job
from psysignal.runtime.console import duration

SCHEDULING_S = 0.08  # what Snakemake itself spends on a job
_START_S, _SNAKEMAKE_MB = 3, 200
_CONTAINER_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")


@dataclass(frozen=True)
class Estimate:
    jobs: int
    seconds: float
    peak_mb: float


def estimate(jobs: Sequence[Job], cores: int) -> Estimate:
    needs = sorted((job.plan.needs.seconds, job.step) for job in jobs)
    # The steps follow one another, however many cores there are.
    chain_s = sum({step: seconds for seconds, step in needs}.values())
    scheduling_s = SCHEDULING_S * len(jobs)
    shared_s = (sum(seconds for seconds, _ in needs) - chain_s + scheduling_s) / cores
    largest = sorted((job.plan.needs.peak_mb for job in jobs), reverse=True)[:cores]
    seconds = _START_S + chain_s + max(shared_s, scheduling_s)
    return Estimate(len(jobs), seconds, _SNAKEMAKE_MB + sum(largest))


def forecast(jobs: Sequence[Job], cores: int | None) -> str:
    """Say the estimate, without a full stop. `cores` is None where a cluster runs the jobs."""
    likely = estimate(jobs, cores or 1)
    start = f"Estimate: about {duration(likely.seconds)}"
    if not cores:
        each = f"each within {likely.peak_mb / 1000:.1f} GB of memory"
        return f"{start} of work in {likely.jobs:,} jobs, {each}"
    peak_mb = min(likely.peak_mb, max(free_memory_mb(), estimate(jobs, 1).peak_mb))
    return f"{start} on {counted(cores, 'core')}, and {peak_mb / 1000:.1f} GB of memory"


def free_memory_mb() -> int:
    """Return what the jobs of a local run may reserve together."""
    limits: list[int] = [psutil.virtual_memory().available]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # there is none, or it reads "max"
            limits.append(int(Path("/sys/fs/cgroup", name).read_bytes()))
    return min(limits) // 10**6
