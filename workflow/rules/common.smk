# Glue between the rules and psysignal.planning, which knows each job's settings and needs.

import os
import shlex
import sys
from string import Formatter

from psysignal.runtime.imports import spare_the_collector

spare_the_collector()  # before the libraries load, and a large DAG is millions of objects too

from psysignal.datasets.registry import DATASETS
from psysignal.errors import PsysignalError
from psysignal.stages.launching.hooks import Hooks
from psysignal.stages.launching.fork_client import SERVER
from psysignal.planning.jobs import Jobs
from psysignal.planning.overrides import with_arguments
from psysignal.stages.launching.persistence import keep_provenance
from psysignal.planning.study import Study
from psysignal.planning.wildcards import combinations
from psysignal.runtime.locations import ALONE, GATHERED, GPUS_ASKED

ENVIRONMENT = str(Path(workflow.basedir, "envs", "environment.yaml"))


def checked(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords)
    except PsysignalError as error:
        sys.exit(f"Error: {error}")


STUDY = checked(Study, with_arguments(config, workflow.config_settings.config_args or ()))
# Snakemake knows the targets only once it has read the rules.
JOBS = Jobs(STUDY, lambda: list(workflow.dag_settings.targets))
HOOKS = Hooks(workflow, JOBS)
keep_provenance(workflow, JOBS)
path = STUDY.path
DELINEATED = STUDY.wave_datasets()
CLASSIFIED = [name for name in DATASETS if name not in DELINEATED]


wildcard_constraints:
    dataset="|".join(DATASETS),
    other="|".join(DATASETS),
    substudy=r"(-\w+)?",
    experiment=r"[A-Za-z][\w-]*",
    cleaning="[0-9a-f]+",
    windows="[0-9a-f]+",
    batch="batch[01]*",
    source=r"[\w-]+",
    fold=r"\d+",
    share=r"\d+",
    most=r"\d+",


def each(*pattern):
    """The files of a pattern, for every value that the study gives the wildcards a rule lacks."""
    text = "/".join(pattern)
    names = [name for _, name, _, _ in Formatter().parse(text) if name]

    def files(wildcards):
        found = checked(combinations, JOBS, names, dict(wildcards.items()))
        return [path(text.format(**values)) for values in found]

    return files


def transfers(pattern):
    return lambda wildcards: [path(pattern.format(**one)) for one in checked(JOBS.transfers)]


def linked_pages(wildcards):
    """For `snakemake --report`, which keeps links only within a folder that it is given whole."""
    is_running = workflow.execution_settings is not None
    if is_running or not os.path.isdir(path("report")):
        return []
    return report(path("report"), htmlindex="index.html", category="Reports")


def folder_of(name):
    return lambda wildcards, input: os.path.dirname(input[name][0]) if input[name] else ""


def job(rule, wildcards):
    return checked(JOBS.get, rule, **dict(wildcards.items()))


def settings(rule):
    return lambda wildcards: job(rule, wildcards).arguments


def python(rule):
    def command(wildcards):
        # Python would put the working folder, which may be the results, ahead of every library.
        words = ["PYTHONSAFEPATH=1"]
        if not job(rule, wildcards).forks:
            words.append(f"{SERVER}=")
        if gpus := job(rule, wildcards).gpus:
            words.append(f"{GPUS_ASKED}={gpus}")
        if any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method):
            # The environment has the libraries, and not psysignal itself.
            search = filter(None, [str(ALONE), os.environ.get("PYTHONPATH")])
            words += [f"PYTHONPATH={shlex.quote(os.pathsep.join(search))}", "python"]
        else:
            words.append(shlex.quote(sys.executable))
        return " ".join(words)

    return command


def stage(rule):
    """A rule's stage may have a variant, as for models that find the waves of an ECG."""
    return lambda wildcards: job(rule, wildcards).stage


def threads_of(rule):
    return lambda wildcards: job(rule, wildcards).threads


def memory(rule):
    return lambda wildcards, attempt: job(rule, wildcards).resources(attempt)["mem_mb"]


def minutes(rule):
    return lambda wildcards, attempt: job(rule, wildcards).resources(attempt)["runtime"]


def gpus(rule):
    return lambda wildcards: job(rule, wildcards).gpus or None
