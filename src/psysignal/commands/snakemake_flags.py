"""The flags that `psysignal run` hands on to Snakemake."""

from __future__ import annotations

import contextlib
import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from psysignal.planning.overrides import with_arguments
from psysignal.runtime.locations import pipeline_root

_LOGGER = "psysignal"  # which the default profile names
_ALL = ("--cores", "all")
_PROFILE_FLAGS = ("--profile", "--workflow-profile")
_LOOKING = (
    "dryrun dag rulegraph filegraph d3dag summary detailed_summary lint list_rules "
    "list_target_rules list_changes list_input_changes list_params_changes"
)
_MENDING = (
    "touch unlock report archive list_untracked cleanup_metadata delete_all_output "
    "delete_temp_output conda_create_envs_only"
)


@dataclass(frozen=True)
class Flags:
    """`cores` is None where a cluster runs the jobs. `config` is what --config sets.

    `runs` is false where Snakemake only mends something or `looks`, which changes no result.
    `shown` is true where a flag asks for its own output.
    """

    arguments: list[str]
    targets: list[str]
    cores: int | None
    config: dict[str, Any] = field(default_factory=dict)
    runs: bool = True
    shown: bool = False
    looks: bool = False
    unlocks: bool = False
    touches: bool = False


def read_flags(given: list[str], out: Path, cores: int | None) -> Flags:
    """Read the flags for a Snakemake in `out`. It gets all cores, unless told otherwise."""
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
        return Flags(arguments if cores else [*arguments, *_ALL], targets, cores or _all_cores())

    from snakemake.cli import parse_args, parse_config

    with contextlib.redirect_stderr(complaint := io.StringIO()):
        try:
            parsed = parse_args(arguments)[1]
        except SystemExit:
            raise SystemExit(complaint.getvalue().strip().rpartition("\n")[2]) from None
    local = parsed.executor in (None, "local", "dryrun", "touch")
    asked = parsed.cores or parsed.jobs
    looks, mends = (
        any(getattr(parsed, name, False) for name in names.split())
        for names in (_LOOKING, _MENDING)
    )
    looks = looks or parsed.executor == "dryrun"
    return Flags(
        [*arguments, *_ALL] if local and not asked else arguments,
        targets,
        (asked or _all_cores()) if local else None,
        with_arguments(parse_config(parsed.config), parsed.config or []),
        runs=not (looks or mends),
        looks=looks,
        unlocks=parsed.unlock or parsed.nolock,
        touches=parsed.touch,
        shown=parsed.printshellcmds or parsed.quiet is not None or parsed.logger != [_LOGGER],
    )


def _profile(name: str) -> str:
    if Path(name).exists():
        return str(Path(name).resolve())
    return str(pipeline_root() / "profiles" / name) if name == "slurm" else name


def _all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
