"""`psysignal run`: check a cohort, then hand it to the Snakemake workflow."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.cohort import survey
from psysignal.cohort.columns import overview, read_columns
from psysignal.cohort.entries import Sheet
from psysignal.cohort.identities import check_one_site_each
from psysignal.cohort.manifest import Manifest, joined_manifest, make_manifest, table_manifest
from psysignal.cohort.predictor_checks import checked
from psysignal.cohort.predictors import read_predictors
from psysignal.cohort.sufficiency import check_experiments
from psysignal.cohort.visits import order_visits
from psysignal.commands.launch import Launch, check_results_folder
from psysignal.commands.run_config import Options, make_config
from psysignal.datasets.design import design_with_covariates
from psysignal.errors import ConfigError, some_of
from psysignal.evaluation.design.adjustment import leaves_out
from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.statistics.confounds import why_not_adjustable
from psysignal.planning.estimate import forecast
from psysignal.planning.experiments import (
    Experiment,
    expand_entries,
    select_patterns,
)
from psysignal.planning.outdated import mark_outdated, outdated_warning
from psysignal.planning.planner import Planner, with_upstream
from psysignal.planning.signals import INPUTS
from psysignal.planning.study import Study
from psysignal.readers.base.options import ReadOptions
from psysignal.reporting.sections.inputs import unequal_inputs
from psysignal.reporting.terminal import added_value_lines, cautions, leaderboard
from psysignal.runtime.console import progress, say, warn
from psysignal.runtime.locations import PAPER
from psysignal.signals.channels import channel_name
from psysignal.signals.thinning import thinning_note
from psysignal.storage.files import write_json


def run(sheet: Sheet, options: Options) -> int:
    flags = options.flags
    order_visits(sheet)
    if columns := read_columns(sheet, options.site_column or options.settings["site_column"]):
        say(overview(columns))
    found = survey.survey(sheet, progress(sheet.entries, "Checking recordings"), options.reading)
    manifest = _manifest(sheet, found, options.reading)
    config = make_config(manifest, options, sheet, found)
    if config["site_column"]:
        check_one_site_each(sheet, config["site_column"])
        sheet.refuse_problems()
    study = _plan(config, manifest)
    asked = select_patterns(options.experiments or [])
    for name, why in study.skipped("cohort").items():
        if name in asked:
            raise ConfigError(f"{name} {why}")
        sheet.notes.append(f"Skipped: {name} {why}.")
    experiments = list(study.experiments("cohort").values())
    check_experiments(sheet, found, experiments)
    sheet.warnings += dict.fromkeys(
        text for one in experiments if one.sites for text in one.sites.warnings
    )
    sheet.warnings += [text for one in experiments for text in one.warnings]
    sheet.warnings += unequal_inputs(study.dataset("cohort"))
    _check_named_columns(sheet, study)
    sheet.warnings += _idle_flags(options, study, experiments)
    for warning in (*sheet.warnings, *sheet.pooled):
        warn(warning)
    sheet.refuse_problems()
    for note in (*sheet.notes, *sheet.caveats):
        say(note)
    del found  # a cohort's beats need not stay in memory for the whole run

    out = options.out
    check_results_folder(out, sheet, [one.name for one in experiments])
    saved = [
        one.name
        for one in experiments
        if options.models and (one.harmonise or not (PROTOCOLS[one.protocol].suffix or one.adjust))
    ]
    if sheet.is_simulated:
        say("Recordings here say that they are simulated, and so will every page.")
    who = study.dataset("cohort").head_count
    for signal, having in study.dataset("cohort").inputs.items():
        say(f"With {INPUTS[signal].noun}: {having.head_count}")
    say(f"{who}; running {', '.join(one.name for one in experiments)}")
    if note := thinning_note({one.name: one.thin_to for one in experiments}):
        say(note)
    if flags.runs:
        say(_forecast(study, saved, flags.cores, again=(out / "logs").exists()))
    targets = ["cohort", *(f"cohort/{name}/model" for name in saved)]
    status = Launch(out, manifest, config, targets, flags, options.verbose).run(study)
    if status == 0 and flags.runs:
        if marked := mark_outdated(study, "cohort", out):
            warn(outdated_warning(marked))
        say(f"Report: {out / 'report' / 'index.html'}")
        say(f"For a manuscript: {out / 'report' / PAPER}")
        folders = [out / "cohort" / one.name for one in experiments]
        for caution in cautions(out / "cohort", folders):
            warn(caution)
        print(leaderboard(folders))
        if study.compared("cohort"):
            print(added_value_lines(out / "cohort" / "added_value.csv"), end="")
    return status


def _manifest(sheet: Sheet, found: list[survey.Facts], reading: ReadOptions) -> Manifest:
    inputs, channels = [], list(dict.fromkeys(map(channel_name, reading.channels)))
    for own in survey.by_signal(found).values():
        cleaning = survey.common_cleaning(sheet, own, channels)
        inputs.append(make_manifest(own, cleaning, reading.sampling_rate_hz, sheet))
    if sheet.selection.predictors:
        predictors = checked(sheet, read_predictors(sheet))
        sheet.refuse_problems()
        inputs.append(table_manifest(sheet, predictors, everyone=not inputs))
    if not inputs:
        sheet.problems += [] if sheet.problems else [(0, "no row has a file")]
        sheet.refuse_problems()
    manifest = joined_manifest(sheet, inputs)
    if absent := len({one.case for one in sheet.entries}) - len(manifest["people"]):
        sheet.caveats.append(f"Left out for having no input at all: {absent} of those listed.")
    return manifest


def _check_named_columns(sheet: Sheet, study: Study) -> None:
    """Refuse columns that cannot serve as subgroups or covariates, and say who lacks one."""
    dataset = study.dataset("cohort")
    subgroups = design_with_covariates(dataset, study.columns("cohort", "subgroups"))
    for name in (name for name, column in subgroups.columns.items() if not column.can_stratify):
        problem = f"--subgroups: '{name}' is the same for everyone, or is free text or a date"
        sheet.problems.append((0, problem))
    for experiment in (e for e in study.experiments("cohort").values() if e.adjust):
        titles = study.columns("cohort", "adjust")
        design = design_with_covariates(study.dataset("cohort", experiment.substudy), titles)
        if why := why_not_adjustable(design, experiment.people_per_class):
            sheet.problems.append((0, f"--adjust: {why}"))
        elif not design.has_covariates.all():
            sheet.warnings.append(f"{experiment.name} {leaves_out(design)}")
            sites = np.array(experiment.sites.of_people if experiment.sites else [])
            if experiment.sites and (lost := set(sites) - set(sites[design.has_covariates])):
                site = experiment.sites.names[min(lost)]
                sheet.problems.append((0, f"--adjust: nobody at '{site}' has all the covariates"))


def _idle_flags(options: Options, study: Study, experiments: list[Experiment]) -> list[str]:
    warnings = []
    if (options.repeats or 1) > max(one.repeats for one in experiments):
        warnings.append("--repeats has no effect: only person-wise folds can be drawn anew")
    if study.config.prevalence and experiments[0].target != "binary":
        warnings.append("--prevalence has no effect: it is for two classes")
    idle = [one for one in experiments if one.n_folds != study.config.folds and not one.sites]
    if options.folds and idle:
        warnings.append(
            f"--folds has no effect on {some_of([one.name for one in idle])}, which leave one "
            "person out or set their own folds; for person-wise folds, set `protocols: "
            "[person_kfold]` for each in a --configfile"
        )
    return warnings


def _forecast(study: Study, saved: list[str], cores: int | None, again: bool) -> str:
    planner = Planner(study)
    models = [planner.job("model", dataset="cohort", experiment=name) for name in saved]
    text = forecast(with_upstream([planner.job("index"), *models]), cores)
    return text + ("; less where results are up to date." if again else ".")


def _plan(config: dict[str, Any], manifest: Manifest) -> Study:
    """From a copy of the manifest, since nothing goes into the results until all is checked."""
    with tempfile.TemporaryDirectory() as folder:
        write_json(path := Path(folder, "manifest.json"), manifest)
        study = Study(config | {"dataset_options": {"cohort": {"manifest": str(path)}}})
        experiments = study.experiments("cohort")
    named = select_patterns(config["select"])
    known, skipped = expand_entries(config), study.skipped("cohort")
    unfit = [name for name in named if name in known and name not in {*experiments, *skipped}]
    if skipped and not experiments:
        raise ConfigError("; ".join(f"{name} {why}" for name, why in skipped.items()))
    if unfit or not experiments:
        signals = [INPUTS[name] for name in manifest["inputs"] or [manifest["signal"]]]
        raise ConfigError(
            f"{', '.join(unfit or named)} cannot run on this cohort, whose files hold "
            f"{' and '.join(one.noun for one in signals)}; "
            f"try {', '.join(name for one in signals for name in one.experiments)}"
        )
    return study
