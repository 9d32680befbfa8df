"""Putting our records and claims in the place of Snakemake's memory in `.snakemake/`.

Without that folder Snakemake takes every file for current, and it has no public way to be told
otherwise. tests/workflow/test_stale_results.py fails if the private parts used here change.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from psysignal.errors import PsysignalError
from psysignal.planning.code import edited_files
from psysignal.planning.job import Job
from psysignal.planning.jobs import Jobs
from psysignal.planning.outdated import basis
from psysignal.planning.provenance import why_stale, write_record
from psysignal.runtime import lifeline
from psysignal.stages.launching import events
from psysignal.stages.launching.claims import Claim, claimed

_READ_LATER = ("score", "score_waves", "model", "dataset_report")


def keep_provenance(workflow: Any, jobs: Jobs) -> None:
    """Snakemake makes its persistence after it has read the rules, and just before the DAG."""
    build_dag = workflow._build_dag

    def build_dag_with_provenance() -> None:
        _Persistence(workflow, jobs).install()
        build_dag()

    workflow._build_dag = build_dag_with_provenance


class _Stale(list[str]):
    """A job's stale files. Snakemake lists them, and prints this as its reason to run the job."""

    def __init__(self, reason: str, files: list[str]) -> None:
        super().__init__(files)
        self._reason = reason

    def __str__(self) -> str:
        return self._reason


def _outputs(job: Any, planned: Job) -> list[Path]:
    declared = [Path(one) for one in job.output]
    return [*declared, *map(declared[0].with_name, planned.tables)]


class _Persistence:
    def __init__(self, workflow: Any, jobs: Jobs) -> None:
        self._workflow, self._jobs, self._results = workflow, jobs, jobs.study.results
        self._finished, self._lock = workflow.persistence.finished, workflow.persistence.lock
        self._params_changed = workflow.persistence.params_changed
        self._edited: set[Path] = set()

    def install(self) -> None:
        workflow, theirs = self._workflow, self._workflow.persistence
        if workflow.is_main_process or workflow.remote_execution_settings.immediate_submit:
            theirs.finished = self.finished
        if workflow.is_main_process:
            lifeline.exit_with_parent()
            theirs.has_metadata = lambda job: True
            theirs.has_outdated_metadata = lambda job: False
            theirs.params_changed = self.params_changed
            if self._lock.__name__ == "lock":  # and not what stands for it in a dry run
                theirs.lock = self.lock

    def _watched(self, job: Any) -> Job | None:
        """None for a target, a marker or a verified download, which is the same from any code."""
        planned = self._jobs.of(job)
        return planned if planned and planned.modules else None

    def params_changed(self, job: Any, file: Any = None) -> Any:
        if not self._jobs.of(job):
            return self._params_changed(job, file)
        reason = ""
        if planned := self._watched(job):
            reason = why_stale(self._results, _outputs(job, planned), planned.identity)
        return _Stale(reason, list(job.output) if reason else [])

    async def finished(self, job: Any) -> None:
        """Also called for a job that failed."""
        await self._finished(job)
        if not (planned := self._watched(job)):
            return
        outputs = _outputs(job, planned)
        if not all(path.exists() for path in outputs):
            return
        edited = edited_files(*planned.modules)
        for path in edited - self._edited:
            events.warn(f"{path} changed during the run; run again before you trust the results")
        self._edited |= edited
        about = {}
        if job.rule.name in _READ_LATER:
            study, dataset = self._jobs.study, job.wildcards.dataset
            signal = study.signal(dataset, job.wildcards.get("substudy") or "").name
            about = basis(study, dataset, job.wildcards.get("experiment"), signal)
        write_record(self._results, outputs, "unknown" if edited else planned.identity, about)

    @contextmanager
    def lock(self) -> Iterator[None]:
        local = self._workflow.local_exec
        with ExitStack() as stack:
            try:
                claim = Claim(str(Path.cwd()), on_cluster=not local)
                own = stack.enter_context(claimed(self._results, claim))
            except PsysignalError as error:
                sys.exit(f"Error: {error}")
            stack.enter_context(self._lock())
            os.environ[lifeline.PARENT] = str(own) if local else ""
            stack.callback(os.environ.pop, lifeline.PARENT)
            yield
