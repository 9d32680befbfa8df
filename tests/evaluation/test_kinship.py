"""Families, visits, adjustment and subgroups, through `assess` and by their definitions."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier

from psysignal import PersonLogistic, assess
from psysignal.errors import DataError
from psysignal.evaluation.design.kinship import Kinship
from psysignal.evaluation.design.table import Design, design_of
from psysignal.evaluation.statistics.confounds import check_covariates
from psysignal.evaluation.statistics.retest import between_visits
from psysignal.evaluation.statistics.table_one import table_one

PEOPLE = np.arange(120)
PAIRS = PEOPLE // 2


def test_twins_with_random_labels_are_at_chance_once_declared(rng):
    X = rng.normal(size=(60, 8))[PAIRS] + 0.2 * rng.normal(size=(120, 8))
    given = KNeighborsClassifier(1), X, PAIRS % 2, PEOPLE
    assert assess(*given, permutations=0).auc > 0.8
    kept = assess(*given, permutations=0, families=PAIRS)
    assert kept.auc < 0.65
    assert kept.permutation["design_effect"] == 2


def test_a_second_identical_visit_narrows_no_interval(rng):
    X, y = rng.normal(size=(60, 2)) + (np.arange(60) % 2)[:, None], np.arange(60) % 2
    once = assess(PersonLogistic(), X, y, np.arange(60), permutations=0)  # so its factor is fixed
    twice = assess(PersonLogistic(), X[PAIRS], y[PAIRS], PAIRS, visits=PEOPLE % 2)
    assert list(twice.persons) == ["person", "visit", "label", "score"]
    assert np.ptp(twice.auc_interval) == pytest.approx(np.ptp(once.auc_interval), rel=0.15)


def test_an_effect_within_people_is_tested_within_them(rng):
    X = 3 * rng.normal(size=(60, 1))[PAIRS] + (PEOPLE % 2 + 0.1 * rng.normal(size=120))[:, None]
    with pytest.raises(DataError, match="two labels"):
        assess(PersonLogistic(), X, PEOPLE % 2, PAIRS)
    found = assess(PersonLogistic(), X, PEOPLE % 2, PAIRS, visits=PEOPLE % 2)
    assert found.auc < 0.7
    assert found.p_auc < 0.01


def test_units_with_one_label_trade_it_whatever_their_size(rng):
    units = np.array([0, 0, 1, 1, 2, 3])
    rows = Kinship(units, units).shuffled(np.array([1, 1, 1, 1, 0, 0]), np.zeros(6), 200, rng)
    assert len(np.unique(rows, axis=0)) == 6
    assert (rows[:, [0, 2]] == rows[:, [1, 3]]).all()


def test_shuffles_keep_each_level_whole(rng):
    people = np.array([0, 0, 1, 2, 3, 3, 4, 5, 6, 7])
    units = np.array([0, 0, 0, 1, 1, 1, 2, 3, 4, 5])
    rows = Kinship(people, units).shuffled(np.arange(10), np.arange(10) // 8, 200, rng)
    assert {tuple(row) for row in rows[:, :2]} == {(0, 1), (1, 0), (4, 5), (5, 4)}
    assert (units[rows[:, 0]] == units[rows[:, 2]]).all()
    assert (set(rows[:, 6]), set(rows[:, 9])) == ({6, 7}, {8, 9})


@pytest.mark.parametrize("model", [PersonLogistic(), RandomForestClassifier(10)])
def test_adjustment_removes_age_and_keeps_an_effect(rng, model):
    people, age = np.arange(400), rng.integers(20, 70, 400)
    y = (age + 10 * rng.normal(size=400) > 45).astype(int)
    X, by_age = np.column_stack([age, np.zeros(400)]) + rng.normal(size=(400, 2)), {"age": age}
    assert assess(model, X, y, people, permutations=0).auc > 0.8
    assert assess(model, X, y, people, adjust=by_age).auc == pytest.approx(0.5, abs=0.08)
    X[:, 1] += 2 * y
    assert assess(model, X, y, people, adjust=by_age).p_auc < 0.001


def test_a_column_that_separates_the_groups_cannot_be_adjusted_for(rng):
    y = PEOPLE % 2
    with pytest.raises(DataError, match="'dose' separates the groups"):
        assess(PersonLogistic(), PEOPLE[:, None], y, PEOPLE, adjust={"dose": y * (100 + PEOPLE)})


def test_subgroups_find_where_a_model_fails(rng):
    y, sex = PEOPLE % 2, np.where(PEOPLE < 64, "F", "M")
    X = rng.normal(size=(120, 1)) + (4 * y * (sex == "F"))[:, None]
    found = assess(PersonLogistic(), X, y, PEOPLE, subgroups={"sex": sex, "age": PEOPLE})
    rows = found.subgroups.query("metric == 'auc'").set_index("level")
    assert list(rows.index) == ["f", "m", "over 59.5", "up to 59.5"]
    assert rows.at["m", "value"] == pytest.approx(roc_auc_score(y[64:], found.persons.score[64:]))
    assert rows.at["m", "difference_low"] < rows.at["m", "difference"]
    assert rows.at["m", "difference_high"] < 0


def test_table_one_describes_what_only_patients_have_and_it_is_no_confound():
    cases = pd.DataFrame({"person": range(10), "label": [1] * 5 + [0] * 5})
    further = {
        "age": "2 3 4 5 6 1 2 3 4 5",
        "sex": "f f f m m F m m m ?",
        "dose": "1 2 3 4 9" + " na" * 5,
    }
    design = Design(cases, covariates=pd.DataFrame({n: c.split() for n, c in further.items()}))
    rows = table_one(design).set_index(["column", "statistic"])
    assert rows.loc["age", "mean"].tolist() == [4, 3, round(1 / 2.5**0.5, 3)]
    assert rows.loc["sex", "n: f"].tolist() == [3, 1, round(0.35 / ((0.24 + 0.1875) / 2) ** 0.5, 3)]
    assert rows.loc["dose", "missing"].tolist()[:2] == [0, 5]
    assert check_covariates(design)[2].column.reading == "left out: only patients have it"


def test_retest_is_that_of_the_analysis_of_variance():
    pairs = np.array([[9, 2], [6, 1], [8, 4], [7, 1], [10, 5], [6, 2]], float)
    visits = {"person": PAIRS[:12], "label": 0, "visit": ["pre", "post"] * 6}
    (row,) = between_visits(design_of(visits), {"x": pairs.ravel()}).itertuples()
    between = 2 * pairs.mean(axis=1).var(ddof=1)
    error = (
        (pairs - pairs.mean(axis=0) - pairs.mean(axis=1)[:, None] + pairs.mean()) ** 2
    ).sum() / 5
    assert row.icc == pytest.approx((between - error) / (between + error))
    assert (row.first, row.change) == ("pre", pytest.approx(-31 / 6))
    assert row.icc_low < row.icc < row.icc_high
