"""This checkout beside an earlier release, one after the other from raw files, with the same cores.

python benchmarks/against_release.py MIRROR CASE... [--release 0845b3c]

conv_knn  conv_knn_raw on the real HRV-ACC
eeg_best  eeg_best on the real Moscow, with one person left out
holter    the default `psysignal run` on 83 simulated people of 110,000 beats, against the
          release's conv_knn, and against its own estimate
slurm     the two runs of `make slurm-demo`, local and through Slurm; needs what that needs
"""

from __future__ import annotations

import argparse
import compileall
import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import ROOT, snakemake, timed

from psysignal.datasets.simulated import describe_rr

CASES = {
    "conv_knn": ("hrv_acc/conv_knn_raw", {}),
    "eeg_best": ("moscow/eeg_best", {"eeg_best": {"protocols": ["leave_one_person_out"]}}),
}
COMPILE = "from psysignal.hrv.neighbours import *; nearest_neighbours(*[np.eye(25)] * 2, 1)"
SLURM_FLAGS = (
    "--config results=results/slurm-demo --slurm-status-command squeue --slurm-no-account "
    "--slurm-init-seconds-before-status-checks 3 --seconds-between-status-checks 2"
)


def run(case: str, root: Path, mirror: Path, cores: int) -> tuple[float, np.ndarray]:
    """Seconds and people's scores. The search is compiled beforehand, as on any later run."""
    experiment, changes = CASES[case]
    os.environ["PYTHONPATH"] = str(root / "src")
    with tempfile.TemporaryDirectory() as name:
        folder, target = Path(name), f"results/{experiment}/persons.csv"
        timed([sys.executable, "-c", COMPILE], folder)
        (folder / "c.json").write_text(json.dumps({"mirror": str(mirror), "experiments": changes}))
        seconds = snakemake(folder, cores, target, "--configfile", "c.json", root=root)
        with (folder / target).open() as stream:
            return seconds, np.array([float(row["score"]) for row in csv.DictReader(stream)])


def holter(cores: int) -> float:
    os.environ["PYTHONPATH"] = str(ROOT / "src")
    cohort = describe_rr(people=83, beats=110_000)
    with tempfile.TemporaryDirectory() as name:
        cohort.sources["all"].simulate(folder := Path(name))
        rows = (f"{one.id},{one.label},{one.files[0]}\n" for one in cohort.people)
        (folder / "s.csv").write_text("person,label,file\n" + "".join(rows))
        flags = ["--samples", "s.csv", "--out", "out", "--cores", str(cores)]
        seconds, peak = timed([sys.executable, "-m", "psysignal", "run", *flags], folder)
        print((folder / "benchmark.log").read_text(), f"largest process: {peak:.0f} MB", sep="")
    return seconds


def slurm(root: Path, cores: int) -> tuple[float, float]:
    """Seconds of the local demo and of the one through Slurm, which must give the same tables."""
    os.environ["PYTHONPATH"] = str(root / "src")
    with tempfile.TemporaryDirectory() as name:
        folder, demo = Path(name), ["--configfile", root / "workflow/presets/demo.yaml"]
        timed([sys.executable, "-c", COMPILE], folder)
        local = snakemake(folder, cores, *demo, root=root)
        command = [root / "tests/slurm/with-slurm", sys.executable, "-m", "snakemake", *demo]
        command += ["--snakefile", root / "Snakefile", "--profile", root / "profiles/slurm"]
        remote, _ = timed([*command, *SLURM_FLAGS.split()], folder)
        compare = root / "tests/slurm/same_scores.py"
        timed([sys.executable, compare, "results/demo", "results/slurm-demo"], folder)
    return local, remote


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("mirror", type=Path)
    parser.add_argument("cases", nargs="+", choices=[*CASES, "holter", "slurm"])
    parser.add_argument("--release", default="0845b3c")
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    given = options.mirror.resolve(), options.cores
    with tempfile.TemporaryDirectory() as name:
        archive = subprocess.check_output(["git", "archive", options.release], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", name], input=archive, check=True)
        for root in (Path(name), ROOT):  # as installed: no job of either side compiles its modules
            compileall.compile_dir(root / "src", quiet=1)
        needed = {"conv_knn" if case == "holter" else case for case in options.cases}
        released = {case: run(case, Path(name), *given) for case in sorted(needed & CASES.keys())}
        if "slurm" in needed:
            then, now = (slurm(root, options.cores) for root in (Path(name), ROOT))
            for title, part in (
                ("local demo", slice(1)),
                ("Slurm", slice(1, 2)),
                ("both", slice(2)),
            ):
                before, seconds = sum(then[part]), sum(now[part])
                print(f"{title}: {seconds:.0f} s against {before:.0f} s, {before / seconds:.2f} x")
    for case in (case for case in options.cases if case != "slurm"):
        if case == "holter":
            seconds, before = holter(options.cores), released["conv_knn"][0]
            print(f"holter: {seconds:.0f} s, {seconds / before:.1f} x the release's conv_knn")
            continue
        (before, old), (seconds, new) = released[case], run(case, ROOT, *given)
        print(
            f"{case}: {seconds:.0f} s against {before:.0f} s, {before / seconds:.2f} x as fast; "
            f"scores differ by at most {np.abs(new - old).max():.1g}",
            flush=True,
        )


if __name__ == "__main__":
    main()
