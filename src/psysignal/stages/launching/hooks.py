"""What happens as a run starts and ends."""

from __future__ import annotations

import json
import logging
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from psysignal.planning import availability
from psysignal.planning.code import imported_libraries
from psysignal.planning.estimate import SCHEDULING_S
from psysignal.planning.job import Job
from psysignal.planning.jobs import Jobs
from psysignal.planning.outdated import mark_outdated, outdated_warning
from psysignal.runtime.console import say, warn
from psysignal.runtime.locations import UNREACHABLE
from psysignal.stages.launching import events
from psysignal.stages.launching.display import Display
from psysignal.stages.launching.forking import can_fork, fork_server

_SNAKEMAKES_LOG = logging.getLogger("snakemake.logging")


def lift_rate_limit(workflow: Any) -> bool:
    """Whether the limit on job starts was found and taken off.

    It protects a cluster. Locally its timers, one for each job started, keep waking the scheduler
    until it takes a whole core. No option turns it off, and without this a run is only slower.
    """
    try:
        found = workflow.scheduler.job_rate_limiter is not None
        workflow.scheduler.job_rate_limiter = None
    except AttributeError:
        return False
    return found


class Hooks:
    def __init__(self, workflow: Any, jobs: Jobs) -> None:
        self._workflow, self._jobs, self._study = workflow, jobs, jobs.study
        self._datasets: set[str] = set()
        self._fetches: list[tuple[str, str]] = []
        self._indexing = False
        self._running = ExitStack()

    def start(self) -> None:
        if self._workflow.touch:
            warn(
                "--touch passes the present results for current, though they may be of other "
                "data, settings or code. To make them anew, run again with --forceall"
            )
        for job, _ in self._to_run():
            self._indexing |= job.rule.name == "index"
            if dataset := job.wildcards.get("dataset"):
                self._datasets.add(dataset)
            if job.rule.name == "fetch":
                self._fetches.append((dataset, job.wildcards.source))
        down = availability.unreachable(self._study, {dataset for dataset, _ in self._fetches})
        missing = {name: availability.how_to_supply(self._study, name, down[name]) for name in down}
        if down and down.keys() == self._datasets:
            self._give_up(missing)
            sys.exit("To try psysignal without a network, run `make demo`.")
        for name, cause in down.items():
            warn(f"{name} cannot be downloaded: {cause}. The other datasets go on.")
        for warning in availability.without_noise(self._study, self._datasets):
            warn(warning)
        for dataset in sorted(self._datasets):
            mark_outdated(self._study, dataset, self._study.results)
            for experiment in self._study.experiments(dataset).values():
                for warning in experiment.warnings:
                    warn(warning)
        os.environ[UNREACHABLE] = json.dumps(down)
        if self._workflow.local_exec:
            lift_rate_limit(self._workflow)
            self._start_fork_server()
        if os.environ.get(events.WATCHED):
            self._forward_events(events.send)
        elif self._is_plain and self._workflow.local_exec and not self._wants_the_log:
            self._show_progress()

    @property
    def _is_plain(self) -> bool:
        """Whether a person has called Snakemake itself, and has not asked for silence."""
        return not (os.environ.get(events.LAUNCHED) or self._workflow.output_settings.quiet)

    @property
    def _wants_the_log(self) -> bool:
        settings = self._workflow.output_settings
        return bool(settings.verbose or settings.printshellcmds or settings.log_handler_settings)

    def _show_progress(self) -> None:
        """Snakemake's log file still gets every line, and the terminal its warnings and errors."""
        display = Display(Path(), self._workflow.resource_settings.cores or 1)
        self._running.enter_context(display)

        def show(event: str, **job: Any) -> None:
            if event != "failed":  # which Snakemake says itself, with the job's log
                display.show(event, **job)

        self._forward_events(show)
        for handler in _SNAKEMAKES_LOG.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.setLevel(logging.WARNING)

    def _to_run(self) -> Iterator[tuple[Any, Job]]:
        """Snakemake's jobs, each with ours."""
        for job in self._workflow.dag.needrun_jobs():
            if planned := self._jobs.of(job):
                yield job, planned

    def _start_fork_server(self) -> None:
        """Under conda or a container, the jobs have another Python than this one."""
        forking = [job for _, job in self._to_run() if job.forks and job.code is not None]
        deployed = self._workflow.deployment_settings.deployment_method
        if len(forking) > 1 and can_fork() and not deployed:
            modules = {module for job in forking for module in job.modules}
            self._running.enter_context(fork_server(imported_libraries(*sorted(modules))))

    def _forward_events(self, tell: Callable[..., None]) -> None:
        planned = {
            job.jobid: {
                "name": self._name(job.rule.name, dict(job.wildcards.items())),
                "seconds": ours.seconds + SCHEDULING_S,
                "log": str(job.log[0]),
            }
            for job, ours in self._to_run()
        }
        seconds = sum(ours.seconds + SCHEDULING_S for _, ours in self._to_run())
        tell(event="planned", jobs=len(planned), seconds=seconds)
        _SNAKEMAKES_LOG.addHandler(events.Forwarder(planned, tell))

    def _name(self, rule: str, wildcards: dict[str, str]) -> str:
        shown = [f"{key} {wildcards[key]}" for key in ("experiment", "fold") if key in wildcards]
        return f"{rule} ({', '.join(shown)})" if shown else rule

    def finish(self) -> None:
        self._close()
        if self._is_plain and not self._workflow.touch:
            self._show_results()

    def _show_results(self) -> None:
        from psysignal.reporting.terminal import dataset_results  # no job's Snakemake needs it

        for name in sorted(self._datasets):
            folders = [self._study.results / name / one for one in self._study.experiments(name)]
            if text := dataset_results(self._study.dataset(name), folders):
                print(f"\n{text}", flush=True)
        if self._indexing:
            say(f"\nReport: {self._study.path('report', 'index.html')}")

    def _close(self) -> None:
        self._running.close()
        for dataset in sorted(self._datasets):
            if marked := mark_outdated(self._study, dataset, self._study.results):
                warn(outdated_warning(marked))
        for warning in availability.doubts(self._study, self._datasets):
            warn(warning)

    def fail(self) -> None:
        self._close()
        if self._is_plain:
            say("What is finished is kept, and the same command goes on from there.")
        if missing := availability.failed_fetches(self._study, self._fetches):
            self._give_up(missing)

    def _give_up(self, missing: dict[str, str]) -> None:
        """Snakemake leaves out the index, which waits for every dataset. Make it of the others."""
        page = Path(self._study.path("report", "index.html"))
        if self._indexing and any(page.parent.glob("[!.]*.json")):
            job = self._jobs.index(list(missing.values()))
            command = ["-m", "psysignal.stages", job.stage, job.arguments, "--output", str(page)]
            done = subprocess.run(
                [sys.executable, "-P", *command], capture_output=True, check=False
            )
            if done.returncode == 0:
                say(f"The other datasets are reported in {page}")
            else:
                say(done.stderr.decode(errors="replace"))
        for paragraph in missing.values():
            say(f"Error: {paragraph}")
