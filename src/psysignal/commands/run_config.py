"""The config of `psysignal run`, from the defaults, the user's files and the flags."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

import yaml

from psysignal.cohort.entries import Sheet
from psysignal.cohort.manifest import Manifest
from psysignal.cohort.selection import Selection
from psysignal.cohort.sufficiency import suited_to_length
from psysignal.cohort.survey import Facts, by_signal
from psysignal.commands.launch import MANIFEST
from psysignal.commands.snakemake_flags import Flags, read_flags
from psysignal.errors import ConfigError, InputError
from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.planning.experiments import (
    ADJUSTED,
    HARMONISED,
    can_be_harmonised,
    expand_entries,
    select_entries,
    select_patterns,
)
from psysignal.planning.overrides import merged, with_numbers
from psysignal.planning.schema import check_config
from psysignal.planning.signals import INPUTS
from psysignal.readers.base.options import ReadOptions
from psysignal.readers.base.text import read_text
from psysignal.runtime.locations import pipeline_root

_BY_SITE = "leave_one_site_out"


@dataclass(frozen=True)
class Options:
    out: Path
    experiments: str | None
    cores: int | None
    folds: int | None
    reading: ReadOptions
    configfiles: list[Path]
    models: bool
    snakemake: list[str]
    thin: bool = True
    verbose: bool = False
    repeats: int | None = None
    site_column: str | None = None
    design: dict[str, Any] = field(default_factory=dict)  # config keys that flags have set

    @cached_property
    def flags(self) -> Flags:
        return read_flags(self.snakemake, self.out, self.cores)

    @cached_property
    def _layers(self) -> list[dict[str, Any]]:
        return [*map(_read_yaml, self.configfiles), self.flags.config]

    def over(self, config: dict[str, Any]) -> dict[str, Any]:
        """`config` with the user's files and flags."""
        given = {key: value for key, value in self.design.items() if value}
        config = with_numbers(reduce(merged, self._layers, config))
        if "columns" in given:  # a flag adds to what a file declares
            given["columns"] = merged(config["columns"] or {}, given["columns"])
        return config | given

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The config as far as it is known before the sheet is read."""
        check_config(config := self.over(_shipped()))
        return config

    @property
    def selection(self) -> Selection:
        return Selection.from_config(self.settings)


def make_config(
    manifest: Manifest, options: Options, sheet: Sheet, found: list[Facts]
) -> dict[str, Any]:
    config, parts = _shipped(), {manifest["signal"]: manifest} | manifest["inputs"]
    shipped = config["experiments"]
    for name, part in parts.items():
        if (most := INPUTS[name].most_one_out) and len(part["people"]) > most:
            if not (manifest["classes"] or manifest["outcome"]):  # which never leave one out
                sheet.warnings.append(
                    f"with over {most} people, person-wise folds replace leaving one out"
                )
            for entry in (one for one in shipped.values() if one["signal"] == name):
                entry["protocols"] = ["person_kfold"]
    config = options.over(config) | {
        "results": ".",
        "datasets": ["cohort"],
        "dataset_options": {"cohort": {"manifest": MANIFEST}},
    }
    config["folds"] = options.folds or config["folds"]
    config["repeats"] = options.repeats or config["repeats"]
    config["site_column"] = options.site_column or config["site_column"]
    if not options.thin:
        config["thin_above_beats"] = None
    check_config(config)
    own = [
        name
        for name, entry in expand_entries(config).items()
        if entry.signal in parts
        and entry.family.partition("-")[0] not in shipped
        and not entry.adjust
    ]
    usual = [name for signal in parts for name in INPUTS[signal].experiments]
    config["select"] = options.experiments or config["select"] or [*usual, *own]
    for recordings in by_signal(found).values():
        _suit_length(config, shipped, recordings, sheet)
    if config["adjust"]:
        _add_adjusted(config, parts)
    if config["site_column"]:
        _add_by_site(config, parts)
    elif config["harmonise"]:
        raise ConfigError("--harmonise needs --site-column")
    return config


def _suit_length(
    config: dict[str, Any], shipped: dict[str, Any], found: list[Facts], sheet: Sheet
) -> None:
    """Only experiments that are to run, and whose cleaning and window the user has left alone."""
    selected = select_entries(expand_entries(config), config["select"]).values()
    names = {name for one in selected for name in (one.family, *one.combines)}
    entries = {
        name: entry
        for name, entry in config["experiments"].items()
        if name in names & shipped.keys()
        and entry["signal"] == found[0].signal
        and all(entry.get(key) == shipped[name].get(key) for key in ("cleaning", "window"))
    }
    suited = dict(zip(entries, suited_to_length(found, list(entries.values())), strict=True))
    if changed := [name for name in entries if suited[name] != entries[name]]:
        config["experiments"] = config["experiments"] | suited
        sheet.caveats.append(
            f"The recordings are too short for the usual settings of {', '.join(changed)}, so "
            "less is cleaned away, and windows may be shorter."
        )


def _add_adjusted(config: dict[str, Any], signals: Collection[str]) -> None:
    added = [
        entry.family + ADJUSTED + PROTOCOLS[entry.protocol].suffix
        for entry in select_entries(expand_entries(config), config["select"]).values()
        if not PROTOCOLS[entry.protocol].leaky and not entry.adjust and entry.signal in signals
    ]
    config["select"] = [*select_patterns(config["select"]), *added]


def _add_by_site(config: dict[str, Any], signals: Collection[str]) -> None:
    """Beside each selected person-wise experiment, the same with one site left out."""
    for entry in config["experiments"].values():
        if entry["signal"] in signals:
            protocols = entry.get("protocols", ["person_kfold"])
            entry["protocols"] = list(dict.fromkeys([*protocols, _BY_SITE]))
    select = config["select"]
    added = [
        name + PROTOCOLS[_BY_SITE].suffix
        for name, entry in select_entries(expand_entries(config), select).items()
        if not PROTOCOLS[entry.protocol].suffix and entry.signal in signals
    ]
    config["select"] = [*select_patterns(select), *added]
    if config["harmonise"]:
        config["select"] += [
            entry.family + HARMONISED + PROTOCOLS[_BY_SITE].suffix
            for entry in select_entries(expand_entries(config), config["select"]).values()
            if can_be_harmonised(entry)
        ]


def _shipped() -> dict[str, Any]:
    return _read_yaml(pipeline_root() / "config.yaml")


def _read_yaml(path: Path) -> dict[str, Any]:
    try:
        # Through JSON, so that entries which share a YAML anchor no longer share an object.
        content = json.loads(json.dumps(yaml.safe_load(read_text(path)) or {}, default=str))
    except yaml.YAMLError as error:
        raise InputError(path, f"not valid YAML: {' '.join(str(error).split())}") from error
    if not isinstance(content, dict):
        raise InputError(path, "a config is a mapping of keys to values")
    return content
