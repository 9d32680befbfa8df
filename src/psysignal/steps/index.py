"""Plan the page that leads to all reports, those of earlier runs included. `report` renders it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from psysignal.datasets.registry import DATASETS
from psysignal.planning.job import Job, Plan
from psysignal.steps.report import Settings, notebook_path, plan_page

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


def plan(planner: Planner, missing: Sequence[str] = ()) -> Plan:
    """`missing` has a paragraph on each dataset that could not be had."""
    given = planner.study.given.items()
    config = {key: value for key, value in given if key not in ("results", "mirror")}
    arguments = {"config": config, "missing": missing}
    settings = Settings("psysignal.reporting.index.Report", notebook_path("index"), arguments)
    pages = [planner.job("dataset_report", dataset=name, substudy="") for name in planner.datasets]
    transfers = _transfers(planner)
    at_home = {
        planner.scores(job.wildcards["dataset"], job.wildcards["experiment"]): None
        for job in transfers
        if job.wildcards["dataset"] in planner.datasets
    }
    # Where a cohort's manifest lies decides nothing. What it holds decides the reports.
    data = config | {"dataset_options": config["dataset_options"] | {"cohort": None}}
    inputs = {"pages": pages, "transfers": transfers, "scores": list(at_home)}
    return plan_page(planner, settings, inputs, [], data)


def _transfers(planner: Planner) -> list[Job]:
    """Return each transfer between a dataset of this run and one that is at hand as it begins."""
    study = planner.study
    at_hand = [name for name in DATASETS if name in planner.datasets or study.is_at_hand(name)]
    jobs = (
        planner.job("transfer", dataset=first, experiment=experiment, other=second)
        for dataset in planner.datasets
        for experiment in study.experiments(dataset)
        for other in study.partners(dataset, experiment, at_hand)
        for first, second in ((dataset, other), (other, dataset))
    )
    return list(dict.fromkeys(jobs))
