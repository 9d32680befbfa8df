"""Joining inputs, and what each adds."""

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier
from support.stacks import case_inputs, stack_of, stacked_scores

from psysignal import PersonLogistic
from psysignal.combined.added_value import added_values
from psysignal.combined.stack import Stack
from psysignal.evaluation.design.table import design_of
from psysignal.evaluation.design.targets import TARGETS, Multiclass
from psysignal.models.ranking import auc

Y = np.arange(200) % 2


def block(rng, effect, y=Y):
    return rng.normal(size=(len(y), 3)) + effect * y[:, None] / np.sqrt(3)


def test_two_halves_beat_each_and_noise_adds_nothing(rng):
    X = case_inputs({"a": block(rng, 1.6), "b": block(rng, 1.6), "noise": block(rng, 0)})
    design, scores = stacked_scores(X, Y)
    a, b, noise = added_values(design, TARGETS["binary"].scoring(), X.available, scores)
    assert a["with"] == auc(Y, scores[0]) > max(a["alone"], b["alone"]) + 0.04
    assert min(a["ci_low"], b["ci_low"]) > 0 > noise["ci_low"]
    assert abs(noise["value"]) < 0.01


def test_having_an_input_does_not_give_the_label_away(rng):
    has = rng.random(len(Y)) < np.where(Y, 0.95, 0.15)
    available, areas = np.column_stack([np.ones(len(Y), bool), has]), []
    for _ in range(8):
        X = case_inputs({"a": block(rng, 0), "b": block(rng, 0)}, available)
        areas.append(auc(Y, stacked_scores(X, Y)[1][0]))
    assert auc(Y, has) > 0.85
    assert abs(np.mean(areas) - 0.5) < 0.06


def test_an_input_of_one_group_alone_is_not_used(rng):
    available = np.column_stack([np.ones(len(Y), bool), Y == 1])
    X = case_inputs({"a": block(rng, 1), "b": block(rng, 5)}, available)
    design, scores = stacked_scores(X, Y)
    assert np.allclose(scores[0], scores[2])
    assert added_values(design, TARGETS["binary"].scoring(), available, scores)[1] == {
        "people": 100
    }


def test_nothing_of_a_test_person_reaches_the_fit(rng):
    blocks, training = {"a": block(rng, 1), "b": block(rng, 1)}, np.arange(150)
    first = stack_of(X := case_inputs(blocks)).fit(X[training], Y[training]).predict(X[:5])
    for values in blocks.values():
        values[150:] = 99
    second = stack_of(X := case_inputs(blocks)).fit(X[training], Y[training]).predict(X[:5])
    assert np.array_equal(first, second)


@pytest.mark.parametrize("target", ["multiclass", "outcome"])
def test_other_targets_are_combined_too(rng, target):
    y = np.arange(150) % 3 if target == "multiclass" else rng.normal(50, 1, 150)
    X = case_inputs({"a": block(rng, 2, y), "noise": block(rng, 0, y)})
    design, scores = stacked_scores(X, y, target)
    kind = Multiclass("abc") if target == "multiclass" else TARGETS[target]
    a, noise = added_values(design, kind.scoring(), X.available, scores)
    assert a["ci_low"] > 0 > noise["ci_low"]
    assert a["with"] > 0.8
    if target == "outcome":
        assert np.abs(scores[0] - y).mean() < 0.5


def test_a_member_that_memorises_noise_gets_no_weight(rng):
    X = case_inputs({"a": block(rng, 1.6), "noise": block(rng, 0)})
    stack = Stack({"a": PersonLogistic(), "noise": KNeighborsClassifier(1)}).fit(X, Y)
    of_signal, of_noise = stack.weights_[-1]
    assert of_noise < of_signal / 4


def test_with_too_few_people_for_inner_folds_all_inputs_count_and_none_is_judged(rng):
    X, few = case_inputs({"a": block(rng, 9), "b": block(rng, 9)}), np.arange(4)
    assert auc(Y[4:], stack_of(X).fit(X[few], Y[few]).predict(X[4:])) == 1
    design, scores = stacked_scores(X, Y)
    trainings = [np.arange(200) < 4]
    gains = added_values(design, TARGETS["binary"].scoring(), X.available, scores, 1, trainings)
    assert gains == [{"people": 200}] * 2


def test_a_gain_counts_from_chance_and_not_from_below(rng):
    design, available = design_of({"person": np.arange(200), "label": Y}), np.ones((200, 2), bool)
    good, backwards = Y + rng.normal(size=200), rng.normal(size=200) - Y
    scores = np.array([good, backwards, good, good, backwards])
    gain, _ = added_values(design, TARGETS["binary"].scoring(), available, scores)
    assert gain["without"] < 0.3
    assert gain["value"] == pytest.approx(auc(Y, good) - 0.5)
