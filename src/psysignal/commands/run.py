"""`psysignal run`: check a cohort, then hand it to the Snakemake workflow."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from psysignal.caches import cache_environment
from psysignal.channels import electrode_name
from psysignal.cohort import survey
from psysignal.cohort.manifest import make_manifest
from psysignal.cohort.sheet import Sheet
from psysignal.commands.console import progress, say, warn
from psysignal.commands.snakemake_flags import Flags, read_flags
from psysignal.errors import ConfigError, InputError
from psysignal.evaluation.protocols import PROTOCOLS
from psysignal.files import write_json, write_text
from psysignal.locations import pipeline_root
from psysignal.planning.experiments import Experiment, expand_entries
from psysignal.planning.overrides import merged, with_arguments, with_numbers
from psysignal.planning.schema import check_config
from psysignal.planning.study import Study
from psysignal.readers.kinds import NAMES
from psysignal.readers.text import read_text

DEFAULT_EXPERIMENTS = {
    "rr": ["conv_knn_raw", "conv_knn_clean", "hrv_best", "heart_rate", "heart_rate_rmssd"],
    "eeg": ["eeg_best", "eeg_best_leaky"],
}
# Past this, leaving one person out costs much and tells no more than five folds.
MOST_PEOPLE_ONE_OUT = 100
_MANIFEST, _CONFIG = "cohort/_manifest.json", "cohort/_config.yaml"


@dataclass(frozen=True)
class Options:
    out: Path
    experiments: str | None
    cores: int | None
    folds: int | None
    channels: list[str]
    sampling_rate_hz: float | None
    configfiles: list[Path]
    models: bool
    snakemake: list[str]


def run(sheet: Sheet, options: Options) -> int:
    flags = read_flags(options.snakemake, options.out, options.cores)
    found = survey.survey(
        sheet, progress(sheet.entries, "Checking recordings"), options.sampling_rate_hz
    )
    if not found:
        sheet.refuse_problems()
    montage = {}
    if found[0].signal == "eeg":
        asked = [electrode_name(name) or name for name in options.channels]
        montage = survey.common_montage(sheet, found, list(dict.fromkeys(asked)))
    manifest = make_manifest(found, montage, options.sampling_rate_hz)
    config = _config(manifest, options, flags, sheet)
    experiments = _plan(config, manifest)
    survey.check_experiments(sheet, found, experiments)
    for warning in sheet.warnings:
        warn(warning)
    sheet.refuse_problems()

    out = options.out
    write_json(out / _MANIFEST, manifest)
    write_text(out / _CONFIG, yaml.safe_dump(config, sort_keys=False))
    say(f"{len(manifest['people'])} people; running {', '.join(one.name for one in experiments)}")
    saved = [
        one.name for one in experiments if options.models and not PROTOCOLS[one.protocol].leaky
    ]
    status = _snakemake(["cohort", *(f"cohort/{name}/model" for name in saved)], flags, out)
    if status == 0 and (out / "report" / "index.html").exists():
        say(f"Report: {out / 'report' / 'index.html'}")
    return status


def _config(
    manifest: dict[str, Any], options: Options, flags: Flags, sheet: Sheet
) -> dict[str, Any]:
    config = _read_yaml(pipeline_root() / "config.yaml")
    shipped = set(config["experiments"])
    if len(manifest["people"]) > MOST_PEOPLE_ONE_OUT and manifest["signal"] == "rr":
        sheet.warnings.append(
            f"with over {MOST_PEOPLE_ONE_OUT} people, person-wise folds replace leaving one out"
        )
        for entry in config["experiments"].values():
            if entry["signal"] == "rr":
                entry["protocols"] = ["person_kfold"]
    for path in options.configfiles:
        config = merged(config, _read_yaml(path))
    config = with_numbers(with_arguments(config, flags.config))
    config |= {
        "results": ".",
        "datasets": ["cohort"],
        "dataset_options": {"cohort": {"manifest": _MANIFEST}},
    }
    config["folds"] = options.folds or config["folds"]
    check_config(config)
    own = [
        name
        for name, entry in expand_entries(config).items()
        if entry["signal"] == manifest["signal"]
        and entry["family"].partition("-")[0] not in shipped
    ]
    config["select"] = (
        options.experiments or config["select"] or DEFAULT_EXPERIMENTS[manifest["signal"]] + own
    )
    return config


def _plan(config: dict[str, Any], manifest: dict[str, Any]) -> list[Experiment]:
    """From a copy of the manifest, since nothing goes into the results until all is checked."""
    sys.path.append(str(Path.cwd()))
    with tempfile.TemporaryDirectory() as folder:
        write_json(path := Path(folder, "manifest.json"), manifest)
        study = Study(config | {"dataset_options": {"cohort": {"manifest": str(path)}}})
        experiments = study.experiments("cohort")
    named = config["select"].split(",") if isinstance(config["select"], str) else config["select"]
    unfit = [
        name
        for name in map(str.strip, named)
        if name in expand_entries(config) and name not in experiments
    ]
    if unfit or not experiments:
        signal = manifest["signal"]
        raise ConfigError(
            f"{', '.join(unfit or named)} cannot run on this cohort, whose files hold "
            f"{NAMES[signal]}; "
            f"try {', '.join(DEFAULT_EXPERIMENTS[signal])}"
        )
    return list(experiments.values())


def _read_yaml(path: Path) -> dict[str, Any]:
    try:
        # Through JSON, so that entries which share a YAML anchor no longer share an object.
        content = json.loads(json.dumps(yaml.safe_load(read_text(path)) or {}, default=str))
    except yaml.YAMLError as error:
        raise InputError(path, f"not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, dict):
        raise InputError(path, "a config is a mapping of keys to values")
    return content


def _snakemake(targets: list[str], flags: Flags, out: Path) -> int:
    """Snakemake works inside the results folder, so no path of the user's meets a wildcard."""
    targets = list(dict.fromkeys([*targets, *flags.targets]))
    command = [sys.executable, "-m", "snakemake", *targets, *flags.arguments]
    search = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path.cwd())]))
    environment = os.environ | cache_environment() | {"PYTHONPATH": search}
    return subprocess.run(
        [*command, "--configfile", _CONFIG], cwd=out, env=environment, check=False
    ).returncode
