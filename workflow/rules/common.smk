# Glue between the rules and psysignal.planning, which decides everything about a job.

import gc
import os
import shlex
import sys

from psysignal.errors import PsysignalError
from psysignal.locations import GATHERED, PACKAGE
from psysignal.planning.hooks import Hooks
from psysignal.planning.jobs import Jobs
from psysignal.planning.overrides import with_arguments
from psysignal.planning.registry import DATASETS, ECG_DATASETS
from psysignal.planning.study import Study

ENVIRONMENT = str(Path(workflow.basedir, "envs", "environment.yaml"))
# In a conda environment the package is not installed.
SEARCH_PATH = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))

# A large DAG is millions of live objects, which the collector would search again and again.
gc.set_threshold(50_000)
# A user's model may be a module in the working folder, where jobs find it too.
sys.path.append(str(Path.cwd()))
try:
    STUDY = Study(with_arguments(config, workflow.config_settings.config_args or ()))
except PsysignalError as error:
    sys.exit(f"Error: {error}")
# Snakemake knows the targets only once it has read the rules.
JOBS = Jobs(STUDY, lambda: list(workflow.dag_settings.targets))
HOOKS = Hooks(workflow, JOBS)
path = STUDY.path
DELINEATED = "|".join(ECG_DATASETS)
CLASSIFIED = "|".join(name for name in DATASETS if name not in ECG_DATASETS)


wildcard_constraints:
    dataset="|".join(DATASETS),
    experiment=r"[A-Za-z][\w-]*",
    cleaning="[0-9a-f]+",
    windows="[0-9a-f]+",
    person=r"[\w-]+",
    source=r"[\w-]+",
    fold=r"\d+",


def job(kind, wildcards):
    try:
        return JOBS.get(kind, **dict(wildcards.items()))
    except PsysignalError as error:
        sys.exit(f"Error: {error}")


def inputs(kind):
    return lambda wildcards: job(kind, wildcards).inputs


def identity(kind):
    """Snakemake reruns a job when this parameter changes."""
    return lambda wildcards: job(kind, wildcards).identity


def command(kind):
    """Snakemake does not track a parameter that takes `output`, so paths cause no rerun."""

    def line(wildcards, output, threads):
        # Snakemake limits the BLAS and OpenMP threads itself.
        limits = f"NUMBA_NUM_THREADS={threads} TF_NUM_INTRAOP_THREADS={threads}"
        python = [sys.executable]
        if any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method):
            python = ["env", f"PYTHONPATH={SEARCH_PATH}", "python"]
        arguments = job(kind, wildcards).arguments(str(output[0]), threads)
        return f"{limits} {shlex.join(python + arguments)}"

    return line


def threads_of(kind):
    return lambda wildcards: job(kind, wildcards).threads


def memory(kind):
    return lambda wildcards, attempt: job(kind, wildcards).resources(attempt)["mem_mb"]


def minutes(kind):
    return lambda wildcards, attempt: job(kind, wildcards).resources(attempt)["runtime"]


def gpus(kind):
    return lambda wildcards: job(kind, wildcards).gpus or None
