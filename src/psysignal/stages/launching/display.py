"""The progress of a run on the terminal: one bar, or without a terminal a few lines."""

from __future__ import annotations

import re
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from psysignal.runtime.console import duration, say

_QUIET_S = 60  # without a terminal, the longest time between two lines


class Display(ExitStack):
    """Progress counts each job by its likely seconds, and time left follows the pace so far."""

    def __init__(self, folder: Path, cores: int) -> None:
        super().__init__()
        self._folder, self._cores, self._bar = folder, cores, None
        self.jobs, self._finished, self._total_s, self._done_s = 0, 0, 0.0, 0.0
        self._started = self._last_said = time.monotonic()
        self.failed: set[str] = set()
        self.causes: dict[str, list[str]] = {}

    def show(
        self, event: str, seconds: float, jobs: int = 0, name: str = "", log: str = ""
    ) -> None:
        before = self._share
        if event == "planned":
            self.jobs, self._total_s, self._started = jobs, seconds, time.monotonic()
            if sys.stderr.isatty():
                self._bar = self.enter_context(_bar())
        elif event == "finished":
            self.failed.discard(log)  # on a retry
            self._finished, self._done_s = self._finished + 1, self._done_s + seconds
        else:
            self.failed.add(log)
            cause, subject = failure_cause(self._folder / log), name.partition(", fold")[0]
            if subject not in self.causes.setdefault(cause, []):
                said = "the same error as above" if self.causes[cause] else cause
                self.causes[cause].append(subject)
                say(f"Error in {name}: {said}\n  Its log: {self._folder / log}")
        text = f"{self._finished:,} of {self.jobs:,} jobs"
        if self._finished < self.jobs:
            text += f", about {duration(self._seconds_left())} left"
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self._share, description=text)
        elif (
            event == "planned"
            or int(10 * self._share) > int(10 * before)
            or time.monotonic() > self._last_said + _QUIET_S
        ):
            self._last_said = time.monotonic()
            say(f"{self._share:4.0%}  {text}")

    @property
    def _share(self) -> float:
        if self.jobs and self._finished == self.jobs:
            return 1
        return min(0.99, self._done_s / (self._total_s or 1))

    def _seconds_left(self) -> float:
        # Until there is a pace to go by, a twentieth of the work counts as done at the likely one.
        assumed_s = self._total_s / 20 + 1
        elapsed_s = time.monotonic() - self._started + assumed_s / self._cores
        return (self._total_s - self._done_s) * elapsed_s / (self._done_s + assumed_s)


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        refresh_per_second=2,
    )
    bar.add_task("", total=1)
    return bar


def failure_cause(log: Path) -> str:
    """A job's last error: ours, or the end of a traceback."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    ours = text.rpartition("\nError: ")[2] if "\nError: " in text else None
    if ours or text.startswith("Error: "):
        lines = (ours or text.removeprefix("Error: ")).strip().splitlines()
    elif "Traceback (most recent call last):" in text:
        lines = re.findall(r"(?m)^\S.*", text.rpartition("Traceback (most recent call last):")[2])
    else:
        lines = ["it ended without a message, as a job does that runs out of memory or time"]
    return "\n  ".join(lines if len(lines) < 8 else [lines[0], "...", *lines[-5:]])
