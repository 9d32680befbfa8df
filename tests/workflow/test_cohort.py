"""`psysignal run`, `predict`, `inspect` and `init` as a user calls them."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from support.cohorts import write_rr_files
from support.pipeline import DRY_RUN, Workflow, planned_jobs, psysignal, read_csv

from psysignal.datasets.simulated import make_rr_dataset
from psysignal.eeg.simulate import simulate_eeg, write_edf
from psysignal.hrv.simulate import simulate_rr, write_sensor_logger

IDS = ["007", "../up", "=1+1", "<b>{x}</b>", "$(touch made); 'a'", "Zoë *"]
SIMULATION = {"people": 6, "beats": 300}
RUN = (
    "run",
    "--samples",
    "my sheet.csv",
    "--out",
    "my results",
    "--experiments",
    "conv_knn_raw",
    "--cores",
    "2",
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    make_rr_dataset(**SIMULATION).sources["all"].simulate(folder)
    with (folder / "my sheet.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerow(["person", "label", "file", "<i>site</i>"])
        for number, person in enumerate(IDS):
            name = (
                (folder / f"sim{number:04d}.csv").rename(folder / f"{{a}} $b <u>'{number}.csv").name
            )
            csv.writer(stream).writerow(
                [person, ("control", "patient")[number % 2], name, "AB"[number % 2]]
            )
    done = psysignal(*RUN, cwd=folder)
    assert done.returncode == 0, done.stderr[-4000:]
    return folder


def test_a_cohort_scores_as_the_same_files_do_as_a_dataset(study, tmp_path):
    built_in = Workflow(tmp_path, dataset_options={"simulated_rr": SIMULATION})
    built_in.run(target := "results/simulated_rr/conv_knn_raw/persons.csv")
    expected = dict(zip(IDS, (row["score"] for row in read_csv(tmp_path / target)), strict=True))
    expected["'=1+1"] = expected.pop("=1+1")
    rows = read_csv(study / "my results/cohort/conv_knn_raw/persons.csv")
    assert {row["person"]: row["score"] for row in rows} == expected


def test_users_text_stays_text(study):
    page = (study / "my results/report/cohort.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;{x}&lt;/b&gt;" in page
    assert not any(markup in page for markup in ("<b>{x}", "<i>site", "<u>"))
    assert "&lt;i&gt;site&lt;/i&gt;</td><td>1.00" in page
    assert not [path for path in study.parent.rglob("*") if path.stem in ("made", "up")]


def test_predict_scores_warns_and_refuses(study, rng):
    (fine,) = write_rr_files(study, 1, beats=300)
    np.savetxt(study / "short.txt", simulate_rr(40, 0, rng), "%d")
    np.savetxt(study / "noisy.txt", rng.integers(250, 2400, 300), "%d")
    write_edf(study / "eeg.edf", simulate_eeg(640, 2, 128, 0, rng), ["O1", "O2"], 128)
    files = (fine.name, "short.txt", "noisy.txt", "eeg.edf")
    done = psysignal(
        "predict",
        "my results/cohort/conv_knn_raw/model",
        *files,
        "--out",
        "s.csv",
        "--with-warnings",
        cwd=study,
    )
    rows = read_csv(study / "s.csv")
    assert [row["file"] for row in rows] == list(files[:3])
    assert all(0 <= float(row["score"]) <= 1 for row in rows)
    assert "short" in rows[1]["warnings"]
    assert all(
        word in rows[2]["warnings"] and word not in rows[0]["warnings"]
        for word in ("noisy", "unlike")
    )
    assert done.returncode == 1
    assert "eeg.edf: wrong kind of signal" in done.stderr
    assert done.stderr.count("not a diagnostic device") == 1
    assert "overwritten" in psysignal("predict", "m", fine, "--out", fine).stderr


def test_a_changed_recording_is_read_again_and_no_other(study, rng):
    path = next(study.glob("*'3.csv"))
    path.touch()
    assert planned_jobs(psysignal(*RUN, *DRY_RUN, cwd=study).stdout) == {}
    write_sensor_logger(path, simulate_rr(300, 0, rng))
    jobs = planned_jobs(psysignal(*RUN, *DRY_RUN, cwd=study).stdout)
    assert (jobs["read"], jobs["window"], jobs["fit"], jobs["model"]) == (1, 1, 6, 1)


def test_an_experiment_for_another_signal_is_refused(study):
    done = psysignal(*RUN, "--experiments", "eeg_best", cwd=study)
    assert done.returncode == 1
    assert "eeg_best cannot run on this cohort" in done.stderr


def test_inspect_and_init(tmp_path):
    (tmp_path / "a.txt").write_text("0.8\n0.9\n1.0\n")
    facts = json.loads(psysignal("inspect", tmp_path / "a.txt", "--json").stdout)
    assert (facts["kind"], facts["n_beats"], facts["mean_rr_ms"]) == ("rr", 3, 900)
    assert psysignal("inspect", "gone.txt").stderr == "Error: gone.txt: no such file\n"
    assert psysignal("init", tmp_path).returncode == 0
    (tmp_path / "samples.csv").write_text("mine")
    assert "already exists" in psysignal("init", tmp_path).stderr
    assert (tmp_path / "samples.csv").read_text() == "mine"


def test_the_help_of_run_groups_its_flags():
    design = psysignal("run", "--help").stdout.partition("The design:")[2].partition("\n\n")[0]
    assert ("--visit-column" in design, "--rate" in design) == (True, False)


@pytest.mark.parametrize(
    ("modules", "absent"),
    [
        ("cli", "numpy"),
        ("planning.planner, psysignal.steps.fit, psysignal.hrv.conv_knn", "numba mne keras"),
        ("steps.window, psysignal.eeg.best, psysignal.hrv.best", "numba keras"),
        ("commands.inspect, psysignal.commands.delineate", "sklearn pandas pyarrow keras"),
        ("steps.launching.fork_client", "numpy"),
    ],
)
def test_heavy_libraries_load_only_where_they_are_used(modules, absent):
    code = f"import sys, psysignal.{modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "psysignal" in loaded
    assert not set(absent.split()) & set(loaded)
