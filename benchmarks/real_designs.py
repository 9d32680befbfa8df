"""Each design on real recordings, through `psysignal run` with its default folds and seed.

python benchmarks/real_designs.py MIRROR [--out DIR] [--cores 2]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
from measure import print_table, timed
from tasks import ageing_people

from psysignal.reporting.parts.html import interval
from psysignal.results.experiment import Result, metric_title

HEART = "--label-column icd --classes F20,control"
ARITHMETIC = "--classes task,rest --visit-column condition"
# By name: the sheet, its flags and the experiments.
DESIGNS = {
    "dementia": ("ds004504", "--classes A,F,C", "eeg_best"),
    "age": ("autonomic_aging", "--outcome age", "hrv_best"),
    "schizophrenia": ("hrv_acc", f"{HEART} --adjust age,sex --subgroups sex", "hrv_best"),
    "arithmetic": ("eegmat", ARITHMETIC, "eeg_best,hrv_best,combined"),
    "table": ("hrv_acc_all", "--predictors age,sex,mobility_mg", "hrv_best,table,combined"),
}


def sheets(mirror: Path) -> dict[str, pd.DataFrame]:
    dementia = pd.read_csv(mirror / "ds004504/participants.tsv", sep="\t")
    dementia["file"] = [mirror / f"ds004504/{one}.edf" for one in dementia["participant_id"]]
    ageing = ageing_people(mirror).dropna(subset="age").rename_axis("person").reset_index()
    hearts = pd.read_csv(mirror / "hrv_acc_people/people.tsv", sep="\t")
    hearts = hearts.rename(columns={"record": "person"}).drop(columns="quetiapine")
    hearts["file"] = [next(mirror.glob(f"hrv_acc/**/{one}.csv")) for one in hearts["person"]]
    hearts["icd"] = hearts["icd"].where(hearts["person"].str.startswith("treatment"), "control")
    arithmetic = [
        {"person": path.stem[:-2], "eeg_file": path, "ecg_file": path}
        | dict.fromkeys(("label", "condition"), "rest" if path.stem[-1] == "1" else "task")
        for path in sorted(mirror.glob("eegmat/*.edf"))
    ]
    return {
        "ds004504": dementia,
        "autonomic_aging": ageing[["person", "age", "file"]],
        "hrv_acc": hearts,
        "hrv_acc_all": hearts.assign(label=(hearts["icd"] != "control") * 1).drop(columns="icd"),
        "eegmat": pd.DataFrame(arithmetic),
    }


def figures(result: Result) -> str:
    shown = (f"{metric_title(one)} {interval(result.interval(one), 2)}" for one in result.headline)
    guess = result.experiment.outcome and result.value("mae_guessing")
    return "; ".join(shown) + (f"; guessing the mean errs by {guess:.2f}" if guess else "")


def by_subgroup(path: Path) -> str:
    levels = pd.read_csv(path).query("metric == 'auc'").itertuples()
    return "".join(
        f"; AUC for {one.column} {one.level}, {one.people} people, "
        + interval((one.value, one.ci_low, one.ci_high), 2)
        for one in levels
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mirror", type=Path)
    parser.add_argument("--out", type=Path, help="keep the studies here")
    parser.add_argument("--cores", type=int, default=2)
    options, designs, inputs = parser.parse_args(), [], []
    with tempfile.TemporaryDirectory() as temporary:
        (folder := options.out or Path(temporary)).mkdir(parents=True, exist_ok=True)
        for name, sheet in sheets(options.mirror.resolve()).items():
            sheet.to_csv(folder / f"{name}.csv", index=False)
        for name, (sheet, flags, experiments) in DESIGNS.items():
            given = f"--samples {sheet}.csv --out {name} {flags} --experiments {experiments}"
            more = f"--no-models --cores {options.cores}"
            timed([sys.executable, "-m", "psysignal", "run", *f"{given} {more}".split()], folder)
            data, cohort = f"`{sheet.removesuffix('_all')}`", folder / name / "cohort"
            for path in sorted(cohort.glob("*/summary.json")):
                result = Result(path.parent)
                row = {"Data": data, "Flags": f"`{flags}`", "Experiment": f"`{result.name}`"}
                levels = "".join(map(by_subgroup, path.parent.glob("subgroups.csv")))
                designs.append(row | {"Result": figures(result) + levels})
            if (path := cohort / "added_value.csv").exists():
                inputs += [
                    {"Data": data, "Input": one.input, "People": one.people}
                    | {"Adds to the AUC": interval((one.value, one.ci_low, one.ci_high), 2)}
                    for one in pd.read_csv(path).itertuples()
                ]
    print_table(designs)
    print_table(inputs)


if __name__ == "__main__":
    main()
