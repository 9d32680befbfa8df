"""`load_results` on the folders of every release, and the plots of its tables."""

import shutil

import pandas as pd
import pytest
from matplotlib.figure import Figure
from support.manuscripts import undefined_names
from support.pipeline import ROOT

from psysignal import InputError, load_results, plots

STORED = ROOT / "tests/stored"


@pytest.mark.parametrize("release", ["v1", "v2", "v3"])
def test_every_release_opens_with_the_numbers_of_its_files(release):
    folder = STORED / release / "results"
    run, summaries = load_results(folder), sorted(folder.rglob("summary.json"))
    assert sorted(run.experiments.experiment) == sorted(path.parent.name for path in summaries)
    for path in summaries:
        for name, table in (
            ("metrics", run.metrics),
            ("persons", run.scores),
            ("folds", run.folds),
        ):
            written = pd.read_csv(path.with_name(f"{name}.csv"))
            rows = table[table.experiment == path.parent.name].reset_index(drop=True)
            assert list(rows)[:2] == ["dataset", "experiment"]
            pd.testing.assert_frame_equal(rows[list(written)], written, check_dtype=False)
    assert set(run.people.person) == set(run.scores.person)
    assert set(run.claims.verdict) == {"not run"}
    assert undefined_names(folder) == []


def test_a_sheets_columns_and_the_measures_are_numbers():
    run = load_results(STORED / "v3/results")
    assert (run.people.age.dtype, run.features.rmssd_ms.dtype) == (float, float)
    assert run.people.set_index("person").loc["p0", ["age", "sex"]].tolist() == [51, "F"]
    assert len(run.scores.merge(run.people)) == len(run.scores)


def test_ids_stay_as_they_were_typed(tmp_path):
    folder = shutil.copytree(STORED / "v1/results", tmp_path / "study")
    (folder / "features.csv").write_text("person,label,x\n007,1,2\nNA,0,\n'=1,1,3\n")
    assert load_results(folder).features.person.tolist() == ["007", "NA", "=1"]


def test_an_outdated_experiment_is_left_out_and_named(tmp_path):
    folder = shutil.copytree(STORED / "v3/results", tmp_path / "results")
    (folder / "cohort/table/OUTDATED.txt").touch()
    with pytest.warns(UserWarning, match="outdated: table"):
        assert set(load_results(folder).metrics.experiment) == {"combined"}
    with pytest.raises(InputError, match="holds no scored experiment"):
        load_results(folder / "report")


def test_plots_draw_the_figures_of_their_tables():
    run = load_results(STORED / "v3/results")
    areas = run.metrics.query("level == 'person' and metric == 'auc'").set_index("experiment").value
    drawn = plots.leaderboard(run.metrics, Figure().add_subplot())
    names = [label.get_text() for label in drawn.get_yticklabels()]
    assert dict(zip(names, drawn.lines[0].get_xdata(), strict=True)) == areas.to_dict()
    legend = plots.roc(run.scores, ax=Figure().add_subplot()).get_legend_handles_labels()[1]
    assert legend == [f"{name}: {area:.3f}" for name, area in areas.items()]
    with pytest.raises(ValueError, match="one experiment, not of 2"):
        plots.score_distribution(run.scores)
