import re

import pytest
from support.pipeline import ROOT, read_csv

from psysignal.eeg import declaration as eeg
from psysignal.hrv import declaration as hrv
from psysignal.planning.signals import INPUTS
from psysignal.reporting.figures.style import panels
from psysignal.reporting.paper.files import Manuscript
from psysignal.reporting.paper.references import all_references, cited_in
from psysignal.reporting.parts import html
from psysignal.runtime.imports import load_object

SOURCES = ["reporting/paper/[mst]*.py", "reporting/sections/other_targets.py", "*/methods.py"]
SOURCES += ["*/declaration.py", "datasets/*.py"]


def test_whatever_a_text_cites_is_listed_and_the_other_way_round():
    paths = [path for pattern in SOURCES for path in (ROOT / "src/psysignal").glob(pattern)]
    text = re.sub(r'"\s+f?"', "", " ".join(path.read_text("utf-8") for path in paths))
    citations = re.findall(
        r"[A-Z][\w-]+(?:, \w+)*(?: et al\.| and [A-Z]\w+)? (?:19|20)\d\d\b", text
    )
    assert [one for one in citations if not cited_in(one) and "July" not in one] == []
    assert cited_in(text) == all_references()


def test_every_shipped_model_and_member_has_words_for_the_methods():
    for signal in INPUTS.values():
        for name, model in signal.models.items():
            assert model.methods or set(load_object(model.path).MEMBERS) == set(model.members), name


def test_preparation_says_the_settings_that_ran():
    said = hrv.preparation({"trim": {"seconds": 20}, "gaps": {}, "wavelet": None}, {"length": 32})
    assert "last 20 s and 15 s after each gap of over 30 s," in said
    assert "wavelet" not in said
    assert "no beat was dropped" in hrv.preparation({}, {"length": 25})
    cleaning = {"channels": ["Cz"], "sampling_rate_hz": 128, "band_hz": [1, 40]}
    assert (
        "1 channel at 128 Hz. In cleaning, the band from 1 to 40 Hz was kept."
        in eeg.preparation(cleaning, {"seconds": 5})
    )


def test_a_rerun_clears_its_own_stale_figures_and_nothing_else(tmp_path):
    (folder := tmp_path / "paper").mkdir()
    others = {"cohort_figure9_edited.svg", "cohort-rr_figure9.svg", "draft.docx"}
    for name in (*others, "cohort_figure9.svg"):
        (folder / name).touch()
    rows = [{"id": "=1+1", "gain": "-0.20", "with interval": "-0.20 (-0.50 to 0.10)"}]
    body = html.table([{"a": 1}]) + html.table(rows, caption="Gains.")
    Manuscript("cohort", body, {"Models": ["As in Holm 1979."]}, "", html.Html()).write(tmp_path)
    assert {
        one.name for one in folder.iterdir() if "9" in one.name or "draft" in one.name
    } == others
    assert read_csv(folder / "cohort_table1.csv") == [
        {"id": "'=1+1", "gain": "-0.2", "with interval": "−0.20 (−0.50 to 0.10)"}
    ]
    assert (folder / "cohort_references.bib").read_text().startswith("@article{holm1979,")


@pytest.mark.parametrize(("count", "width", "stacked"), [(2, 7.2, True), (1, 3.5, False)])
def test_a_wide_figure_is_stacked_for_a_phone_and_has_a_text(count, width, stacked):
    figure, grid = panels(count, width=width)
    grid[0].set(xlabel="Hz", ylabel="Power", title="Frontal")
    shown = html.picture(figure, "Spectra.")
    assert ("<source" in shown.markup) == stacked
    assert 'alt="A plot of Power against Hz. Panels: Frontal."' in shown.markup
    assert len({one.get_position().x0 for one in grid}) == 1
