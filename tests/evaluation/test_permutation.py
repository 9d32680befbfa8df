import numpy as np
import pytest
from scipy import stats
from support.cohorts import eeg_frames, rr_windows

from psysignal.eeg.best import EEGBest
from psysignal.evaluation.statistics.comparison import (
    compare_auc,
    compare_balanced_accuracy,
    delong,
)
from psysignal.evaluation.statistics.permutation import (
    CV_VARIANCE_FACTOR,
    Shuffles,
    cautious_p_values,
    relabellings,
    shuffle_and_refit,
    shuffle_weighted,
)
from psysignal.hrv.baselines import HeartRateBaseline
from psysignal.hrv.best import HRVBest
from psysignal.models import linear
from psysignal.models.folds import fit_fold, stored_weights, weights_to_store
from psysignal.models.label_weights import SplitWeights
from psysignal.models.linear import PersonLogistic
from psysignal.models.ranking import auc, person_means, row_aucs


def test_each_row_has_its_own_auc_with_ties(rng):
    labels, scores = (
        rng.permuted(np.tile(np.arange(11) % 2, (50, 1)), axis=1),
        rng.integers(0, 4, (50, 11)),
    )
    assert row_aucs(labels, scores * 1.0) == pytest.approx(np.array(list(map(auc, labels, scores))))


def test_shuffles_keep_each_folds_classes_unless_it_is_one_person():
    labels, fold_of = np.array([1, 1, 0, 1, 0, 0]), np.array([0, 0, 0, 1, 1, 1])
    within = np.concatenate(list(relabellings(labels, fold_of, 600, 0)))
    assert within.shape == (600, 6)
    assert set(within[:, :3].sum(axis=1)) == {2}
    assert len(np.unique(within, axis=0)) == 9
    assert len(np.unique(next(relabellings(labels, np.arange(6), 500, 0)), axis=0)) == 20


def test_twins_are_weak_evidence():
    """Each person's only neighbour is a twin. Six pairs that agree are 20 of 924 labellings."""
    labels, shares = np.repeat([0, 1], 6), np.eye(12)[np.arange(12) ^ 1]
    found = shuffle_weighted(labels, shares, np.arange(12), 20_000, 0, exact=True)
    assert found.p_values(np.ones(2)) == pytest.approx([20 / 924] * 2, abs=0.004)
    assert found.p_values(np.full(2, 0.5))[0] > 0.1  # a poor model gains nothing from its form


def test_refitting_stops_once_the_answer_is_clear(rng):
    labels, fold_of = np.arange(40) % 2, np.arange(40) // 8

    def run(scores):
        return shuffle_and_refit(labels, scores, fold_of, lambda _: rng.random(40), 199, 0)

    assert len(run(1.0 - labels).shuffled) == 10
    assert run(1.0 - labels).p_values(np.zeros(2)) == [1, 1]
    assert run(1.0 * labels).p_values(np.ones(2)) == [1 / 200] * 2


def test_a_p_after_an_early_stop_keeps_its_level(rng):
    found = [Shuffles("refit", rows[0], rows[1:], True) for rows in rng.random((4000, 400, 1))]
    p_values = np.array([one.p_values(1) for one in found])
    for level in (0.01, 0.05, 0.5):
        assert (p_values <= level).mean() == pytest.approx(level, rel=0.35 * (0.01 / level) ** 0.5)


def test_the_cautious_test_is_the_rank_test_with_more_variance(rng):
    labels = np.arange(50) % 3 // 2
    scores = (0.3 * labels + 0.7 * rng.random(50)).round(1)
    plain = stats.mannwhitneyu(scores[labels == 1], scores[labels == 0], False, "greater")
    expected = stats.norm.sf(stats.norm.isf(plain.pvalue) / CV_VARIANCE_FACTOR**0.5)
    assert cautious_p_values(labels, scores)[0] == pytest.approx(expected)
    assert cautious_p_values(labels, np.full(50, 0.5)) == [1, 1]


def test_comparisons(rng):
    labels = np.arange(80) % 2
    good, poor = 0.6 * labels + 0.5 * rng.random(80), rng.random(80)
    gain = compare_auc(labels, good, poor)
    assert delong(labels, good, poor)[2] < gain.p < 0.01
    assert compare_auc(labels, poor, good).p == gain.p
    assert compare_auc(labels, good, good).p == 1
    assert compare_auc(labels, np.full(80, 0.5), 1 - good).p == 1  # neither is above chance
    assert compare_balanced_accuracy(labels, labels * 1.0, np.ones(80)).value == 0.5


@pytest.mark.parametrize(
    ("model", "cohort"),
    [
        (HeartRateBaseline(), rr_windows),
        (HRVBest(), rr_windows),
        (HRVBest(members=["features", "kernels", "neighbours"], margin=1), rr_windows),
        (EEGBest(sampling_rate_hz=64), eeg_frames),
    ],
)
def test_the_least_squares_form_follows_the_model_and_sees_no_label(model, cohort, rng):
    X, _, people = cohort(40, 0)
    train, weights = people >= 16, []
    for _ in range(2):
        labels = np.r_[np.zeros(16, int), rng.permutation(np.arange(24) % 2)]
        found = fit_fold(
            model, X[train], labels[people[train]], people[train], X[~train], people[~train]
        )
        weights.append(np.array(list(found.weights.values())))
        scores = person_means(people[~train], found.scores)
        assert np.corrcoef(weights[-1] @ labels, scores)[0, 1] > 0.85
    assert np.array_equal(*weights)
    assert not weights[0][:, :16].any()


@pytest.mark.parametrize("features", [3, 90])
def test_that_form_is_a_ridge_regression(features, rng, monkeypatch):
    X, people, labels = rng.normal(size=(60, features)), np.arange(60) // 3, np.arange(20) % 2
    test = rng.normal(size=(5, features))
    weights = PersonLogistic().label_weights(X, people, test, np.arange(5))
    rows, asked = ((one - X.mean(axis=0)) / X.std(axis=0) for one in (X, test))
    ridge = rows.T @ rows / 60 + 4 * features / (20 * 20) * np.eye(features)
    expected = asked @ np.linalg.solve(ridge, rows.T @ (labels[people] - 0.5) / 60)
    assert weights @ labels == pytest.approx(expected)
    monkeypatch.setattr(linear, "_MOST_UNKNOWNS", 30)
    assert PersonLogistic().label_weights(X, people, test, np.arange(5)).shape == (5, 20)


def test_a_folds_stored_weights_grow_with_the_people_and_give_the_same_scores(rng):
    sizes = []
    for count in (200, 2000):
        X, people, tested = rng.normal(size=(count, 5)), np.arange(count), count // 5
        sides = X[tested:], people[tested:], X[:tested], people[:tested]
        fold = fit_fold(PersonLogistic(), sides[0], people[tested:] % 2, *sides[1:])
        stored = weights_to_store(fold)
        sizes.append(len(stored["weights"]))
        labels, (weights, exact) = rng.random(count), stored_weights(stored)
        expected = PersonLogistic().label_weights(*sides) @ labels[tested:]
        assert (SplitWeights([weights]) @ labels)[:tested] == pytest.approx(expected)
        assert not exact
    assert sizes[1] < 11 * sizes[0]
