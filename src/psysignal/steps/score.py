"""Gather the out-of-fold scores of windows into each case's score, the metrics and curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.design.targets import TARGETS
from psysignal.planning.job import DatasetRecipe, Needs, Plan
from psysignal.stages import score

if TYPE_CHECKING:
    from psysignal.planning.experiments import Experiment
    from psysignal.planning.planner import Planner


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A learning curve has folds for each of its `shares`. `dataset` has the `subgroups`."""

    experiment: dict[str, Any]
    resamples: int
    permutations: int
    shares: Sequence[int] = ()
    prevalences: Sequence[float] = ()
    subgroups: Sequence[str] = ()
    dataset: DatasetRecipe | None = field(default=None, compare=False)


def tables(planner: Planner, dataset: str) -> dict[str, list[str]]:
    """Return the tables that only some designs have, by the folder of each experiment."""
    experiments = planner.study.experiments(dataset).values()
    return {
        f"{dataset}/{experiment.name}": _tables_of(planner, dataset, experiment)
        for experiment in experiments
    }


def _tables_of(planner: Planner, dataset: str, experiment: Experiment) -> list[str]:
    config, protocol = planner.study.config, PROTOCOLS[experiment.protocol]
    people = planner.study.dataset(dataset, experiment.substudy).people
    decides = experiment.target == "binary" and not protocol.leaky
    has_table = {
        "calibration.csv": decides,
        "utility.csv": decides and config.prevalence,
        "confusion.csv": experiment.classes,
        "sites.csv": protocol.by_site,
        "subgroups.csv": config.subgroups and not protocol.leaky,
        "retest.csv": len({person.visit for person in people}) > 1,
        "learning_curve.csv": experiment.shares,
    }
    return [name for name, is_made in has_table.items() if is_made]


def plan(planner: Planner, dataset: str, experiment: str) -> Plan:
    from psysignal.planning.outdated import basis

    study = planner.study
    chosen, statistics = study.experiment(dataset, experiment), study.config.statistics
    described = study.dataset(dataset, chosen.substudy)
    subgroups = study.columns(dataset, "subgroups", chosen.substudy)
    settings = Settings(
        experiment=chosen.spec.to_json(),
        resamples=statistics.resamples,
        permutations=statistics.permutations,
        shares=chosen.shares,
        prevalences=study.config.prevalence or (),
        subgroups=list(subgroups),
        dataset=study.recipe(dataset, chosen.substudy) if subgroups else None,
    )
    wildcards = {"dataset": dataset, "experiment": experiment}
    shares = (planner.folds(dataset, chosen, "fit_share", share=str(n)) for n in chosen.shares)
    refits = filter(None, [chosen.full_refits])
    return Plan(
        settings,
        inputs={
            "split": [planner.job("split", **wildcards)],
            "folds": planner.folds(dataset, chosen),
            "shares": [job for jobs in shares for job in jobs],
            "shuffles": [
                planner.job("shuffle", **wildcards, n_permutations=str(n)) for n in refits
            ],
        },
        code=[TARGETS[chosen.target].scoring_path],
        data=subgroups,
        tables=_tables_of(planner, dataset, chosen),
        basis=basis(study, dataset, experiment),
        needs=Needs(
            mem_mb=800 + 3 * described.megabytes + 3 * len(described.people),
            minutes=10,
            peak_mb=200,
            seconds=1,
        ),
    )


def run(settings: Settings, summary: Path, shuffles: Path | None = None) -> None:
    score.run(**vars(settings), output=str(summary), shuffles=str(shuffles or ""))
