"""Running one job in this process, and recording what its files were made from."""

from __future__ import annotations

import inspect
import json
import logging
import os
import resource
import sys
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, TypedDict

from psysignal.errors import PsysignalError
from psysignal.planning.job import deciding_settings
from psysignal.planning.provenance import Record, settings_to_record, write_record
from psysignal.runtime.imports import tune_gc
from psysignal.runtime.lifeline import exit_with_parent, kill_descendants
from psysignal.runtime.locations import BATCHES


class Order(TypedDict):
    """The JSON on a job's command line. `outputs` are paths within the `results`.

    The job's code is in `packages`, and was fingerprinted no earlier than `planned_ns`.
    """

    settings: dict[str, Any]
    threads: int
    results: str
    outputs: list[str]
    record: dict[str, Any]
    packages: list[str]
    planned_ns: int


def run_job(step: str, order_json: str, *flags: str) -> int:
    tune_gc()
    exit_with_parent()
    started = time.perf_counter()
    order: Order = json.loads(order_json)
    results, record, threads = Path(order["results"]), Record(**order["record"]), order["threads"]
    # Snakemake limits the BLAS and OpenMP threads itself.
    os.environ |= dict.fromkeys(("NUMBA_NUM_THREADS", "TF_NUM_INTRAOP_THREADS"), str(threads))
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.WARNING)
    logging.getLogger("psysignal").setLevel(logging.INFO)
    try:
        module = import_module(f"psysignal.steps.{step}")
        offered = {"results": results, "threads": threads, "identity": record.identity}
        arguments = _arguments(module.run, flags, offered)
        further = module.run(settings := module.Settings(**order["settings"]), **arguments) or []
        outputs = [*(results / name for name in order["outputs"]), *further]
        record = replace(
            record,
            settings=settings_to_record(deciding_settings(settings)),
            edited=edited_files(order["packages"], order["planned_ns"]),
        )
        write_record(results, order["outputs"][0], outputs if record.code else [], record)
    except (PsysignalError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        _set_aside_if_damaged(error)
        return 1
    finally:
        kill_descendants()
    print(_usage(time.perf_counter() - started), file=sys.stderr)
    return 0


def _arguments(
    run: Callable[..., Any], flags: Sequence[str], offered: dict[str, Any]
) -> dict[str, Any]:
    """Give each parameter of `run` the paths after its flag, as a list only if it takes one."""
    paths: dict[str, list[Path]] = {}
    for word in flags:
        if word.startswith("--"):
            paths[name := word.removeprefix("--")] = []
        else:
            paths[name].append(Path(word))
    arguments = {}
    for name, parameter in inspect.signature(run).parameters.items():
        if name in offered:
            arguments[name] = offered[name]
        elif name in paths:
            is_list = parameter.annotation == "list[Path]"
            arguments[name] = paths[name] if is_list else next(iter(paths[name]), None)
    return arguments


def edited_files(packages: Collection[str], since_ns: int) -> list[str]:
    """Return the files of the modules of `packages` that are loaded and have changed since."""
    edited = []
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in packages and (file := getattr(module, "__file__", None)):
            with suppress(OSError):
                if Path(file).stat().st_ctime_ns > since_ns:
                    edited.append(file)
    return edited


def _usage(seconds: float) -> str:
    """Return the last line of a finished job's log, which the report sums by step."""
    job, children = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    cpu = job.ru_utime + job.ru_stime + children.ru_utime + children.ru_stime
    peak = max(job.ru_maxrss, children.ru_maxrss) / (1024**2 if sys.platform == "darwin" else 1024)
    return f"finished: seconds={seconds:.2f} cpu_seconds={cpu:.2f} peak_mb={peak:.0f}"


def _set_aside_if_damaged(error: Exception) -> None:
    """Damage deep inside a table escapes its record, so the table must be out of the way."""
    from psysignal.storage.tables import DamagedTableError

    if isinstance(error, DamagedTableError):
        path = Path(error.path)
        for original in path.parent.parent.glob(f"{BATCHES}/{path.parent.name}/*/{path.name}"):
            original.unlink()
        if path.exists():
            path.replace(path.with_name(f"{path.name}.damaged"))
        print("Run the same command again to remake it.", file=sys.stderr)
