import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.neighbors import KNeighborsClassifier

from psysignal.hrv.conv_knn import ConvolutionalKNN
from psysignal.hrv.neighbours import METRICS, nearest_neighbours
from psysignal.hrv.simulate import simulate_rr


def segments(rng, beats, severity=0.0, length=25):
    return np.lib.stride_tricks.sliding_window_view(simulate_rr(beats, severity, rng), length)


def plain_dtw(points, queries, band):
    length = points.shape[1]
    cost = np.full((length + 1, length + 1, len(queries), len(points)), np.inf)
    cost[0, 0] = 0
    for i in range(length):
        for j in range(max(0, i - band), min(length, i + band + 1)):
            before = np.minimum.reduce([cost[i, j], cost[i, j + 1], cost[i + 1, j]])
            cost[i + 1, j + 1] = before + (queries[:, i, None] - points[:, j]) ** 2
    return cost[-1, -1]


@pytest.mark.parametrize("metric", ["cosine", "euclidean", "manhattan"])
def test_scores_agree_with_scikit_learn_in_float64(rng, metric):
    X = np.vstack([segments(rng, 1524, severity) for severity in (0, 0, 2, 2)])
    X += rng.uniform(-0.4, 0.4, X.shape)  # whole numbers would tie, and ties may break either way
    y, queries = np.repeat([0, 1], 3000), segments(rng, 700, 1)
    ours = ConvolutionalKNN(metric=metric).fit(X, y)
    theirs = KNeighborsClassifier(25, metric=metric, algorithm="brute").fit(X, y)
    assert np.array_equal(ours.kneighbors(queries), theirs.kneighbors(queries)[1])
    assert np.allclose(ours.predict_proba(queries), theirs.predict_proba(queries))


@given(
    st.sampled_from(METRICS[1:]),
    st.integers(1, 900),
    st.integers(2, 18),
    st.sampled_from([1, 3, 300]),
    st.integers(0, 2**32 - 1),
)
def test_equals_brute_force_with_ties_to_the_lower_index(metric, n_points, length, spread, seed):
    rng = np.random.default_rng(seed)
    points, queries = (800.0 + rng.integers(0, spread, (n, length)) for n in (n_points, 9))
    points[rng.integers(n_points)] *= 15  # an artefact, which drags the centre and the axes
    k, band = int(rng.integers(1, min(n_points, 40) + 1)), int(rng.integers(1, 4))
    names = {"euclidean": "sqeuclidean", "manhattan": "cityblock"}
    exact = (
        plain_dtw(points, queries, band)
        if metric == "dtw"
        else cdist(queries, points, names[metric])
    )
    expected = np.argsort(exact, axis=1, kind="stable")[:, :k]
    assert np.array_equal(nearest_neighbours(points, queries, k, metric, band), expected)


def test_tiny_cosine_distances_are_ranked_right(rng):
    points, queries = (1000 + rng.normal(0, 0.01, (n, 25)) for n in (2000, 50))
    unit = [rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (queries, points)]
    assert np.array_equal(nearest_neighbours(points, queries, 5), np.argsort(cdist(*unit))[:, :5])


def test_threads_do_not_change_the_result(rng):
    points, queries = np.tile(segments(rng, 600), (3, 1)), segments(rng, 400)
    one, three = (nearest_neighbours(points, queries, 25, threads=threads) for threads in (1, 3))
    assert np.array_equal(one, three)
    assert (one[:, 1] == one[:, 0] + len(points) // 3).all()


def test_one_search_serves_every_k(rng):
    X, queries = segments(rng, 400), segments(rng, 60)
    y = rng.integers(0, 2, len(X))
    by_k, voters = ConvolutionalKNN(k=5, also_k=[1, 30]).fit(X, y, 10 + y).vote(queries)
    assert list(by_k) == [1, 5, 30]
    for k, scores in by_k.items():
        assert np.array_equal(scores, ConvolutionalKNN(k=k).fit(X, y).predict_proba(queries)[:, 1])
    assert np.array_equal((voters == 11).mean(axis=1), by_k[5])
