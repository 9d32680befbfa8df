"""Settings from the command line, and the flags that `psysignal run` hands on."""

import re

import pytest
from snakemake.cli import parse_args
from support.pipeline import Workflow

from psysignal.commands.snakemake_flags import read_flags
from psysignal.planning.overrides import with_arguments, with_numbers


def test_nested_values_reach_the_jobs_with_their_types(tmp_path):
    output = Workflow(tmp_path, datasets=["simulated_eeg"], select=["svm", "knn", "mine"]).run(
        "--dry-run",
        "--printshellcmds",
        "--config",
        "statistics={resamples: 500}",
        "dataset_options={simulated_eeg: {people: 10, effect: 0.5}}",
        "experiments={svm: {params: {normalisation: none}, cleaning: {average_reference: true}}, "
        "mine: {signal: eeg, model: sklearn.linear_model.LogisticRegression, "
        "params: {C: 1e-3, fit_intercept: false, class_weight: null, solver: lbfgs}}}",
    )
    for setting in (
        '"resamples": 500,',
        '"people": 10, "effect": 0.5',
        '"average_reference": true',
        '"C": 0.001, "fit_intercept": false, "class_weight": null, "solver": "lbfgs"',
    ):
        assert setting in output
    # In config.yaml these two share their parameters through an anchor.
    assert dict(re.findall(r'"algorithm": "(\w+)", "normalisation": "(\w+)"', output)) == {
        "svm": "none",
        "knn": "zscore",
    }


def test_text_stays_text():
    given = {"results": "no", "select": "*_leaky", "mirror": "null"}
    words = ["results=no", "select=*_leaky", "mirror=null", "experiments={a: {params: {b: '1'}}}"]
    assert with_numbers(with_arguments(given, words)) == given | {
        "mirror": None,
        "experiments": {"a": {"params": {"b": "1"}}},
    }


def cores(tmp_path, *words, asked=None):
    return parse_args(read_flags(list(words), tmp_path, asked).arguments)[1].cores


@pytest.mark.parametrize("words", [["--profile", "slurm"], ["--profile=slurm"]])
def test_a_profile_keeps_its_cores_unless_the_user_gives_some(tmp_path, monkeypatch, words):
    monkeypatch.setattr("snakemake.cli.available_cpu_count", lambda: 96)
    assert cores(tmp_path, *words) == 4
    assert cores(tmp_path, *words, asked=7) == 7


@pytest.mark.parametrize(("setting", "expected"), [("cores: 3", 3), ("retries: 1", 96)])
def test_a_profile_from_the_environment_counts_too(tmp_path, monkeypatch, setting, expected):
    monkeypatch.setattr("snakemake.cli.available_cpu_count", lambda: 96)
    assert cores(tmp_path) == cores(tmp_path, "--dry-run") == 96
    assert cores(tmp_path, "--executor", "slurm", "--jobs", "9") is None
    (tmp_path / "config.yaml").write_text(setting)
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path))
    assert cores(tmp_path) == expected


def test_run_plans_with_what_config_sets(tmp_path):
    words = ["--config", "thin_above_beats=2000000", "statistics={resamples: 500}"]
    expected = {"thin_above_beats": 2_000_000, "statistics": {"resamples": 500}}
    assert read_flags(words, tmp_path, 1).config == expected


@pytest.mark.parametrize(
    ("word", "value"),
    [
        *((f"learning_curve={text}", True) for text in ("true", "True", "TRUE", "yes")),
        *((f"harmonise={text}", False) for text in ("false", "no")),
        *((f"thin_above_beats={text}", None) for text in ("null", "None", "~")),
        ("site_column=null", None),
        ("outcome=no", "no"),
        ("results=true", "true"),
    ],
)
def test_a_boolean_or_null_is_read_where_the_key_takes_one(tmp_path, word, value):
    assert read_flags(["--config", word], tmp_path, 1).config == {word.partition("=")[0]: value}


def test_a_list_may_be_typed_with_commas():
    words = ["adjust=age,sex", "prevalence=0.1", "where=visit=pre,post", "select=a,b"]
    lists = {"adjust": ["age", "sex"], "prevalence": [0.1], "where": ["visit=pre,post"]}
    assert with_arguments({}, words) == lists
