"""What a person sees of Snakemake's log: one bar for a run, and a few lines for a dry run.

The logger plugin `psysignal` hands each record to a `Terminal`, in a thread of its own.
"""

from __future__ import annotations

import logging
import os
import re
import sys
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TextIO

from psysignal.errors import counted, some_of
from psysignal.planning.estimate import SCHEDULING_S, forecast
from psysignal.planning.job import Job
from psysignal.runtime.console import duration, say

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

# The variable that says that `psysignal run` shows the results itself, and may ask for every line.
LAUNCHED, VERBOSE = "PSYSIGNAL_LAUNCHED", "verbose"
# The variable with the terminal's descriptor, where that command sends standard error to a log.
WATCHED = "PSYSIGNAL_WATCHED"
NOT_MADE = "not made yet"
_QUIET_S = 60  # without a terminal, the longest time between two lines

Planned = tuple[Job, list[str]]  # with the reasons why it is stale
Finder = Callable[[str, Mapping[str, str]], Planned | None]


class Terminal:
    """Unless it is `brief`, it passes on every line. Each finder knows the jobs of one study by
    their rule and wildcards, and why they run."""

    current: ClassVar[Terminal | None] = None
    finders: ClassVar[list[Finder]] = []

    def __init__(self, stream: TextIO, brief: bool, dry_run: bool) -> None:
        Terminal.current = self
        self._stream, self._dry_run = stream, dry_run
        self._brief = brief and os.environ.get(LAUNCHED) != VERBOSE
        self._watched, self._lock = os.environ.pop(WATCHED, ""), threading.RLock()
        self._progress: Progress | None = None
        self._running: Mapping[int, tuple[Job, Path]] = {}
        self._planned: dict[Job, list[str]] = {}
        self._errors: deque[str] = deque(maxlen=25)
        self._has_seen_the_table = False
        self.cores: int | None = 1
        if self._watched:  # the log keeps Snakemake's lines, and all else goes to the terminal
            self._stream = os.fdopen(os.dup(2), "w", encoding="utf-8")
            os.dup2(int(self._watched), 2)
            os.close(int(self._watched))

    def start(self, jobs: Mapping[int, tuple[Job, Path]], is_local: bool) -> None:
        """Show the progress of these jobs, which are given with their logs by Snakemake's ids."""
        if jobs and (self._watched or (self._brief and is_local)):
            with self._lock:
                self._running = jobs
                self._progress = Progress([job for job, _ in jobs.values()], self.cores or 1)

    def stop(self, succeeded: bool) -> None:
        with self._lock:
            if self._progress:
                self._progress.stop(succeeded)

    def show(self, record: logging.LogRecord, text: str) -> None:
        fields = vars(record)
        event = getattr(fields.get("event"), "value", "")
        with self._lock:
            job_id = fields.get("jobid", fields.get("job_id", -1))
            job, log = self._running.get(job_id) or (None, None)
            planned = self._find(fields) if event == "job_info" else None
            is_of_a_users_rule = event == "job_info" and not planned and fields["output"]
            if planned and planned[1]:
                text = f"{text.rstrip()}\n    stale: {some_of(planned[1])}"
            if self._progress and job and event == "job_finished":
                self._progress.finish(job)
            if self._watched:
                self._watch(record, text, job if event == "job_error" else None, log)
            elif self._brief and record.levelno < logging.WARNING and not is_of_a_users_rule:
                if self._dry_run:
                    text = self._in_brief(event, planned, text)
                elif event == "workflow_started" or self._progress:
                    text = ""
            if text:
                print(f"\n{text}" if event == "job_info" else text, file=self._stream, flush=True)

    def _find(self, fields: Mapping[str, Any]) -> Planned | None:
        answers = (find(fields["rule_name"], fields["wildcards"]) for find in self.finders)
        return next(filter(None, answers), None)

    def _watch(
        self, record: logging.LogRecord, text: str, failed: Job | None, log: Path | None
    ) -> None:
        if failed and log and self._progress:
            self._progress.fail(failed, log)
        elif record.levelno >= logging.ERROR:
            self._errors += text.splitlines()
        elif text.startswith("Nothing to be done"):
            say("Everything is up to date.")

    def _in_brief(self, event: str, planned: Planned | None, text: str) -> str:
        """Collect our jobs, and sum them up where Snakemake repeats its table of them."""
        if planned:
            self._planned[planned[0]] = planned[1]
        if event == "run_info" and not self._has_seen_the_table:
            self._has_seen_the_table = True
            return ""
        if event == "run_info" and self._planned:
            lines = [
                *what_would_run(self._planned),
                f"{forecast(list(self._planned), self.cores)}.",
            ]
            return "\n".join([text, *lines, "This was a dry run. Add -p to see each job."])
        return "" if event in ("workflow_started", "job_info") or self._planned else text

    def close(self) -> None:
        self.stop(succeeded=False)
        if self._watched and self._progress and self._progress.failed:
            say(f"{counted(len(self._progress.failed), 'job')} failed.")
        elif self._errors:
            say("\n".join(self._errors))
        self._errors.clear()
        Terminal.current = self._progress = None


