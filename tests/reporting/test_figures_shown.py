"""The figures that sections show, against the same figures worked out here."""

import re
import shutil
from itertools import combinations

import numpy as np
import pytest
from support.pipeline import ROOT

from psysignal.datasets.base import Dataset, Person
from psysignal.datasets.substudies import substudies
from psysignal.evaluation.statistics.comparison import compare_auc
from psysignal.evaluation.statistics.confounds import check_columns
from psysignal.evaluation.statistics.summary import summarise_scores
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result
from psysignal.reporting.rr import Report
from psysignal.reporting.sections import evidence, opening, threats, transfer
from psysignal.reporting.sections.people import Descriptions, Shown, people_table
from psysignal.steps import score
from psysignal.storage.summary import ExperimentSpec, Summary, write_summary

LABELS = np.arange(60) % 2


def result(folder, name, scores, sites=None):
    found = summarise_scores(
        LABELS, np.arange(60), scores[None], None, one_out=False, resamples=100, seed=0, sites=sites
    )
    protocol = "person_kfold" if sites is None else "leave_one_site_out"
    family = name.removesuffix("_by_site")
    summary = Summary(
        experiment=ExperimentSpec(name=name, family=family, protocol=protocol),
        persons=[(f"p{n}", int(LABELS[n]), scores[n]) for n in range(60)],
        metrics=found.metrics,
        permutation=found.permutation,
        site_of=None if sites is None else sites.tolist(),
    )
    write_summary(folder / name / "summary.json", summary)
    return Result(folder / name)


def scores_with(effect, rng):
    return 1 / (1 + np.exp(-effect * (LABELS - 0.5) - rng.normal(size=60)))


def test_comparisons_show_holms_p(tmp_path, rng):
    results = [result(tmp_path, f"m{n}", scores_with(e, rng)) for n, e in enumerate((1.8, 1.0, 0))]
    raw = [compare_auc(LABELS, a.scores, b.scores).p for a, b in combinations(results, 2)]
    shown = [float(row["p (AUC)"]) for row in evidence.comparisons(results).tables[0].rows]
    smallest, middle, _ = np.argsort(raw)
    assert 0.001 < 3 * raw[smallest] < 2 * raw[middle] < 1
    assert shown[smallest] == pytest.approx(3 * raw[smallest], rel=0.05)
    assert shown[middle] == pytest.approx(2 * raw[middle], rel=0.05)


def test_an_experiment_is_given_only_its_own_site_figure(tmp_path, rng):
    sites = np.arange(60) // 30
    results = [
        result(tmp_path, "heart_rate", scores_with(1, rng)),
        result(tmp_path, "heart_rate_by_site", scores_with(0, rng), sites),
        result(tmp_path, "heart_rate_rmssd_by_site", scores_with(4, rng), sites),
    ]
    (threat,) = threats.of_other_experiments(results[0], results)
    assert f"has not seen, the AUC is {results[1].value('auc'):.2f}" in threat.text
    assert threat.weight == threats.Weight.REFUTES


def test_the_opening_says_why_sites_of_one_class_have_no_auc(tmp_path, rng):
    results = [
        result(tmp_path, "m", scores_with(3, rng)),
        result(tmp_path, "m_by_site", scores_with(3, rng), LABELS),
    ]
    (threat,) = threats.of_other_experiments(results[0], results)
    for text in (threat.text, opening.against_chance(results[1])):
        assert "no AUC and no p: every site has only one class" in text
    assert opening.figure(results[1]) == "No AUC"


