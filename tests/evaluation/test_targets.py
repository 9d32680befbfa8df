"""Three classes and numbers, against scikit-learn's definitions."""

import numpy as np
import pytest
from sklearn import metrics
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import SVC
from support.cohorts import rr_windows

from psysignal import ConvolutionalKNN, HRVBest, PersonLogistic, assess
from psysignal.errors import DataError
from psysignal.evaluation.design.table import design_of
from psysignal.evaluation.design.targets import Multiclass, Outcome

PEOPLE = np.arange(60)


def figures(found):
    return found.metrics.set_index("metric").value


@pytest.mark.parametrize("model", [PersonLogistic(), LogisticRegression(), SVC()])
def test_three_classes(rng, model):
    y = np.array(["sz", "bp", "hc"])[PEOPLE % 3]
    X = rng.normal(size=(60, 3)) + 2 * np.eye(3)[PEOPLE % 3]
    found = assess(model, X, y, PEOPLE, target="multiclass", permutations=0, repeats=2)
    table = found.persons
    assert list(table) == ["person", "label", "predicted", "score_bp", "score_hc", "score_sz"]
    area = metrics.roc_auc_score(y, table.iloc[:, 3:], multi_class="ovo")
    assert found.auc == pytest.approx(area) == figures(found).filter(like="_vs_").mean()
    balanced = metrics.balanced_accuracy_score(y, table.predicted)
    assert figures(found)["balanced_accuracy"] == pytest.approx(balanced)
    assert balanced > 0.7
    assert found.p < 0.01


@pytest.mark.parametrize("model", [PersonLogistic(), Ridge()])
def test_a_number(rng, model):
    y = rng.normal(70, 15, 60)
    X = np.repeat(y, 3)[:, None] + 15 * rng.normal(size=(180, 2))
    found = assess(model, X, np.repeat(y, 3), PEOPLE.repeat(3), target="outcome", permutations=19)
    assert list(found.persons) == ["person", "outcome", "prediction"]
    predictions, value = found.persons.prediction, figures(found)
    assert value["mae"] == pytest.approx(metrics.mean_absolute_error(y, predictions))
    assert value["r2"] == pytest.approx(metrics.r2_score(y, predictions))
    assert value["r"] == pytest.approx(np.corrcoef(y, predictions)[0, 1])
    assert value["mae"] < 0.6 * min(value["mae_guessing"], value["mae_guessing_median"])
    assert found.p == 0.05


def test_hrv_best_predicts_a_number_and_a_classifier_of_neighbours_cannot():
    X, y, people = rr_windows(20, 6)
    given = X, 50.0 + 30 * y + people % 3, people
    assert figures(assess(HRVBest(), *given, target="outcome", permutations=0))["r"] > 0.8
    for model in (ConvolutionalKNN(), HRVBest(members=["neighbours"]), LogisticRegression()):
        with pytest.raises(DataError, match="cannot predict a number"):
            assess(model, *given, target="outcome")


def test_a_number_that_only_follows_age_is_not_predicted_beyond_it(rng):
    age = rng.integers(20, 70, 200)
    given = PersonLogistic(), age[:, None] + rng.normal(size=(200, 2)), age + rng.normal(0, 9, 200)
    plain, beyond = (
        assess(*given, np.arange(200), target="outcome", permutations=0, adjust=adjust)
        for adjust in (None, {"age": age})
    )
    assert figures(plain)["r"] > 0.7
    assert abs(figures(beyond)["r"]) < 0.2


def test_telling_the_site_alone_is_chance_within_sites(rng):
    sites = PEOPLE // 20
    labels = np.where(PEOPLE % 2, sites, PEOPLE % 3)
    design = design_of({"person": PEOPLE, "label": labels}, sites)
    assert Multiclass("abc").scoring().figures(design, np.eye(3)[sites], 1)["auc"][0] == 0.5
    design = design_of({"person": PEOPLE, "label": 0, "outcome": PEOPLE}, sites)
    assert Outcome().scoring().figures(design, 20.0 * sites, 1)["r"][0] == 0
