"""The shipped network on real strips of people on a drug, and beside hospitals' machines.

python benchmarks/real_qt.py MIRROR [EXPORTS] [--model DIR] [--each]
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import pandas as pd
from measure import print_table

from psysignal import load_model, pretrained, read_ecg
from psysignal.ecg.summary import DISAGREE, LONG, LONG_QTC_MS, MAYBE_LONG, UNCERTAIN, summarise

ORDINARY_QTC_MS, FAR_SHORT_MS = 460, 50
QT_WITHIN_MS, QRS_WITHIN_MS = 25, 15


def measured(model: Any, paths: list[Path]) -> pd.DataFrame:
    rows = {}
    for path in paths:
        ecg = read_ecg(path)
        rows[path.name] = summarise(ecg, model.measure_leads(ecg.values, ecg.sampling_rate_hz)).row
    return pd.DataFrame.from_dict(rows, orient="index")


def referenced(model: Any, folder: Path, suffix: str = "") -> tuple[pd.DataFrame, dict[str, str]]:
    listed = pd.read_csv(folder / "reference.csv", index_col=0).add_suffix(suffix, axis="index")
    found = measured(model, [folder / name for name in listed.index])
    qt_error = found["qt_ms"] - listed["qt_ms"]
    reference = listed["qt_ms"] * (listed["hr_bpm"] / 60) ** (1 / 3)
    error = found["qtc_fridericia_ms"] - reference
    flagged = found["flags"].str.contains("|".join([LONG, MAYBE_LONG, UNCERTAIN, DISAGREE]))
    flagged |= error.isna()
    figures = {
        "QT, ours minus the reference, ms": f"{qt_error.mean():.1f} ± {qt_error.std():.1f}",
        "QTcF, ours minus the reference, ms": f"{error.mean():.1f} ± {error.std():.1f}",
        f"Flagged, of those over {LONG_QTC_MS} ms": share(flagged[reference > LONG_QTC_MS]),
        f"Over {FAR_SHORT_MS} ms short with no flag": share((error < -FAR_SHORT_MS) & ~flagged),
        f"Flagged, of those under {ORDINARY_QTC_MS} ms": share(
            flagged[reference < ORDINARY_QTC_MS]
        ),
    }
    return found[["qt_ms", "qt_tangent_ms", "flags"]].assign(true=reference, error=error), figures


def exports(model: Any, folder: Path) -> tuple[pd.DataFrame, dict[str, str]]:
    found = measured(model, [one for one in sorted(folder.iterdir()) if one.suffix != ".md"])
    found = found.dropna(subset="machine_qt_ms")
    qt = found["qt_ms"] - found["machine_qt_ms"]
    qrs = found["qrs_global_ms"] - found["machine_qrs_ms"]
    figures = {
        f"QT within {QT_WITHIN_MS} ms of the machine's": share(qt.abs() <= QT_WITHIN_MS),
        f"QRS within {QRS_WITHIN_MS} ms of the machine's": share(qrs.abs() <= QRS_WITHIN_MS),
    }
    return found[["flags"]].assign(qt=qt, qrs=qrs), figures


def share(counted: pd.Series) -> str:
    return f"{counted.sum()} of {len(counted)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mirror", type=Path)
    parser.add_argument("exports", type=Path, nargs="?")
    parser.add_argument("--model", type=Path)
    parser.add_argument("--each", action="store_true", help="also print each record")
    options, rows = parser.parse_args(), []
    model = load_model(options.model).estimator if options.model else pretrained()
    parts = {
        "Drug strips": referenced(model, options.mirror / "ecgrdvq"),
        "Chapman": referenced(model, options.mirror / "chapman", ".hea"),
    }
    if options.exports:
        parts["Exports"] = exports(model, options.exports / "ecg")
    for name, (records, figures) in parts.items():
        rows += [{"Data": name, "Figure": what, "Value": value} for what, value in figures.items()]
        if options.each:
            print(records.round().to_string())
    print_table(rows)


if __name__ == "__main__":
    main()
