"""Starting Snakemake on a checked cohort. Only a real run changes the study in a results folder."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from psysignal.cohort.manifest import Manifest
from psysignal.cohort.sheet import Sheet
from psysignal.commands.outputs import check_no_input_among
from psysignal.commands.snakemake_flags import Flags
from psysignal.errors import InputError
from psysignal.planning.outdated import mark_outdated
from psysignal.planning.study import Study
from psysignal.runtime import lifeline
from psysignal.runtime.caches import cache_environment
from psysignal.runtime.console import say
from psysignal.runtime.imports import MODEL_FOLDER
from psysignal.runtime.locations import PROVENANCE
from psysignal.steps.launching.claims import (
    UNLOCK_ADVICE,
    Claim,
    claimed,
    needs_unlock,
    snakemake_locks,
)
from psysignal.steps.launching.terminal import LAUNCHED, VERBOSE, WATCHED
from psysignal.storage.files import write_json, write_text

MANIFEST, _CONFIG = "cohort/_manifest.json", "cohort/_config.yaml"
_LOG = "logs/snakemake.log"
_TABLES = ("features.csv", "confounds.csv", "table1.csv", "retest.csv", "added_value.csv")
_LOOKED_AT = (
    "cohort",
    "report",
    "logs",
    PROVENANCE,
    ".snakemake/metadata",
    ".snakemake/incomplete",
)


def check_results_folder(out: Path, sheet: Sheet, experiments: list[str]) -> None:
    """A run must not write over the sheet, a recording, or a table that no run made."""
    tables = [out / "cohort" / name for name in _TABLES]
    folders = [out / "cohort" / name for name in experiments]
    check_no_input_among([*tables, *folders], sheet.files)
    if not (out / MANIFEST).exists() and not (out / PROVENANCE).exists():
        for path in (*tables, *(folder / "persons.csv" for folder in folders)):
            if path.exists():
                raise InputError(path, "is of no earlier run, and would be overwritten")


@dataclass(frozen=True)
class Launch:
    """Snakemake works inside the results folder, so no path of the user's meets a wildcard."""

    out: Path
    manifest: Manifest
    config: dict[str, Any]
    targets: list[str]
    flags: Flags
    verbose: bool

    def run(self, study: Study) -> int:
        if self.flags.looks:
            return self._look()
        claim = Claim(str(self.out.resolve()), exclusive=True)
        with claimed(self.out, claim) as own:
            if snakemake_locks(self.out, self.out) and not self.flags.unlocks:
                raise InputError(
                    self.out,
                    "is locked by a run that may still be at work, on a cluster or another "
                    f"machine; nothing was written. To go on with that run, {UNLOCK_ADVICE}",
                )
            if not (self.flags.runs or self.flags.touches):
                with tempfile.TemporaryDirectory() as folder:
                    return self._snakemake(self.out, self._write_aside(Path(folder)), own)
            write_json(self.out / MANIFEST, self.manifest)
            write_text(self.out / _CONFIG, yaml.safe_dump(self.config, sort_keys=False))
            mark_outdated(study, "cohort", self.out)
            return self._snakemake(self.out, _CONFIG, own)

    def _look(self) -> int:
        """From a folder of links, since even a dry run writes where Snakemake works."""
        with tempfile.TemporaryDirectory() as name:
            (folder := Path(name)).joinpath(".snakemake").mkdir()
            for part in _LOOKED_AT:
                if (self.out / part).exists():
                    (folder / part).symlink_to((self.out / part).resolve())
            return self._snakemake(folder, self._write_aside(folder), None)

    def _write_aside(self, folder: Path) -> str:
        write_json(manifest := folder / "manifest.json", self.manifest)
        config = self.config | {"dataset_options": {"cohort": {"manifest": str(manifest)}}}
        write_text(path := folder / "config.yaml", yaml.safe_dump(config, sort_keys=False))
        return str(path)

    def _snakemake(self, workdir: Path, configfile: str, claim: Path | None) -> int:
        targets = dict.fromkeys([*self.targets, *self.flags.targets])
        command = [sys.executable, "-m", "snakemake", *targets, *self.flags.arguments]
        command += ["--configfile", configfile]
        is_watched = self.flags.runs and not (self.verbose or self.flags.shown)
        environment = _environment() | {lifeline.PARENT: str(claim or "")}
        environment[LAUNCHED] = VERBOSE if self.verbose else ""
        with ExitStack() as stack:
            streams: dict[str, Any] = {}
            if is_watched:
                (workdir / _LOG).parent.mkdir(exist_ok=True)
                stack.callback(os.close, terminal := os.dup(2))
                environment[WATCHED] = str(terminal)
                log = stack.enter_context((workdir / _LOG).open("wb"))
                streams = {"stderr": log, "pass_fds": [terminal]}
            snakemake = subprocess.Popen(command, cwd=workdir, env=environment, **streams)
            while snakemake.returncode is None:
                with suppress(KeyboardInterrupt):  # which reaches Snakemake too, and it cleans up
                    snakemake.wait()
        if snakemake.returncode and is_watched:
            first = f" First {UNLOCK_ADVICE}." if needs_unlock(workdir) else ""
            say(
                "The run stopped. What is finished is kept, and the same command goes on from "
                f"there.{first} Snakemake's log: {workdir / _LOG}"
            )
        return snakemake.returncode


def _environment() -> dict[str, str]:
    """Neither the results nor the working folder may get onto the import path."""
    environment = os.environ | cache_environment()
    if search := environment.get("PYTHONPATH"):
        folders = (str(Path(one).absolute()) for one in search.split(os.pathsep) if one)
        environment["PYTHONPATH"] = os.pathsep.join(folders)
    return environment | {"PYTHONSAFEPATH": "1", MODEL_FOLDER: str(Path.cwd())}
