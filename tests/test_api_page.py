import doctest
import inspect
import re

import numpy as np
import pytest
from support.pipeline import ROOT, python

import psysignal
from psysignal.runtime.imports import load_object

PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_the_page_lists_the_api_and_only_names_that_exist():
    names = re.findall(r"`([\w.]+)`", "".join(re.findall(r"(?m)^\|.*", PAGE)))
    assert {name for name in names if "." not in name} == set(psysignal.__all__)
    assert all(callable(load_object(f"psysignal.{name}")) for name in names if name != "plots")


def test_the_api_loads_only_when_it_is_used():
    code = "import sys, psysignal; print('numpy' in sys.modules, psysignal.read_rr.__name__)"
    assert python(code).split() == ["False", "read_rr"]


@pytest.mark.parametrize("name", psysignal.__all__)
def test_a_listed_name_explains_its_parameters_and_has_an_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    listed = getattr(psysignal, name)
    heads = re.findall(r"(?m)^([\w, *]+?)(?: : .*)?\n    \S", inspect.getdoc(listed))
    explained = {word for head in heads for word in re.findall(r"\w+", head)}
    if name not in ("PsysignalError", "plots"):  # any exception's, and a module
        assert set(inspect.signature(listed).parameters) <= explained
    known = vars(inspect.getmodule(listed)) | {"np": np}
    example = doctest.DocTestParser().get_doctest(listed.__doc__, known, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.filterwarnings("error::psysignal.models.estimator.MissingGroupsWarning")
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", PAGE)), made := {})
    assert made["auc"] > 0.8
    assert made["held_out"].shape == (16, 2)
    assert made["prediction"].score > 0.5
    assert 300 < made["qt_ms"] < 500
