"""A user's model in the workflow: as steps, on stored measures, and from pyRiemann."""

import numpy as np
import pytest
import yaml
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from support.pipeline import ROOT, Workflow, read_csv

import psysignal
from psysignal.eeg.features import band_shares, spectral_shape
from psysignal.errors import ConfigError
from psysignal.models.inputs import needed_layout
from psysignal.planning.overrides import merged
from psysignal.planning.planner import Planner
from psysignal.planning.study import Study

RIEMANN = [
    {"pyriemann.estimation.Covariances": {"estimator": "oas"}},
    "pyriemann.tangentspace.TangentSpace",
    "sklearn.linear_model.LogisticRegression",
]
EXPERIMENTS = {
    "riemann": {"signal": "eeg", "model": RIEMANN, "params": {"logisticregression__C": 0.5}},
    "forest": {
        "signal": "eeg",
        "model": "sklearn.ensemble.RandomForestClassifier",
        "params": {"n_estimators": 10},
        "inputs": ["shape", "band_shares"],
    },
}


def riemann(*before):
    return make_pipeline(*before, Covariances("oas"), TangentSpace(), LogisticRegression(C=0.5))


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    options = {"simulated_eeg": {"people": 8, "seconds": 15, "channels": 4}}
    folder = tmp_path_factory.mktemp("own")
    workflow = Workflow(folder, dataset_options=options, folds=2, experiments=EXPERIMENTS)
    workflow.run(*(f"results/simulated_eeg/{name}/model" for name in EXPERIMENTS))
    return workflow.results / "simulated_eeg"


@pytest.mark.parametrize(
    ("name", "model", "features"),
    [
        ("riemann", riemann(), lambda frames: frames.swapaxes(1, 2).astype(float)),
        (
            "forest",
            RandomForestClassifier(10),
            lambda frames: np.hstack([spectral_shape(frames, 128), band_shares(frames, 128)]),
        ),
    ],
)
def test_it_scores_as_in_assess_and_again_once_saved(done, name, model, features):
    files = sorted(done.glob("_source/all/*.edf"))
    frames = np.concatenate([psysignal.read_eeg(path).values.reshape(3, 640, 4) for path in files])
    X, people = features(frames), np.arange(8).repeat(3)
    found = psysignal.assess(model, X, people % 2, people, folds=2, permutations=0)
    scores = [float(row["score"]) for row in read_csv(done / name / "persons.csv")]
    assert scores == pytest.approx(found.persons["score"].tolist(), abs=1e-6)

    trust = [f"{one.__module__}.{one.__name__}" for one in (Covariances, TangentSpace)]
    saved = psysignal.load_model(done / name / "model", trust)
    expected = saved.estimator.predict_proba(X[:3])[:, 1].mean()
    assert psysignal.predict_file(saved, files[0]).score == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "layout"),
    [
        (riemann(), "epochs"),
        (GridSearchCV(riemann(), {}), "epochs"),
        (riemann(FunctionTransformer(lambda X: X.transpose(0, 2, 1))), "windows"),
        (riemann(FunctionTransformer(lambda X: X.reshape(len(X), -1, 4).swapaxes(1, 2))), "flat"),
        (
            make_pipeline(psysignal.FrameNormaliser(), psysignal.EEGBest(sampling_rate_hz=64)),
            "windows",
        ),
        (make_pipeline(StandardScaler(), LogisticRegression()), None),
        (psysignal.EEGBest(sampling_rate_hz=64), None),
    ],
)
def test_frames_are_laid_out_as_the_steps_need(model, layout):
    assert needed_layout(model, samples=128, channels=4) == layout


def planned(**entry):
    config = yaml.safe_load((ROOT / "config.yaml").read_text())
    return Planner(Study(merged(config, {"experiments": {"own": {"signal": "eeg", **entry}}})))


def test_it_can_ask_for_memory_time_and_a_gpu():
    resources = {"mem_mb": 9000, "runtime": 77, "gpus": 1}
    planner = planned(model=RIEMANN, resources=resources)
    needs = (job := planner.job("fit", dataset="moscow", experiment="own", fold="0")).plan.needs
    assert (needs.resources(1), needs.gpus, needs.forks) == (
        {"mem_mb": 9000, "runtime": 77},
        1,
        False,
    )
    assert "pyriemann.estimation" in job.modules


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"model": RIEMANN, "inputs": ["shapes"]}, "unknown input 'shapes'; did you mean 'shape'"),
        ({"model": "eeg_best", "inputs": ["shape"]}, "eeg_best chooses its own inputs"),
        ({"model": [{"sklearn.svm.SVC": {"kernl": "rbf"}}]}, "unknown parameter 'kernl'"),
        ({"model": ["hrv_best"]}, "hrv_best is a model for rr, not eeg"),
        ({"model": RIEMANN, "resources": {"memory": 1}}, "unknown key 'memory'"),
    ],
)
def test_a_mistake_is_refused_before_any_job(entry, message):
    with pytest.raises(ConfigError, match=message):
        planned(**entry)
