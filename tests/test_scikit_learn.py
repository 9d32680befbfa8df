"""Our estimators under scikit-learn's own checks and tools."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import check_estimator
from support.cohorts import eeg_frames, rr_windows

from psysignal.eeg.best import EEGBest
from psysignal.eeg.classical import FlatFrameClassifier
from psysignal.eeg.normalisation import FrameNormaliser
from psysignal.hrv.baselines import HeartRateBaseline
from psysignal.hrv.best import HRVBest
from psysignal.hrv.conv_knn import ConvolutionalKNN
from psysignal.models.estimator import MissingGroupsWarning
from psysignal.models.linear import PersonLogistic

# The checks make rows of one to ten numbers, which are no window of heartbeats and no frame of EEG.
# These subclasses repeat each row until it is one.


@dataclass(eq=False, kw_only=True)
class WideHRVBest(HRVBest):
    def _features(self, member, X, fitting):
        return super()._features(member, 800 + 20 * np.tile(X, 26).astype(float), fitting)


@dataclass(eq=False, kw_only=True)
class WideEEGBest(EEGBest):
    def _features(self, member, X, fitting):
        noise = np.random.default_rng(0).normal(size=(32, X.shape[1]))
        return super()._features(
            member, noise * np.exp(np.arcsinh(X.astype(float)))[:, None], fitting
        )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [
        ConvolutionalKNN(k=3),
        ConvolutionalKNN(k=3, metric="dtw"),
        HeartRateBaseline(features=("heart_rate", "rmssd")),
        PersonLogistic(),
        FlatFrameClassifier(),
        FlatFrameClassifier(algorithm="naive_bayes", normalisation="zscore_l2"),
        FrameNormaliser(),
        FrameNormaliser("zscore_frame"),
        WideHRVBest(inner_folds=2),
        WideEEGBest(sampling_rate_hz=32, inner_folds=2),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_check_estimator(estimator):
    expected = {}
    if not get_tags(estimator).requires_fit:
        expected["check_n_features_in_after_fitting"] = "it learns nothing, so takes any shape"
    results = check_estimator(estimator, expected_failed_checks=expected, on_fail=None)
    assert len(results) > 40
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}


@pytest.fixture
def routing():
    with config_context(enable_metadata_routing=True), warnings.catch_warnings():
        warnings.simplefilter("error", MissingGroupsWarning)
        yield


@pytest.mark.parametrize("model", [HRVBest(), HeartRateBaseline(), PersonLogistic()])
def test_people_reach_fit_under_cross_validate(routing, model):
    X, y, people = rr_windows(12, effect=6)
    done = cross_validate(
        model, X, y, cv=GroupKFold(3), params={"groups": people}, return_estimator=True
    )
    assert [len(one.people_) for one in done["estimator"]] == [8] * 3
    assert done["test_score"].mean() > 0.7


def test_a_search_over_a_pipeline_passes_people_through(routing):
    X, y, people = eeg_frames(12, effect=3)
    pipeline = make_pipeline(FrameNormaliser("zscore_frame"), EEGBest(sampling_rate_hz=64))
    grid = {"eegbest__members": [["tangent"], ["spectrum"]]}
    search = GridSearchCV(pipeline, grid, cv=GroupKFold(3), error_score="raise")
    assert search.fit(X, y, groups=people).best_score_ > 0.7
    assert len(search.best_estimator_[-1].people_) == 12


def test_a_model_that_needs_no_people_neither_asks_nor_warns(routing):
    X, y, people = rr_windows(8, effect=6)
    pipeline = make_pipeline(FunctionTransformer(np.log), ConvolutionalKNN(k=5))
    cross_validate(pipeline, X, y, cv=GroupKFold(4), params={"groups": people}, error_score="raise")


def test_a_request_can_be_renamed_and_survives_clone(routing):
    X, y, people = rr_windows(8, effect=6)
    pipeline = clone(make_pipeline(HeartRateBaseline().set_fit_request(groups="person")))
    assert len(pipeline.fit(X, y, person=people)[-1].people_) == 8
    with pytest.raises(TypeError, match="weight"):
        HRVBest().set_fit_request(weight=True)


@pytest.mark.parametrize("model", [HRVBest(), HeartRateBaseline(), PersonLogistic()])
def test_without_people_a_model_that_needs_them_warns_once(model):
    X, y, _ = rr_windows(4, effect=6)
    with pytest.warns(MissingGroupsWarning, match="enable_metadata_routing") as caught:
        model.fit(X, y)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(RuntimeError, match="routing is enabled"):
        model.set_fit_request(groups=True)


class Ordinary(PersonLogistic):
    def __init__(self, power=1, flexibility=20.0):
        super().__init__(flexibility=flexibility)
        self.power = power


class HandingOn(PersonLogistic):
    def __init__(self, power=1, **others):
        super().__init__(**others)
        self.power = power


@pytest.mark.parametrize("subclass", [Ordinary, HandingOn])
def test_a_subclass_with_its_own_init_keeps_its_parameters(subclass):
    copy = clone(subclass(power=3, flexibility=2.0))
    assert isinstance(copy, BaseEstimator)
    assert copy.set_params(power=4).get_params() == {"power": 4, "flexibility": 2.0}


def test_a_subclass_may_give_its_label_weights_as_one_matrix():
    class Uniform(PersonLogistic):
        def _label_weights(self, X, people, test, test_people):
            return np.full((2, 4), 0.25)

    X = np.arange(6.0)[:, None]
    weights = Uniform().label_weights(X[:4], range(4), X[4:], [4, 5])
    assert np.array_equal(weights, np.full((2, 4), 0.25))
