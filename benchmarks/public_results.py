"""The manual's tables of a public dataset, from a results folder in which it has run.

python benchmarks/public_results.py RESULTS hrv_acc|eeg|sgd|ludb
"""

from __future__ import annotations

import argparse
from pathlib import Path

from measure import print_table

from psysignal.ecg.waves.beats import BOUNDARIES, WAVES
from psysignal.hrv.declaration import HEARTBEATS
from psysignal.reporting.parts.html import interval, number
from psysignal.reporting.signals import waves
from psysignal.results.experiment import Result

COHORTS, EEG_MODELS = ("moscow", "semmelweis"), ("eeg_best", "eeg_logistic", "eeg_shape")


def figures(result: Result) -> dict[str, object]:
    accuracy, auc = (interval(result.interval(name)) for name in ("accuracy", "auc"))
    return {"Experiment": f"`{result.name}`", "Accuracy": accuracy, "AUC": auc}


def hrv_acc(results: Path) -> None:
    print_table([figures(Result(results / "hrv_acc" / name)) for name in HEARTBEATS.experiments])


def eeg(results: Path) -> None:
    rows = []
    for cohort, other in (COHORTS, COHORTS[::-1]):
        for name in EEG_MODELS:
            rows.append({"Cohort": cohort.capitalize()} | figures(Result(results / cohort / name)))
            if (folder := results / "transfer" / name / other / cohort).exists():
                rows[-1]["AUC, trained on the other"] = interval(Result(folder).interval("auc"))
    print_table(rows)


def sgd(results: Path) -> None:
    rows = []
    for path in sorted(results.glob("moscow/cnn_lstm_2_table9-optimizer_sgd*/summary.json")):
        result = Result(path.parent)
        losses = [history[-1]["loss"] for history in result.summary.histories]
        rows.append(
            {
                "Split": result.protocol.description,
                "Frame accuracy": number(result.value("accuracy", "window")),
                "Person accuracy": number(result.value("accuracy")),
                "Person AUC": number(result.value("auc")),
                "Collapsed folds": result.collapsed or "none",
                "Last training loss": f"{min(losses):.2f} to {max(losses):.2f}",
            }
        )
    print_table(rows)


def ludb(results: Path) -> None:
    """Of `unet`."""
    result = Result(results / "ludb" / "unet")

    def each(level: str, metric: str, *form: int) -> list[str]:
        return [number(result.value(f"{one}_{metric}", level), *form) for one in BOUNDARIES]

    errors = zip(each("all_leads", "mean_ms", 1), each("all_leads", "sd_ms", 1), strict=True)
    lines = {
        "F1 %, lead II": each("lead_ii", "f1", 2, 100),
        "F1 %, all leads": each("all_leads", "f1", 2, 100),
        "F1 %, each lead alone": [number(one, 2, 100) for one in result.summary.waves.alone["f1"]],
        "Error, all leads, ms": [" ± ".join(pair) for pair in errors],
    }
    titles = [f"{wave.upper()} {side}" for wave, side in (one.split("_") for one in BOUNDARIES)]
    print_table(
        [{"`unet`": name} | dict(zip(titles, own, strict=True)) for name, own in lines.items()]
    )
    print_table(
        [
            {"`unet`, all leads, %": title}
            | {
                wave.upper(): interval(result.interval(f"{wave}_{metric}", "all_leads"), 1, 100)
                for wave in WAVES
            }
            for metric, title in (("f1", "F1"), ("within_40ms", "Within 40 ms"))
        ]
    )
    for rows in (waves.qt_errors, waves.prolonged_beats, waves.noisy_beats, waves.noise_alone):
        if table := rows(result):
            print_table(table)


if __name__ == "__main__":
    tables = {one.__name__: one for one in (hrv_acc, eeg, sgd, ludb)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("dataset", choices=tables)
    options = parser.parse_args()
    tables[options.dataset](options.results)