def test_confounds_share_a_sentence_and_the_unanswered_come_first(tmp_path, rng):
    age = LABELS * 2 + rng.normal(size=60)
    columns = {"height": rng.normal(size=60), "age": age, "years": age + rng.normal(size=60) / 9}
    cells = [{name: f"{own[n]:.2f}" for name, own in columns.items()} for n in range(60)]
    model = result(tmp_path, "m", 1 / (1 + np.exp(1 - age - rng.normal(size=60))))
    first, last = threats.in_order(threats.of_columns(check_columns(cells, LABELS), model, [model]))
    assert re.fullmatch(r"The groups differ in age .* and years .* not shown to go .*", first.text)
    assert last == threats.Threat(threats.Weight.CHECKED, "No clear link was found with height.")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    results = shutil.copytree(ROOT / "tests/stored/v2/results", tmp_path_factory.mktemp("r") / "r")
    cohort, names = results / "cohort", ("hrv_best", "hrv_best_by_site")
    for name in names:
        score.run(
            Result(cohort / name).experiment.to_json(), 100, 99, cohort / name / "summary.json"
        )
    keys = [next((cohort / name).iterdir()).name for name in ("_recordings", "_windows")]
    options = {"manifest": str(cohort / "_manifest.json")}
    factory = "psysignal.datasets.cohort.make_dataset"
    return Report(str(results), "cohort", dict.fromkeys(names, keys), factory, options)


def test_the_leaderboard_shows_the_auc_within_sites(report):
    sites, (together,) = (one.rows for one in transfer.sites(report.person_wise).tables)
    within = np.mean([float(row["AUC"].split()[0]) for row in sites])  # each has 2 x 2 pairs
    shown = {row["experiment"]: row for row in report.leaderboard().tables[0].rows[:2]}
    assert shown["hrv_best_by_site"]["AUC"] == together["AUC within sites"]
    assert float(together["AUC within sites"].split()[0]) == pytest.approx(within, abs=1e-3)
    assert together["AUC pooled"] != together["AUC within sites"]


def test_a_paper_is_not_named_over_another_models_figures(report):
    assert ["paper" in one.caption for one in report.paper_figures().pictures] == [False] * 3
    assert report.paper_section() == Html()
    assert "Buza" not in str(report.methods)


def test_the_opening_and_the_methods_are_of_what_ran(report):
    assert report.opening.figure.startswith(f"AUC {report.headline.value('auc'):.2f} (95% CI")
    assert report.opening.people == "8 people: 4 patients and 4 controls."
    assert "For hrv_best_by_site, each site was left out" in " ".join(report.methods["Validation"])
    assert len(report.methods["Models"]) == 2  # the model, and how a score is made


def test_two_classes_that_were_chosen_keep_their_names_in_the_opening():
    people = tuple(Person(f"p{n}", f"p{n}", (0, 0, 1, 2, 2, 2)[n], ()) for n in range(6))
    contrasts = {"_two": ("depression", "psychosis")}
    classes = ("psychosis", "control", "depression")
    whole = Dataset("", "rr", people, "", classes=classes, contrasts=contrasts)
    two = substudies(whole)["-depression_psychosis"]
    assert "tell 'depression' and 'psychosis' apart" in opening.question(two)
    assert opening.who(two) == (
        "5 people: 3 'depression' (here “patients”) and 2 'psychosis' (here “controls”)."
    )


def test_whoever_cannot_be_measured_comes_first():
    people = [Person(f"p{n}", f"p{n}", n % 2, ()) for n in range(5)]
    measures = {"a": np.array([1, 2, 3, np.nan, 90]), "b": np.array([np.nan, 2, 3, 0, 4])}
    measures["c"] = np.array([1, 2, 3, np.nan, 4])
    columns = [Shown("a", "a"), Shown("b", "b", skewed=True), Shown("c", "c")]
    described = Descriptions(people, measures, [[]] * 5, [{}] * 5)
    rows = people_table(described, columns, [Html()] * 5, {}, None, "").tables[0].rows
    assert [row["person"] for row in rows[:2]] == ["p3", "p4"]
    assert float(rows[2]["how unusual"]) < 3.5


def test_a_wide_interval_of_r_is_judged_on_the_scale_of_r(tmp_path):
    def weights(low, high, p):
        summary = Summary(
            experiment=ExperimentSpec(target="outcome", outcome="age"),
            metrics=[("person", "r", (low + high) / 2, low, high)],
            permutation={"method": "cautious", "p": p},
        )
        write_summary(tmp_path / "summary.json", summary)
        return [threat.weight for threat in threats.of_chance(Result(tmp_path), 1)]

    assert weights(-0.1, 0.55, 0.1) == [threats.Weight.REFUTES]
    assert weights(0.3, 0.7, 0.001) == []
