from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import StratifiedKFold

from psysignal.errors import LeakError, PsysignalError
from psysignal.evaluation.splits import make_split, stratified_folds
from psysignal.signals.recordings import Windows
from psysignal.stages.fold_data import Fold
from psysignal.storage.store import write_windows
from psysignal.storage.tables import write_table


@st.composite
def cohorts(draw):
    n_folds = draw(st.integers(2, 6))
    labels = [label for label in (0, 1) for _ in range(draw(st.integers(n_folds, 15)))]
    counts = [draw(st.integers(1, 9)) for _ in labels]
    return (
        np.array(draw(st.permutations(labels))),
        np.array(counts),
        n_folds,
        draw(st.integers(0, 99)),
    )


@given(st.sampled_from(["person_kfold", "leave_one_person_out"]), cohorts())
def test_nobody_is_on_both_sides_and_everybody_is_tested_once(protocol, cohort):
    split, labels = make_split(protocol, *cohort), cohort[0]
    assert sorted(split["person"][split["test"]]) == list(range(len(labels)))
    for fold in np.unique(split["fold"]):
        training, test = (
            set(split["person"][(split["fold"] == fold) & (split["test"] == side)])
            for side in (False, True)
        )
        assert not training & test
        assert len(training | test) == len(labels)
        assert set(labels[list(training)]) == {0, 1}


@given(cohorts())
def test_person_folds_are_stratified_and_seeded(cohort):
    split = make_split("person_kfold", *cohort)
    patients = np.bincount(split["fold"], split["test"] * cohort[0][split["person"]])
    assert np.ptp(patients) <= 1
    assert np.array_equal(split["test"], make_split("person_kfold", *cohort)["test"])


@given(cohorts())
def test_window_folds_test_every_window_once(cohort):
    split = make_split("window_kfold", *cohort)
    tested = Counter(
        zip(split["person"][split["test"]], split["window"][split["test"]], strict=True)
    )
    assert tested == {
        (person, n): 1 for person, count in enumerate(cohort[1]) for n in range(count)
    }


def test_too_few_people_for_the_folds():
    with pytest.raises(PsysignalError, match="5 folds need 5"):
        make_split("person_kfold", np.array([0] * 9 + [1] * 4), np.ones(13, int), 5, 0)


def test_the_fold_job_refuses_a_split_that_leaks(tmp_path):
    people = {"person": list("abcd"), "key": list("abcd"), "label": [0, 0, 1, 1]}
    for key in people["key"]:
        every = np.ones(6, bool)
        write_windows(
            tmp_path / f"{key}.parquet", Windows(np.ones((6, 3)), np.arange(6), every, every)
        )
    split = make_split("window_kfold", np.array(people["label"]), np.full(4, 6), 2, 0)
    write_table(path := tmp_path / "split.parquet", "split", split, people=people)
    assert [len(side.values) for side in Fold(path, tmp_path, 0, "window_kfold").sides()] == [
        12,
        12,
    ]
    with pytest.raises(LeakError, match="in both training and test"):
        Fold(path, tmp_path, 0, "person_kfold").sides()


@given(cohorts())
def test_folds_are_those_of_scikit_learn(cohort):
    labels, _, n_folds, seed = cohort
    theirs = StratifiedKFold(n_folds, shuffle=True, random_state=seed).split(labels, labels)
    for (_, test), ours in zip(theirs, stratified_folds(labels, n_folds, seed), strict=True):
        assert np.array_equal(test, ours)


@pytest.mark.parametrize("protocol", ["person_kfold", "window_kfold"])
def test_another_seed_gives_other_folds(protocol):
    first, second = (make_split(protocol, np.arange(20) % 2, np.full(20, 2), 5, n) for n in (0, 1))
    assert not np.array_equal(first["test"], second["test"])
