"""Group differences and importances find what is there, and rarely what is not."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from support.pipeline import ROOT

from psysignal.evaluation.explanation import activation_pattern, explain_fold
from psysignal.evaluation.statistics.effects import effects
from psysignal.evaluation.statistics.importance import gather_explanations
from psysignal.hrv.best import PROFILE_FEATURES, HRVBest
from psysignal.hrv.conv_knn import ConvolutionalKNN
from psysignal.hrv.features import profile_features


def test_an_effect_planted_in_one_band_and_region_is_put_there(rng):
    benchmark = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks/planted_effect.py")))
    labels = np.arange(40) % 2
    marked, importance = benchmark.marked_in(
        [benchmark.draw_person(one, rng) for one in labels], labels
    )
    assert benchmark.is_in_place(marked)
    assert [benchmark.top(importance, axis) for axis in ("band", "region", "band and region")] == [
        "theta",
        "frontal",
        "theta frontal",
    ]
    linear = [row for row in importance if "slopes" not in row["group"]]  # a kernel has no bands
    totals = [
        sum(row["gap"] for row in linear if row["axis"] == axis) for axis in ("band", "family")
    ]
    assert totals[0] == pytest.approx(totals[1], abs=1e-4)


def test_intervals_hold_for_all_measures_together(rng):
    labels, wrong, found = (np.arange(36) < 14).astype(int), 0, 0
    true = np.r_[1.8, np.zeros(39)]
    for seed in range(150):
        values = (
            0.6 * rng.normal(size=(36, 1))
            + 0.8 * rng.normal(size=(36, 40))
            + labels[:, None] * true
        )
        values[rng.random(values.shape) < 0.05] = np.nan
        result = effects(np.c_[values, np.ones(36)], labels, 199, seed)
        wrong += ((result.low[:40] > true) | (result.high[:40] < true)).any()
        found += result.marked[0]
        assert np.isnan(result.g[40])
    assert wrong <= 0.07 * 150
    assert found > 0.8 * 150


def test_a_pattern_leaves_out_a_feature_that_only_cancels_noise(rng):
    signal, noise = rng.normal(size=(2, 2000))
    pattern = activation_pattern(np.c_[signal + noise, noise], np.array([1.0, -1]))
    assert pattern == pytest.approx([0.71, 0], abs=0.06)


def sides(rng):
    person = np.repeat(np.arange(16), 6)
    label = person % 2
    windows = (
        800
        + rng.normal(0, 10, (len(person), 64))
        - 120 * label[:, None]
        + rng.normal(0, 20, 16)[person, None]
    )
    return [
        SimpleNamespace(values=windows[rows], person=person[rows], label=label[rows])
        for rows in (person < 8, person >= 8)
    ]


def test_a_faster_pulse_is_put_down_to_heart_rate(rng):
    first, second = sides(rng)
    assert profile_features(first.values).shape[1] == len(PROFILE_FEATURES)
    folds = [
        explain_fold(HRVBest().fit(a.values, a.label, a.person), a, b, np.empty(0), [])
        for a, b in ((first, second), (second, first))
    ]
    uses = gather_explanations(folds, np.arange(16) % 2)
    best = max(uses["importance"], key=lambda row: row["gap"])
    assert (best["group"], np.sign(best["folds"]).tolist()) == ("heart rate", [1, 1])
    assert uses["patterns"]["profile"]["heart rate"][0] > 0.8


def test_typical_segments_are_held_out_and_surest(rng):
    training, test = sides(rng)
    scores = rng.random(len(test.person))
    found = explain_fold(ConvolutionalKNN(), training, test, scores, [])
    for one in gather_explanations([found], np.arange(16) % 2)["typical"]:
        own = np.flatnonzero(test.person == one["person"])
        row = own[(scores[own] * (1 if one["label"] else -1)).argmax()]
        assert one["values"] == test.values[row].round(1).tolist()
