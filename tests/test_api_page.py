import re

import pytest
from support.pipeline import ROOT

from psysignal.runtime.imports import load_object

PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_every_listed_name_exists():
    names = re.findall(r"`([\w.]+)`", "".join(re.findall(r"(?m)^\|.*", PAGE)))
    assert len(names) > 30
    assert all(callable(load_object(f"psysignal.{name}")) for name in names)


@pytest.mark.filterwarnings("error::psysignal.models.routing.MissingGroupsWarning")
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", PAGE)), made := {})
    assert made["auc"] > 0.8
    assert made["held_out"].shape == (16, 2)
    assert made["prediction"].score > 0.5
    assert 300 < made["qt_ms"] < 500
