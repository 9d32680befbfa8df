"""Gather the out-of-fold scores of windows into each case's score, the metrics and curves."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from psysignal.evaluation.design.protocols import PROTOCOLS
from psysignal.evaluation.design.targets import target_of
from psysignal.evaluation.scoring.base import OutOfFold, Scoring
from psysignal.evaluation.shuffling import weighted_shuffles
from psysignal.evaluation.statistics.decisions import FROM_FOLDS
from psysignal.evaluation.statistics.importance import gather_explanations
from psysignal.evaluation.statistics.permutation import Shuffles
from psysignal.evaluation.statistics.retest import between_visits
from psysignal.evaluation.statistics.subgroups import by_subgroup
from psysignal.evaluation.statistics.summary import METRIC_COLUMNS
from psysignal.models.folds import stored_weights
from psysignal.planning.job import DatasetRecipe
from psysignal.runtime.software import loaded_versions, merge_versions
from psysignal.stages.shared.decisions import write_decisions
from psysignal.stages.shared.learning_curve import learning_curve
from psysignal.stages.shared.stored_design import Split, dataset_design
from psysignal.storage.spreadsheets import write_csv, write_frame, write_frame_if_any
from psysignal.storage.summary import ExperimentSpec, Summary, write_summary
from psysignal.storage.tables import read_table


def run(
    experiment: dict[str, Any],
    resamples: int,
    permutations: int,
    output: str,
    shuffles: str = "",
    subgroups: Sequence[str] = (),
    dataset: DatasetRecipe | None = None,
    prevalences: Sequence[float] = (),
    shares: Sequence[int] = (),
) -> None:
    """`shuffles` is the table of the stage `shuffle`, where the experiment asks for that.

    `dataset` has the factory and options that give the columns of `subgroups`. A learning curve has
    folds for each of its `shares`.
    """
    spec, folder = ExperimentSpec.from_json(experiment), Path(output).parent
    protocol, scoring = PROTOCOLS[spec.protocol], target_of(spec).scoring()
    split = Split(folder / "split.parquet")
    paths = [folder / "folds" / f"{fold}.parquet" for fold in range(spec.n_folds * spec.repeats)]
    tables, abouts = zip(*(read_table(path, "scores") for path in paths), strict=True)
    first_split = abouts[: spec.n_folds]
    windows, by_repeat = _joined(tables, spec.repeats)
    # A split by window may leave a case without any test window.
    tested, windows["person"] = np.unique(windows["person"], return_inverse=True)
    design = split.design.subset(tested)

    shuffled = None
    if shuffles:
        shuffled = _stored_shuffles(Path(shuffles), scoring)
    elif not protocol.leaky:
        weights, (exact, *_) = zip(*map(stored_weights, first_split), strict=True)
        shuffled = weighted_shuffles(
            design, scoring, weights, exact, split.fold_of, permutations, spec.seed
        )
    found = OutOfFold(
        windows["person"].to_numpy(), by_repeat, protocol, spec.n_folds, split.fold_of[tested]
    )
    scored = scoring.summarise(design, found, shuffled, resamples, spec.seed)

    persons = scoring.case_table(design, scored.scores)
    fold_rows = pd.DataFrame(
        {"fold": number, "windows": len(fold["person"])}
        | scoring.fold_figures(split.design.targets[fold["person"]], fold["score"], protocol)
        for number, fold in enumerate(tables)
    )
    write_frame(folder / "persons.csv", persons)
    write_csv(folder / "metrics.csv", METRIC_COLUMNS, scored.metrics)
    write_frame(folder / "folds.csv", fold_rows)
    sites, explanation = pd.DataFrame(), {}
    if protocol.by_site:
        sites = scoring.site_figures(design, list(spec.sites), scored.scores)
        write_frame(folder / "sites.csv", sites)
    else:  # an importance pools the folds, and so would credit whatever tells the site
        explained = [about.get("uses", {}) for about in first_split]
        explanation = gather_explanations(explained, split.design.targets, design.design_effect)
    in_subgroups, visits = pd.DataFrame(), pd.DataFrame()
    if dataset and not protocol.leaky:
        everyone = dataset_design(dataset, subgroups)
        scored_rows = everyone.cases["key"].isin(design.cases["key"]).to_numpy()
        columns = {
            title: column.of_cases(scored_rows) for title, column in everyone.columns.items()
        }
        figures = partial(scoring.figures, excess=scored.permutation["excess_variance"])
        in_subgroups = by_subgroup(design, scored.scores, columns, figures)
    if design.roles.visit:
        shown = scoring.target.score_table(scored.scores)
        visits = between_visits(design, {n: one for n, one in shown.items() if n != "predicted"})
    write_frame_if_any(folder / "confusion.csv", scoring.confusion(design, scored.scores))
    write_frame_if_any(folder / "subgroups.csv", in_subgroups)
    write_frame_if_any(folder / "retest.csv", visits)
    excess = scored.permutation["excess_variance"]
    curve = learning_curve(paths, shares, scoring, design, scored)
    write_frame_if_any(folder / "learning_curve.csv", curve)
    if spec.target == "binary" and not protocol.leaky:
        write_decisions(folder, design, scored, prevalences, FROM_FOLDS * excess)
    summary = Summary(
        experiment=spec,
        persons=persons.to_dict("split")["data"],
        metrics=scored.metrics,
        folds=fold_rows.to_dict("records"),
        permutation=scored.permutation,
        splits=scored.splits,
        sites=sites.to_dict("records"),
        site_of=None if design.sites is None else design.sites.tolist(),
        subgroups=in_subgroups.to_dict("records"),
        visits=visits.to_dict("records"),
        prevalences=prevalences,
        learning_curve=curve.to_dict("records"),
        software=merge_versions([*(one.get("software", {}) for one in abouts), loaded_versions()]),
        histories=[about["history"] for about in abouts],
        selections=[about["selection"] for about in abouts],
        explanation=explanation,
        **scoring.curves(design, windows),
    )
    write_summary(Path(output), summary)


def _joined(
    folds: Sequence[dict[str, np.ndarray]], repeats: int
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each window once, with its mean scores, and its scores in each repeat."""
    columns = {name: np.concatenate([fold[name] for fold in folds]) for name in folds[0]}
    windows = pd.DataFrame({name: own for name, own in columns.items() if own.ndim == 1})
    scores = columns["score"]
    if repeats == 1:
        return windows, scores[None]
    windows = windows.sort_values(["person", "window"], kind="stable")
    means = windows.groupby(["person", "window"], as_index=False).mean()
    return means, scores[windows.index].reshape(-1, repeats, *scores.shape[1:]).swapaxes(0, 1)


def _stored_shuffles(path: Path, scoring: Scoring) -> Shuffles:
    columns, about = read_table(path, "shuffles")
    shuffled = np.column_stack([columns[name] for name in scoring.statistic_names])
    return Shuffles(
        "refit", np.array(about["real"]), shuffled, True, about.get("across_shapes", False)
    )
