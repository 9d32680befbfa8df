"""Time and memory of each stage on simulated cohorts of the usual size and of ten times that.

python benchmarks/scale.py rr|eeg [--factors 1 10] [--cores 2] [--step 25]
"""

from __future__ import annotations

import argparse
import json
import tempfile
from pathlib import Path

from measure import snakemake

from psysignal.reporting.pages.index import step_usage

# The sizes of HRV-ACC, and of Warsaw.
COHORTS = {
    "rr": ("conv_knn_raw", {"people": 60, "beats": 9700}),
    "eeg": ("eeg_best", {"people": 28, "seconds": 1025, "channels": 19, "sampling_rate_hz": 250}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("signal", choices=COHORTS)
    parser.add_argument("--factors", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--step", type=int, default=25, help="score every n-th RR segment")
    options = parser.parse_args()
    dataset, (experiment, size) = f"simulated_{options.signal}", COHORTS[options.signal]
    changes: dict[str, object] = {"protocols": ["person_kfold"]}
    if options.signal == "rr":
        changes["window"] = {"step": options.step}
    for factor in options.factors:
        config = {
            "datasets": [dataset],
            "dataset_options": {dataset: size | {"people": size["people"] * factor}},
            "frame_seconds": {"default": 25},
            "select": experiment,
            "thin_above_beats": None,
            "experiments": {experiment: changes},
        }
        with tempfile.TemporaryDirectory() as name:
            Path(name, "scale.json").write_text(json.dumps(config))
            seconds = snakemake(Path(name), options.cores, "--configfile", "scale.json")
            print(f"{size['people'] * factor} people, {experiment}: {seconds:.0f} s")
            for stage, usage in step_usage(Path(name, "results"), dataset).items():
                print(
                    f"  {stage:7}{len(usage):5} jobs {usage[:, 1].sum():8.1f} CPU s "
                    f"{usage[:, 2].max():7.0f} MB"
                )


if __name__ == "__main__":
    main()
