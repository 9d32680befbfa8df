import numpy as np
import pytest
from support.cohorts import rr_windows

from psysignal.hrv.best import HRVBest
from psysignal.hrv.features import hrv_features, profile_features
from psysignal.models.linear import PersonMeansLogistic


def test_ectopic_beats_are_counted_and_sway_little_else():
    windows = rr_windows(20, 0)[0]
    ectopic = windows.copy()
    ectopic[:, 10::25] *= 0.6
    ectopic[:, 11::25] *= 1.4
    before, after = profile_features(windows), profile_features(ectopic)
    assert np.median(after[:, -1] ** 2) == pytest.approx(6 / 64)
    log_rmssd = 2
    assert np.abs(after - before)[:, log_rmssd].mean() < 0.1
    assert np.abs(hrv_features(ectopic) - hrv_features(windows))[:, log_rmssd].mean() > 1


def test_known_rhythms(rng):
    beats = np.arange(64)
    rows = 800 + np.array([20 * (beats % 2), 2 * beats, rng.normal(0, 20, 64), 0 * beats])
    alternating, rising, noise, paced = profile_features(rows)[:, -9:-1]
    assert (alternating[:3].tolist(), rising[:3].tolist()) == ([1, 1, 0], [0, 0, 1])
    assert rising[3:5] == pytest.approx([np.arcsinh(2), 0])  # half the change over two beats
    assert noise[5] > 1.5 > 0.1 > alternating[5]
    assert np.isfinite(paced).all()


def test_means_show_what_single_windows_hide(rng):
    """The second feature is noisy in a window, and in a person's mean the better of the two."""
    people = np.repeat(np.arange(40), 400)
    y = people % 2
    X = (
        y[:, None]
        + rng.normal(size=(40, 2))[people] * [1, 0.1]
        + rng.normal(size=(len(y), 2)) * [0.1, 4]
    )
    model = PersonMeansLogistic().fit(X, y, people)
    assert model.coef_[1] > 2 * model.coef_[0] > 0


def test_the_default_learns_from_every_window():
    X, y, people = rr_windows(8, 2)
    few, usual = (HRVBest(max_windows=n).fit(X, y, people).predict_proba(X) for n in (1, 150))
    assert np.array_equal(few, usual)
