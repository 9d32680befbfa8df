import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics

from psysignal.datasets.simulated import make_eeg_dataset
from psysignal.evaluation.design.splits import make_split
from psysignal.planning import availability
from psysignal.reporting import eeg, index
from psysignal.reporting.signals import eeg as view
from psysignal.results.papers import follows_table_9
from psysignal.signals.recordings import Sampled
from psysignal.steps import score
from psysignal.storage.store import write_recordings
from psysignal.storage.summary import ExperimentSpec, read_summary
from psysignal.storage.tables import write_table

LABELS = np.repeat([0, 1, 0, 1], [5, 9, 7, 19])
SCORES = np.clip(np.random.default_rng(0).normal(0.45 + 0.2 * LABELS, 0.2), 0, 1)
PEOPLE = [f"sim{number:04d}" for number in range(4)]


def report(results, protocol="window_kfold"):
    """Of one fold that an older scikit-learn has fitted."""
    folder = results / "simulated_eeg"
    for name in PEOPLE:
        write_recordings(
            folder / f"_recordings/c/{name}.parquet",
            [Sampled(np.ones((2, 1)), ("Cz",), 1)],
            quality=[{"file": f"{name}.edf", "warnings": [], "duration_s": 2}],
            digests=["read"],
        )
    people = {"person": PEOPLE, "key": PEOPLE, "label": [0, 1, 0, 1]}
    split = make_split(protocol, np.array(people["label"]), np.array([5, 9, 7, 19]), 2, 0)
    write_table(folder / "svm/split.parquet", "split", split, people=people, protocol=protocol)
    person = np.repeat(np.arange(4), [5, 9, 7, 19])
    columns = {"person": person, "window": np.arange(40), "end_s": np.ones(40), "score": SCORES}
    about = {"voters": {}, "history": [], "selection": {}, "software": {"scikit-learn": "0.1"}}
    write_table(folder / "svm/folds/0.parquet", "scores", columns, **about)
    experiment = {
        **dict.fromkeys(["name", "family", "model_name"], "svm"),
        **{"params": {"algorithm": "svm"}, "window": {"seconds": 1}},
        "cleaning": {"channels": ["Cz"], "sampling_rate_hz": 1},
        **{"protocol": protocol, "n_folds": 1, "seed": 0},
    }
    score.run(score.Settings(experiment, 100, 99), folder / "svm/summary.json")
    factory = "psysignal.datasets.simulated.make_eeg_dataset"
    return eeg.Report(str(results), "simulated_eeg", {"svm": ["c", "w"]}, factory, {"people": 4})


def index_of(made, results):
    made.write_card()
    (results / "report/simulated_eeg.html").touch()
    return index.Report(str(results), {})


@pytest.mark.parametrize("protocol", ["window_kfold", "window_holdout"])
def test_table_8_has_the_papers_measures_beside_the_papers_figures(tmp_path, protocol):
    made = report(tmp_path, protocol)
    tables = view.eeg_paper.paper_tables(made.page.study.results, with_published=True)
    printed, row = (row for row in tables["Table 8"] if row["model"] == "SVM (z-score)")
    controls, called = LABELS == 0, SCORES <= 0.5
    expected = {
        "Prec": metrics.precision_score(controls, called),
        "Rec": metrics.recall_score(controls, called),
        "AUC": metrics.roc_auc_score(controls, called),
    }
    assert {key: row[key] for key in expected} == {
        key: f"{100 * value:.2f} ± 0.00" for key, value in expected.items()
    }
    assert (printed["source"], printed["AUC"]) == ("published (leaky)", "63.89 ± 2.42")


def test_a_network_follows_table_9_only_with_its_whole_schedule():
    paper = {"architecture": "cnn_1", "learning_rate": 0.01, "optimizer": "sgd"}
    assert follows_table_9(ExperimentSpec(params=paper))
    assert not follows_table_9(ExperimentSpec(params=paper | {"epochs": 5}))


def test_versions_are_those_of_the_jobs_and_not_of_the_report(tmp_path):
    made = report(tmp_path)
    summary = read_summary(tmp_path / "simulated_eeg/svm/summary.json")
    assert "0.1" in summary.software["scikit-learn"].split(", ")
    assert "<td>0.1" in made.settings().markup
    markup = index_of(made, tmp_path).provenance().markup
    assert "<td>scikit-learn</td><td>0.1" in markup


@pytest.mark.parametrize(("pinned", "warned"), [("read", False), ("other", True)])
def test_values_unlike_the_pinned_ones_head_both_pages_and_end_the_run(tmp_path, pinned, warned):
    made = report(tmp_path)
    pins = replace(make_eeg_dataset(people=4), digests={"sim0002.edf": pinned})
    made.page.study.dataset = pins

    recordings = tmp_path / "simulated_eeg/_recordings"
    shutil.copytree(recordings / "c", recordings / "_batches/c/batch")

    class Study:
        batches = staticmethod(lambda _: {"batch": pins.people})
        dataset = staticmethod(lambda _: pins)
        experiments = staticmethod(lambda _: {"svm": type("One", (), {"cleaning_key": "c"})})
        path = staticmethod(lambda *parts: str(tmp_path.joinpath(*parts)))

    terminal = json.dumps(availability.doubts(Study, ["simulated_eeg"]))
    for text in (made.header().markup, index_of(made, tmp_path).header().markup, terminal):
        assert ("sim0002.edf (1 of 4 recordings) differ" in text) == warned
