"""A table with unequal visits, gaps and codes, from its sheet to a saved model at other clinics."""

import re

import numpy as np
import pandas as pd
import pytest
from support.manuscripts import manuscript_faults
from support.pipeline import metric, psysignal

RUN = (
    "run --samples s.csv --out out --classes control,schizophrenia --visit-column visit --folds 2 "
    "--repeats 3 --predictors score,smoking,crp --adjust age,site --subgroups smoking "
    "--describe-only mmse --configfile c.yaml"
)
MODEL = "out/cohort/table/model"


def sheet(seed, prefix, groups=("schizophrenia", "control", "bipolar")):
    """Return 90 people, of whom the first group are seen twice and score higher."""
    rng, people = np.random.default_rng(seed), np.arange(90)
    is_ill = people % 3 == 0
    table = pd.DataFrame({"person": [f"{prefix}{n}" for n in people], "label": groups * 30})
    table["age"] = np.where(people % 7 == 0, -77, rng.integers(20, 65, 90))
    table["site"], table["mmse"] = 1 + people // 3 % 6, 30 - is_ill * rng.integers(1, 9, 90)
    table["smoking"] = rng.choice(["None", "light", "heavy"], 90)
    table["crp"] = np.where(
        (people % 3 == 1) & (people < 65), np.nan, rng.lognormal(size=90).round(2)
    )
    table = pd.concat([table.assign(visit="week 4"), table[is_ill].assign(visit="month 6")])
    return table.assign(score=(rng.normal(size=120) + 6 * (table.label == groups[0])).round(1))


def call(folder, words, table=None, fails=False):
    if table is not None:
        table.to_csv(folder / "new.csv", index=False)
    done = psysignal(*words.split(), cwd=folder)
    assert bool(done.returncode) == fails, done.stderr[-4000:]
    return done.stderr


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("untidy")
    sheet(0, "p").to_csv(folder / "s.csv", index=False)
    (folder / "c.yaml").write_text("statistics: {permutations: 199, resamples: 100}")
    (folder / "said.txt").write_text(call(folder, RUN))
    return folder


def test_the_terminal_shows_each_reading_and_whoever_is_left_out(study):
    said = (study / "said.txt").read_text()
    for words in ("(coded -77)", "category: 1 (15), 2 (15)", "only described", "week 4, month 6"):
        assert words in said
    assert "table_adjusted leaves out the 14 of 90 visits with 'age' missing" in said


def test_the_tables_follow_those_readings(study):
    cohort = study / "out/cohort"
    assert len(pd.read_csv(cohort / "table_adjusted/persons.csv")) == 76
    assert pd.read_csv(cohort / "table/retest.csv")["first"].tolist() == ["week 4"]
    assert set(pd.read_csv(cohort / "table/subgroups.csv").level) == {"none", "light", "heavy"}
    confounds = pd.read_csv(cohort / "confounds.csv", index_col="column")
    assert set(confounds.index) == {"age", "site", "missing crp"}
    table = pd.read_csv(cohort / "table1.csv").groupby("column").statistic.agg(set)
    assert ("mean" in table["mmse"], "n: 6" in table["site"]) == (True, True)


def test_the_report_finds_the_effect_and_states_the_folds(study):
    page = " ".join((study / "out/report/cohort.html").read_text().split())
    for words in (
        "That is better than chance",
        "76 of 90 with no covariate missing",
        "missing crp",
    ):
        assert words in page
    methods = (study / "out/report/paper/cohort_methods.txt").read_text("utf-8")
    assert re.search("2-fold cross-validation .* repeated 3 times", methods)
    assert manuscript_faults(study / "out", users_words=["None"]) == []


@pytest.mark.parametrize("flags", ["", "--classes schizophrenia,control"])
def test_a_saved_model_keeps_its_classes(study, flags):
    command = f"evaluate {MODEL} --samples new.csv --visit-column visit --out same {flags}"
    said = call(study, command, sheet(1, "q"))
    assert metric(study / "same", "auc") == 1
    assert len(pd.read_csv(study / "same/persons.csv")) == 90
    assert "positive class is 'control' against 'schizophrenia'" in said
    assert "on another cohort" in (study / "same/report/index.html").read_text()


def test_other_groups_and_an_empty_predictor_are_named(study):
    table = sheet(1, "q", ("bipolar", "hc", "hc")).assign(crp="")
    call(study, f"evaluate {MODEL} --samples new.csv --where visit=week_4 --out other", table)
    assert metric(study / "other", "auc") == 1
    page = (study / "other/report/index.html").read_text().replace("&#39;", "'")
    assert (
        "it learned 'control' against 'schizophrenia', and is given 'hc' against 'bipolar'" in page
    )
    assert "'crp' is missing in every row" in page


def test_adapt_takes_the_models_negative_class(study):
    table = sheet(1, "q").iloc[:90].drop(index=[0, 3])
    call(study, f"adapt {MODEL} --samples new.csv --out local", table)
    assert '"controls": 28' in (study / "local/model.json").read_text()


def test_a_code_is_missing_for_one_person_as_it_is_among_others(study):
    table = sheet(1, "q").iloc[:90].assign(score=lambda rows: rows.score.mask(rows.index == 0, 999))
    scores = []
    for rows in (table, table.iloc[:1], table.iloc[:1].assign(score="")):
        call(study, f"predict {MODEL} --samples new.csv --out scores.csv", rows)
        scores.append(pd.read_csv(study / "scores.csv", index_col="person").score["q0"])
    assert scores == pytest.approx([scores[2]] * 3)


def test_training_rows_are_refused_and_training_people_are_no_other_cohort(study):
    command = f"evaluate {MODEL} --samples new.csv --where visit=week_4 --out again"
    assert "was trained on these predictors" in call(study, command, sheet(0, "p"), fails=True)
    assert "60 of these 60 people have the id of someone" in call(study, command, sheet(2, "p"))
    assert "on another cohort" not in (study / "again/report/index.html").read_text()
