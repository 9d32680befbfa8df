"""One job: its settings, and the identity that decides whether it is rerun."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from psysignal.planning.code import code_digest
from psysignal.runtime.imports import split_path
from psysignal.storage.files import short_digest


@dataclass(frozen=True)
class Job:
    """A call of `psysignal.stages.<stage>.run` with `settings`, `places` and its rule's files.

    It is rerun when `settings`, `watched` or the code of the stage and of `uses` change.
    `places` only say where things are. Where `uses` is None, no code is watched.

    It is also rerun when any of that changes for a job that it comes `after`. Snakemake alone
    forgets this once that job has failed, since it does not remake a missing intermediate file.

    `mem_mb` and `minutes` are what it asks of a cluster; `peak_mb` and `seconds` what is likely.
    """

    stage: str
    settings: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Any] = field(default_factory=dict)
    uses: tuple[str, ...] | None = ()
    watched: Any = None
    after: Sequence[Job] = ()
    trains: bool = False
    threads: int = 1
    mem_mb: float = 500
    minutes: float = 5
    gpus: int = 0
    peak_mb: float = 100
    seconds: float = 0.3

    @property
    def modules(self) -> tuple[str, ...]:
        """Those that are loaded by name. What they import counts too."""
        if self.uses is None:
            return ()
        named = (split_path(path)[0] for path in self.uses)
        return ("psysignal.stages.__main__", f"psysignal.stages.{self.stage}", *named)

    @cached_property
    def identity(self) -> str:
        code = code_digest(*self.modules) if self.modules else ""
        return short_digest(
            [self.settings, self.watched, code, [job.identity for job in self.after]]
        )

    @property
    def arguments(self) -> str:
        """As JSON."""
        checkpointing = {"identity": self.identity} if self.trains else {}
        return json.dumps(self.settings | self.places | checkpointing)

    def resources(self, attempt: int) -> dict[str, int]:
        """Each retry doubles memory and time."""
        scale = 2 ** (attempt - 1)
        return {
            "mem_mb": math.ceil(self.mem_mb * scale),
            "runtime": math.ceil(self.minutes * scale),
        }
