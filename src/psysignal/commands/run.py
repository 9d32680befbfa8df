"""`psysignal run`: turn flags into a config with `samples`, and start Snakemake on that cohort."""

from __future__ import annotations

from functools import reduce
from pathlib import Path
from typing import Any

from psysignal.commands.launch import Launch
from psysignal.commands.snakemake_flags import Flags
from psysignal.errors import some_of
from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.design.targets import TARGETS
from psysignal.planning.estimate import forecast
from psysignal.planning.experiments import select_patterns
from psysignal.planning.outdated import mark_outdated, outdated_warning
from psysignal.planning.overrides import merged, read_config, shipped_config
from psysignal.planning.planner import Planner, with_upstream
from psysignal.planning.study import Study
from psysignal.reporting.terminal import added_value_lines, cautions, leaderboard
from psysignal.runtime.console import say, warn
from psysignal.runtime.locations import PAPER
from psysignal.steps.launching.cohort import check_cohort


def run(
    given: dict[str, Any],
    configfiles: list[Path],
    out: Path,
    flags: Flags,
    models: bool,
    verbose: bool,
) -> int:
    """`given` has the config keys that flags have set, which go before the files'."""
    layers = [*map(read_config, configfiles), flags.config, given, {"results": "."}]
    asked = reduce(merged, layers)
    required = select_patterns(given.get("select", []))
    cohort = check_cohort(merged(shipped_config(), asked), asked, out, required)
    study = cohort.study
    _warn_of_idle_flags(given, study)
    saved = [
        name
        for name, experiment in study.experiments("cohort").items()
        if models
        and (
            experiment.harmonise or not (PROTOCOLS[experiment.protocol].suffix or experiment.adjust)
        )
    ]
    if flags.runs:
        planner = Planner(study)
        refits = [planner.job("model", dataset="cohort", experiment=name) for name in saved]
        again = "; less where results are up to date" if (out / "logs").exists() else ""
        say(f"{forecast(with_upstream([planner.job('index'), *refits]), flags.cores)}{again}.")
    targets = ["cohort", *(f"cohort/{name}/model" for name in saved)]
    status = Launch(out, cohort, targets, flags, verbose).run()
    if status == 0 and flags.runs:
        _show_results(study, out)
    return status


def _warn_of_idle_flags(given: dict[str, Any], study: Study) -> None:
    experiments = study.experiments("cohort").values()
    if given.get("repeats", 1) > max(experiment.repeats for experiment in experiments):
        warn("--repeats has no effect: only person-wise folds can be drawn anew")
    if study.config.prevalence and not TARGETS[study.dataset("cohort").target].has_threshold:
        warn("--prevalence has no effect: it is for two classes")
    idle = [
        experiment.name
        for experiment in experiments
        if experiment.n_folds != study.config.folds and not experiment.sites
    ]
    if "folds" in given and idle:
        warn(
            f"--folds has no effect on {some_of(idle)}, which leave one person out or set their "
            "own folds; for person-wise folds, set `protocols: [person_kfold]` for each in a "
            "--configfile"
        )


def _show_results(study: Study, out: Path) -> None:
    if marked := mark_outdated(study, "cohort", out):
        warn(outdated_warning(marked))
    say(f"Report: {out / 'report' / 'index.html'}")
    say(f"For a manuscript: {out / 'report' / PAPER}")
    folders = [out / "cohort" / name for name in study.experiments("cohort")]
    for caution in cautions(out / "cohort", folders):
        warn(caution)
    print(leaderboard(folders))
    if study.compared("cohort"):
        print(added_value_lines(out / "cohort" / "added_value.csv"), end="")