def what_would_run(reasons: Mapping[Job, list[str]]) -> Iterable[str]:
    """Say why each experiment runs, and put those of a dataset with the same reason on one line."""
    experiments: dict[tuple[str, str], list[Job]] = defaultdict(list)
    for job in reasons:
        if "experiment" in job.wildcards:
            experiments[job.wildcards["dataset"], job.wildcards["experiment"]].append(job)
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    folds = Counter[tuple[str, str]]()
    for (dataset, experiment), jobs in sorted(experiments.items()):
        names[line := (dataset, _why(jobs, reasons))].append(experiment)
        folds[line] += sum("fold" in job.wildcards for job in jobs)
    for (dataset, why), alike in names.items():
        work = counted(folds[dataset, why], "fold") if folds[dataset, why] else "no fold"
        yield f"{dataset}/{some_of(alike)}: {why}, {work}"
    if not names:
        yield f"{some_of(sorted({job.rule for job in reasons}))}: {_why(list(reasons), reasons)}"


def _why(jobs: list[Job], reasons: Mapping[Job, list[str]]) -> str:
    """Return the jobs' own reasons, or else those of the nearest jobs before them."""
    while jobs:
        if distinct_reasons := list(dict.fromkeys(text for job in jobs for text in reasons[job])):
            return some_of(
                [text for text in distinct_reasons if text != NOT_MADE] or distinct_reasons
            )
        jobs = list({before: None for job in jobs for before in job.upstream if before in reasons})
    return "forced, or an input is newer"


class Progress:
    """A bar that counts each job by its likely seconds. The time left follows the pace so far."""

    def __init__(self, jobs: Iterable[Job], cores: int) -> None:
        self._waiting_s = {job: job.plan.needs.seconds + SCHEDULING_S for job in jobs}
        self._count, self._total_s = len(self._waiting_s), sum(self._waiting_s.values())
        self._cores, self._done_s, self._is_stopped = cores, 0.0, False
        self._started = self._last_said = time.monotonic()
        self._named: dict[str, set[tuple[str, str]]] = {}
        self.failed: set[Job] = set()
        self._bar = _start_bar() if sys.stderr.isatty() else None
        self._draw(share_before=-1)

    def finish(self, job: Job) -> None:
        self.failed.discard(job)  # on a retry
        if job in self._waiting_s and not self._is_stopped:
            before = self._share
            self._done_s += self._waiting_s.pop(job)
            self._draw(before)

    def fail(self, job: Job, log: Path) -> None:
        """Name each failed experiment once, and say each cause once."""
        self.failed.add(job)
        cause, subject = failure_cause(log), (job.rule, job.wildcards.get("experiment", ""))
        if subject not in (named := self._named.setdefault(cause, set())):
            keys = [key for key in ("experiment", "fold") if key in job.wildcards]
            which = ", ".join(f"{key} {job.wildcards[key]}" for key in keys)
            explanation = "the same error as above" if named else cause
            say(
                f"Error in {job.rule}{which and f' ({which})'}: {explanation}"
                f"\n  Its log: {log.absolute()}"
            )
            named.add(subject)

    def stop(self, succeeded: bool) -> None:
        """The last jobs' records may still be on their way, so success finishes them here."""
        for job in list(self._waiting_s) if succeeded else ():
            self.finish(job)
        self._is_stopped = True
        if self._bar:
            self._bar.stop()

    def _draw(self, share_before: float) -> None:
        text = f"{self._count - len(self._waiting_s):,} of {self._count:,} jobs"
        if self._waiting_s:
            text += f", about {duration(self._seconds_left())} left"
        is_due = time.monotonic() > self._last_said + _QUIET_S
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=self._share, description=text)
        elif is_due or int(10 * self._share) > int(10 * share_before):
            self._last_said = time.monotonic()
            say(f"{self._share:4.0%}  {text}")

    @property
    def _share(self) -> float:
        return min(0.99, self._done_s / self._total_s) if self._waiting_s else 1

    def _seconds_left(self) -> float:
        # Until there is a pace to go by, a twentieth of the work counts as done at the likely one.
        assumed_s = self._total_s / 20 + 1
        elapsed_s = time.monotonic() - self._started + assumed_s / self._cores
        return (self._total_s - self._done_s) * elapsed_s / (self._done_s + assumed_s)


def _start_bar() -> Bar:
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
    bar.start()
    return bar


def failure_cause(log: Path) -> str:
    """Return a job's last error: ours, or the end of a traceback."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    our_error = text.rpartition("\nError: ")[2] if "\nError: " in text else None
    if our_error or text.startswith("Error: "):
        lines = (our_error or text.removeprefix("Error: ")).strip().splitlines()
    elif "Traceback (most recent call last):" in text:
        lines = re.findall(r"(?m)^\S.*", text.rpartition("Traceback (most recent call last):")[2])
    else:
        lines = ["it ended without a message, as a job does that runs out of memory or time"]
    return "\n  ".join(lines if len(lines) < 8 else [lines[0], "...", *lines[-5:]])
