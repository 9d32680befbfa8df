"""A result is never stale, whatever happened to its folder or to the run that made it."""

import re
import shutil

import psutil
import pytest
from support.pipeline import DRY_RUN, Workflow, metric, planned_jobs, psysignal, read_csv
from support.study import NO_REPORT, Study, ends_soon, snapshot

TRAP = "raise SystemExit('a stray module was imported')\n"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("finished"))
    study.run()
    assert metric(study.results, "auc") == 1
    return study.folder


@pytest.fixture
def study(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    return Study(tmp_path)


def labels_of(study):
    return {row["person"]: int(row["label"]) for row in read_csv(study.results / "persons.csv")}


def test_copied_results_know_what_they_were_made_from(study):
    study.copy_results("copy")
    assert planned_jobs(study.run(*DRY_RUN).stdout) == {}
    study.swap_labels()
    study.run(*NO_REPORT)
    assert labels_of(study) == study.labels
    assert metric(study.results, "auc") < 1


def test_so_do_those_of_plain_snakemake(tmp_path):
    def workflow(folder, **params):
        entry = {"protocols": ["person_kfold"], "params": params}
        options = {"simulated_rr": {"people": 4, "beats": 300}}
        return Workflow(folder, dataset_options=options, folds=2, experiments={"heart_rate": entry})

    target = "results/simulated_rr/heart_rate/persons.csv"
    workflow(tmp_path).run(target)
    shutil.copytree(tmp_path / "results", tmp_path / "copy/results")
    assert workflow(tmp_path / "copy").planned(target) == {}
    changed = workflow(tmp_path / "copy", features=["rmssd"]).planned(target)
    assert changed == {"fit": 2, "fit:heart_rate": 2, "score": 1}


def test_a_dry_run_changes_nothing(study):
    before = snapshot(study.folder / "out")
    study.swap_labels()
    assert planned_jobs(study.run(*DRY_RUN).stdout)["fit"] == 2
    study.run("--dry-run", out="new")
    assert snapshot(study.folder / "out") == before
    assert not (study.folder / "new").exists()


def test_a_second_run_is_refused_before_it_writes(study):
    with study.hanging():
        before = snapshot(study.folder / "out/cohort")
        study.swap_labels()
        refused = study.run(fails=True)
        assert snapshot(study.folder / "out/cohort") == before
    assert "in use by another run" in refused.stderr


def test_a_recording_that_changes_after_the_check_is_not_stored(study):
    expected, original = study.tables(), (study.folder / "p0.txt").read_text()
    study.record("other", 1, seed=99)
    (study.folder / "other.txt").rename(study.folder / "meddle")
    failed = study.run(*NO_REPORT, "--forcerun", "read", fails=True)
    assert "p0.txt: changed after it was checked" in failed.stderr
    (study.folder / "p0.txt").write_text(original)
    study.run(*NO_REPORT)
    assert study.tables() == expected


def test_what_the_sheet_no_longer_backs_is_marked_and_kept(study):
    def predict():
        given = "predict out/cohort/mine/model p0.txt --out scores.csv --trust mine.Mine"
        trusted = "--trust psysignal.models.linear.PersonLogistic"
        done = psysignal(*given.split(), *trusted.split(), cwd=study.folder)
        assert done.returncode == 0, done.stderr
        return done.stderr

    assert "AUC 1.00" in predict()
    weights = (study.results / "model/arrays.npz").read_bytes()
    study.swap_labels()
    assert "outdated" in study.run("--no-models", *NO_REPORT).stderr
    assert "is outdated: the people, their labels" in predict()
    assert "AUC" not in predict()
    assert (study.results / "model/arrays.npz").read_bytes() == weights
    assert [path.parent.name for path in study.results.rglob("OUTDATED.txt")] == ["model"]
    for page in ("index", "cohort"):
        assert "Outdated report" in (study.folder / f"out/report/{page}.html").read_text()
    assert "OUTDATED" in (study.folder / "out/report/paper/cohort_results.txt").read_text()

    study.swap_labels()
    assert "outdated" not in study.run("--no-models", *NO_REPORT).stderr
    assert "AUC 1.00" in predict()


@pytest.mark.parametrize("victim", ["command", "snakemake"])
def test_after_a_kill_nothing_runs_on_and_the_same_command_goes_on(study, victim):
    expected = study.tables()
    with study.hanging(*NO_REPORT) as (process, job):
        command = psutil.Process(process.pid)
        (snakemake,) = command.children()
        (worker,) = job.children()
        (command if victim == "command" else snakemake).kill()
        assert ends_soon(job)
        assert ends_soon(worker)
        assert ends_soon(snakemake)
        if victim == "snakemake":
            assert re.search(r"same command goes on from there\. Snake", process.stderr.read())
    study.run("--no-models", *NO_REPORT)
    assert study.tables() == expected


def test_a_lock_whose_holder_is_unknown_is_left_to_the_user(study):
    (lock := study.folder / "out/.snakemake/locks/0.output.lock").parent.mkdir(exist_ok=True)
    lock.write_text("cohort/mine/summary.json\n")
    before = snapshot(study.folder / "out/cohort")
    study.swap_labels()
    assert "--unlock" in study.run(fails=True).stderr
    study.run("--unlock")
    assert not lock.exists()
    assert snapshot(study.folder / "out/cohort") == before


def test_damaged_outputs_are_made_again_beside_stray_modules(study):
    expected = study.tables()
    (study.results / "summary.json").write_text("")
    (study.folder / "out/report/cohort.html").write_text("")
    for name in ("yaml", "signal", "numpy", "jupytext", "matplotlib"):
        (study.folder / f"{name}.py").write_text(TRAP)
        (study.folder / f"out/{name}.py").write_text(TRAP)
    assert re.search(r"(?m)^mine +1\.000", study.run("--no-models").stdout)
    assert study.tables() == expected
    page = (study.folder / "out/report/cohort.html").read_text()
    assert "Discrimination by the" in page
    assert "Buza" not in page + (study.folder / "out/report/index.html").read_text()


def test_a_results_folder_is_not_searched_for_modules(study):
    (study.folder / "out/yaml.py").write_text(TRAP)
    assert "up to date" in study.run().stderr


def test_touch_says_that_it_passes_old_results_for_current(study):
    study.swap_labels()
    assert "Warning: --touch" in study.run("--touch").stderr
    assert planned_jobs(study.run(*DRY_RUN).stdout) == {}
