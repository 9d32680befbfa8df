import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics as reference

from psysignal.evaluation import confounds, metrics, significance
from psysignal.evaluation.ranking import auc, person_means


@given(st.integers(0, 2**32 - 1), st.integers(4, 60))
def test_metrics_agree_with_scikit_learn(seed, count):
    rng = np.random.default_rng(seed)
    labels, scores = np.r_[0, 1, rng.integers(0, 2, count - 2)], rng.random(count).round(1)
    called = scores > 0.5
    assert metrics.point_metrics(labels, scores) == pytest.approx(
        {
            "accuracy": reference.accuracy_score(labels, called),
            "auc": reference.roc_auc_score(labels, scores),
            "precision": reference.precision_score(labels, called, zero_division=0),
            "recall": reference.recall_score(labels, called),
            "specificity": reference.recall_score(labels, called, pos_label=0),
            "f1": reference.f1_score(labels, called),
            "brier": reference.brier_score_loss(labels, scores),
        }
    )
    false, true = metrics.roc_curve(labels, scores)
    assert np.trapezoid(true, false) == pytest.approx(reference.roc_auc_score(labels, scores))


def test_more_windows_of_the_same_people_do_not_narrow_an_interval(rng):
    labels, people = np.arange(30) % 2, np.arange(30)
    scores = 0.3 * labels + 0.7 * rng.random(30)
    once = metrics.metrics_with_intervals(labels, scores, people, 500, 0)
    many = metrics.metrics_with_intervals(
        *(np.repeat(one, 50) for one in (labels, scores, people)), 500, 0
    )
    assert np.allclose(list(once.values()), list(many.values()))
    assert once["auc"][2] - once["auc"][1] > 0.1


def test_intervals_cover_the_true_auc(rng):
    labels, truth, covered = np.arange(60) % 2, stats.norm.cdf(1 / np.sqrt(2)), 0
    for seed in range(200):
        scores = stats.norm.cdf(rng.normal(labels - 0.5))
        _, low, high = metrics.metrics_with_intervals(labels, scores, np.arange(60), 300, seed)[
            "auc"
        ]
        covered += low <= truth <= high
    assert 180 <= covered < 200


def test_a_perfect_score_on_few_people_is_not_certain():
    labels = np.arange(10) % 2
    found = metrics.metrics_with_intervals(labels, labels * 1.0, np.arange(10), 200, 0)
    wilson = stats.binomtest(10, 10).proportion_ci(method="wilson")
    assert found["accuracy"] == pytest.approx((1, wilson.low, 1))
    assert found["auc"][1] < 0.7


@pytest.mark.parametrize(
    ("labels", "scores", "collapsed"),
    [
        ([0, 1], [0.6, 0.9], True),
        ([0, 1], [0.9, 0.1], False),
        ([1, 1], [0.6, 0.9], False),
        ([1, 1], [0.54, 0.54], True),
    ],
)
def test_collapse(labels, scores, collapsed):
    assert metrics.is_collapsed(np.array(labels), np.array(scores)) == collapsed


def test_permutation_p_matches_the_exact_rank_test(rng):
    labels = np.arange(16) % 2
    scores = 0.25 * labels + 0.7 * rng.random(16)
    exact = stats.mannwhitneyu(
        scores[labels == 1], scores[labels == 0], alternative="greater", method="exact"
    )
    assert significance.permutation_test(labels, scores, 20_000, 0)["auc"] == pytest.approx(
        exact.pvalue, abs=0.01
    )


def test_refitted_permutations_see_that_twins_are_weak_evidence():
    """Each person's only neighbour is a twin. Six pairs that agree are 20 of 924 labellings."""
    labels, shares = np.repeat([0, 1], 6), np.eye(12)[np.arange(12) ^ 1]
    found = significance.permutation_test(labels, shares @ labels, 20_000, 0, shares)
    assert found["accuracy"] == pytest.approx(20 / 924, abs=0.004)
    assert significance.permutation_test(labels, shares @ labels, 20_000, 0)["accuracy"] < 0.003


def test_paired_tests(rng):
    labels = np.arange(200) % 2
    shared = rng.normal(size=200)
    first, second = (
        stats.norm.cdf(shared + gap * (labels - 0.5) + rng.normal(0, 0.5, 200)) for gap in (1.5, 1)
    )
    right = [(scores > 0.5) == labels for scores in (first, second)]
    wins, losses = (right[0] & ~right[1]).sum(), (right[1] & ~right[0]).sum()
    assert significance.mcnemar(labels, first, second) == pytest.approx(
        stats.binomtest(wins, wins + losses).pvalue
    )
    draws = rng.integers(0, 200, (1000, 200))
    gains = [auc(labels[d], first[d]) - auc(labels[d], second[d]) for d in draws]
    assert significance.delong(labels, first, second)[1] == pytest.approx(np.std(gains), rel=0.1)
    assert significance.delong(labels, first, first) == (0, 0, 1)
    assert significance.holm(np.array([0.04, 0.01, 0.03, 0.9])) == pytest.approx(
        [0.09, 0.04, 0.09, 0.9]
    )


def test_a_confounded_column_shows_and_an_unrelated_one_does_not(rng):
    labels = np.arange(80) % 2

    def area(cells):
        return auc(labels, confounds.out_of_fold_scores(confounds.column_features(cells), labels))

    assert (
        area(["", *(f"{age:.1f}".replace(".", ",") for age in rng.normal(30 + 20 * labels[1:], 5))])
        > 0.9
    )
    assert area(["ward" if label else "campus" for label in labels]) == 1
    assert area(list(rng.choice(["F", "M"], 80))) < 0.65
    assert confounds.column_features([f"note {n}" for n in range(80)]) is None


def test_a_column_of_many_meaningless_categories_is_not_learned_by_heart(rng):
    labels = np.arange(80) % 2
    features = confounds.column_features([f"ward {n}" for n in rng.integers(0, 40, 80)])
    assert auc(labels, confounds.out_of_fold_scores(features, labels)) < 0.7


def test_an_interval_holds_the_middle_95_percent():
    """80 of each class's 100 are right, so a resampled count is binomial."""
    labels = np.arange(200) % 2
    scores = np.where(np.arange(200) < 160, labels, 1 - labels).astype(float)
    found = metrics.metrics_with_intervals(labels, scores, np.arange(200), 20_000, 0)["accuracy"]
    assert found[1:] == pytest.approx(stats.binom.ppf([0.025, 0.975], 200, 0.8) / 200, abs=0.0051)


def test_a_permutation_p_counts_the_real_labels_and_is_never_zero():
    labels = np.arange(40) % 2
    assert significance.permutation_test(labels, labels * 1.0, 99, 0)["auc"] == 0.01


def test_a_persons_score_is_the_mean_of_however_many_windows():
    found = person_means(np.array([9, 4, 9, 9]), np.array([0.1, 0.8, 0.2, 0.9]))
    assert found == pytest.approx([0.8, 0.4])
