"""The flags that `psysignal run` hands on to Snakemake."""

from __future__ import annotations

import contextlib
import io
import os
from dataclasses import dataclass, field
from pathlib import Path

from psysignal.locations import pipeline_root

_PROFILE_FLAGS = ("--profile", "--workflow-profile")


@dataclass(frozen=True)
class Flags:
    """`cores` is None where a cluster runs the jobs. `config` holds the words after --config."""

    arguments: list[str]
    targets: list[str]
    cores: int | None
    config: list[str] = field(default_factory=list)


def read_flags(given: list[str], out: Path, cores: int | None) -> Flags:
    """Snakemake works inside `out`. It gets all cores, unless a flag or profile says otherwise."""
    out, arguments, targets = out.resolve(), [], []
    for word in given:
        flag, _, value = word.partition("=")
        path = Path(word).resolve()
        if flag in _PROFILE_FLAGS and value:
            arguments += [flag, _profile(value)]
        elif arguments and arguments[-1] in _PROFILE_FLAGS:
            arguments.append(_profile(word))
        elif path.is_relative_to(out / "cohort"):
            targets.append(str(path.relative_to(out)))
        elif word.startswith("cohort/"):
            targets.append(word.rstrip("/"))
        else:
            arguments.append(word)
    plain = not arguments and "SNAKEMAKE_PROFILE" not in os.environ
    arguments += ["--snakefile", str(pipeline_root() / "Snakefile")]
    arguments += ["--cores", str(cores)] if cores else []
    if plain:
        return Flags(
            [*arguments, *["--cores", "all"] * (not cores)], targets, cores or _all_cores()
        )

    from snakemake.cli import parse_args

    with contextlib.redirect_stderr(said := io.StringIO()):
        try:
            parsed = parse_args(arguments)[1]
        except SystemExit:
            raise SystemExit(said.getvalue().strip().rpartition("\n")[2]) from None
    config = parsed.config or []
    if parsed.executor not in (None, "local", "dryrun", "touch"):
        return Flags(arguments, targets, None, config)
    if not (parsed.cores or parsed.jobs):
        arguments += ["--cores", "all"]
    asked = parsed.cores or parsed.jobs
    return Flags(arguments, targets, min(asked, 2**16) if asked else _all_cores(), config)


def _profile(name: str) -> str:
    if Path(name).exists():
        return str(Path(name).resolve())
    return str(pipeline_root() / "profiles" / name) if name == "slurm" else name


def _all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
