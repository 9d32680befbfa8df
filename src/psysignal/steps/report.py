"""Render a dataset's notebook as its page, and write what a manuscript needs."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psysignal.planning.job import Job, Needs, Plan
from psysignal.runtime.locations import NUMBERED, PACKAGE, PAPER, pipeline_root
from psysignal.storage.files import file_digest, link_or_copy

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    """The notebook makes a `report_class` with the keywords in `arguments`."""

    report_class: str
    notebook: str = field(compare=False)
    arguments: dict[str, Any] = field(compare=False)


def plan(planner: Planner, dataset: str, substudy: str) -> Plan:
    from psysignal.evaluation.design.targets import TARGETS
    from psysignal.planning.outdated import basis

    study = planner.study
    part, signal = study.dataset(dataset, substudy), study.signal(dataset, substudy)
    experiments, target = study.experiments(dataset, substudy), TARGETS[part.target]
    keys = {name: [chosen.cleaning_key, chosen.window_key] for name, chosen in experiments.items()}
    parts = [] if substudy else study.substudies(dataset)[1:]
    has_step = {
        "describe": study.described(dataset),
        "added_value": not substudy and study.compared(dataset),
    }
    inputs = {
        "scores": [planner.scores(dataset, name) for name in experiments],
        "recordings": planner.recordings(dataset, experiments.values()),
        "confounds": [planner.job("confounds", dataset=dataset, substudy=substudy)],
        "tables": [planner.job(rule, dataset=dataset) for rule in has_step if has_step[rule]],
        "parts": [planner.job("dataset_report", dataset=dataset, substudy=name) for name in parts],
    }
    report_class = "psysignal.reporting.overview.Report"
    if experiments:
        is_binary = part.target == "binary"
        report_class = signal.reporting.page if is_binary else "psysignal.reporting.study.Report"
    models = (source.model for chosen in experiments.values() for source in chosen.sources)
    code = [*planner.dataset_code(dataset), target.section_path, target.scoring_path]
    code += filter(None, [signal.reporting.section, signal.reporting.people_table])
    code += sorted({model.path for model in models if model.members})
    arguments = {"dataset": dataset, "experiments": keys, "substudy": substudy, "parts": parts}
    extras = [person.extras for person in part.people]
    data = [
        keys,
        part.case_columns(),
        extras,
        part.readings,
        part.caveats,
        part.pooled,
        part.simulated,
    ]
    settings = Settings(
        report_class, notebook_path("dataset"), {**arguments, **study.recipe(dataset, substudy)}
    )
    page = plan_page(planner, settings, inputs, code, data)
    return replace(page, basis=basis(study, dataset, signal=signal.name))


def notebook_path(name: str) -> str:
    return str(pipeline_root() / "workflow" / "notebooks" / f"{name}.py")


def plan_page(
    planner: Planner,
    settings: Settings,
    inputs: Mapping[str, list[Job]],
    code: list[str],
    data: Any,
) -> Plan:
    files = [Path(settings.notebook), *sorted((PACKAGE / "reporting" / "assets").iterdir())]
    return Plan(
        settings,
        inputs,
        code=[settings.report_class, *code],
        data=[data, list(map(file_digest, files))],
        needs=Needs(mem_mb=2000, minutes=15, peak_mb=300, seconds=4),
    )


def run(
    settings: Settings, results: Path, page: Path, manuscript: Path | None = None
) -> list[Path]:
    """Return the numbered figures and tables, which only the finished page can name.

    The folder `manuscript` holds them as well, so that Snakemake knows of them.
    """
    from psysignal.steps.shared.notebooks import render  # planning a report needs no Jupyter

    arguments = {"results": str(results), **settings.arguments}
    render(settings.notebook, settings.report_class, arguments, page)
    if manuscript is None:
        return []
    manuscript.mkdir(parents=True, exist_ok=True)
    numbered = []
    for path in (page.parent / PAPER).glob(f"{page.stem}_*"):
        if re.fullmatch(NUMBERED, item := path.name.removeprefix(f"{page.stem}_")):
            (manuscript / item).unlink(missing_ok=True)
            link_or_copy(path, manuscript / item)
            numbered.append(path)
    return numbered
