"""Gather a classifier's out-of-fold scores into people's scores, metrics and curves."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from psysignal.evaluation import metrics
from psysignal.evaluation.protocols import PROTOCOLS
from psysignal.evaluation.ranking import auc, person_means
from psysignal.evaluation.significance import permutation_test
from psysignal.runtime.software import loaded_versions, merge_versions
from psysignal.stages.summary import write_summary
from psysignal.storage.spreadsheets import write_csv
from psysignal.storage.tables import Columns, read_about, read_table

FOLD_METRICS = ("accuracy", "precision", "recall", "auc")
FIRST_WINDOWS = (100, 200)
MINUTES = (0.5, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90, 120)


def run(experiment: dict[str, Any], resamples: int, permutations: int, output: str) -> None:
    folder, seed = Path(output).parent, experiment["seed"]
    protocol = PROTOCOLS[experiment["protocol"]]
    people = read_about(folder / "split.parquet", "split")["people"]
    label_of = np.array(people["label"], int)
    paths = [folder / "folds" / f"{fold}.parquet" for fold in range(experiment["n_folds"])]
    folds, abouts = zip(*(read_table(path, "scores") for path in paths), strict=True)
    windows = {name: np.concatenate([fold[name] for fold in folds]) for name in folds[0]}
    person, score = windows["person"], windows["score"]
    tested = np.unique(person)
    labels, scores = label_of[tested], person_means(person, score)

    levels = {"person": (labels, scores, tested), "window": (label_of[person], score, person)}
    table = [
        (level, name, *values)
        for level, columns in levels.items()
        for name, values in metrics.metrics_with_intervals(*columns, resamples, seed).items()
    ]
    persons = [
        (people["person"][index], int(label), float(value))
        for index, label, value in zip(tested, labels, scores, strict=True)
    ]
    fold_rows = [
        _fold_row(number, label_of[fold["person"]], fold["score"], protocol.positive_label)
        for number, fold in enumerate(folds)
    ]
    shares = None if protocol.leaky else _vote_shares(abouts, len(label_of))
    write_csv(folder / "persons.csv", ("person", "label", "score"), persons)
    write_csv(folder / "metrics.csv", ("level", "metric", "value", "ci_low", "ci_high"), table)
    write_csv(folder / "folds.csv", list(fold_rows[0]), (list(row.values()) for row in fold_rows))
    write_summary(
        Path(output),
        experiment=experiment,
        persons=persons,
        metrics=table,
        folds=fold_rows,
        permutation={
            "count": permutations,
            "refitted": shares is not None,
            **permutation_test(labels, scores, permutations, seed, shares),
        },
        window_roc=_thinned_roc(label_of[person], score),
        **_less_data(windows, labels),
        by_k={
            name.removeprefix("score_k"): metrics.point_metrics(
                labels, person_means(person, values)
            )
            for name, values in windows.items()
            if name.startswith("score_k")
        },
        software=merge_versions([*(one.get("software", {}) for one in abouts), loaded_versions()]),
        histories=[about["history"] for about in abouts],
        selections=[about["selection"] for about in abouts],
    )


def _fold_row(fold: int, labels: np.ndarray, scores: np.ndarray, positive: int) -> dict[str, Any]:
    collapsed = metrics.is_collapsed(labels, scores)
    if positive == 0:
        # A score of exactly 0.5 says control, whichever class is called positive.
        labels, scores = 1 - labels, 1 - scores + 1e-12
    values = metrics.point_metrics(labels, scores)
    return {
        "fold": fold,
        "windows": len(labels),
        "positive_label": positive,
        "positives": int(labels.sum()),
        **{name: values[name] for name in FOLD_METRICS},
        "collapsed": collapsed,
    }


def _vote_shares(abouts: tuple[dict[str, Any], ...], n_people: int) -> np.ndarray | None:
    if not abouts[0]["voters"]:
        return None
    shares = np.zeros((n_people, n_people))
    for about in abouts:
        for person, row in about["voters"].items():
            shares[int(person), : len(row)] = row
    return shares


def _thinned_roc(labels: np.ndarray, scores: np.ndarray) -> list[list[float]]:
    curve = np.array(metrics.roc_curve(labels, scores))
    kept = np.unique(np.linspace(0, curve.shape[1] - 1, 200).astype(int))
    return list(curve[:, kept].round(4).tolist())


def _less_data(windows: Columns, labels: np.ndarray) -> dict[str, Any]:
    """AUC over people from the start of each recording; a shorter one counts whole."""
    order = np.lexsort((windows["window"], windows["person"]))
    person, score, end_s = (windows[name][order] for name in ("person", "score", "end_s"))
    rank = np.arange(len(person)) - np.searchsorted(person, person)

    def area(used: np.ndarray) -> float:
        return float(auc(labels, person_means(person[used], score[used])))

    reachable = [m for m in MINUTES if end_s[rank == 0].max() <= 60 * m <= end_s.max()]
    return {
        "auc_by_first_windows": {count: area(rank < count) for count in FIRST_WINDOWS},
        "auc_by_minutes": {minutes: area(end_s <= 60 * minutes) for minutes in reachable},
    }
