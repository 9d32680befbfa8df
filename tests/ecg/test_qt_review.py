"""A reader at work on the page of `psysignal qt`, and the tables after a rerun. Simulated ECGs."""

import re
import shutil

import numpy as np
import pytest
from support.browser import faults
from support.drawn_ecg import RATE, drawn
from support.pipeline import read_csv
from support.qt_study import Reader, changes, ecg_rows, qt, write_study

from psysignal.ecg.simulate import write_wfdb

ECGS = [
    ("<b>A", "screening", 50, {"I": 0.4, "II": 0.4, "V2": 0.4, "V5": 0.435}),
    ("<b>A", "week 4", 50, {"I": 0.48, "II": 0.48, "V2": 0.48, "V5": 0.48}),
    ("-B", "screening", 75, {"II": 0.38}),
    ("-B", "week 4", 70, {"II": 0.39}),
    ("-B", "week 4", 80, {"II": 0.48}),
]
COPY, NOISE, SKIPPING = 7, 8, 9  # rows of the sheet
MORE = ["C,screening,e2.hea", "C,week 4,noise", "C,week 8,skipping"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    write_study(folder, ECGS, MORE)
    write_wfdb(folder / "noise", {"II": np.random.default_rng(0).normal(size=2500)}, RATE)
    write_wfdb(folder / "skipping", {"II": drawn(np.delete(np.arange(0.5, 10), 4))}, RATE)
    assert qt(folder).exit_code == 0
    return folder


@pytest.fixture
def study(made, tmp_path):
    return shutil.copytree(made, tmp_path / "copy")


@pytest.fixture
def reader(study, page):
    return Reader(page, study)


def moved_ms(study, *rows):
    table = ecg_rows(study)
    return [float(table[row]["qt_ms"]) - float(table[row]["automatic_qt_ms"]) for row in rows]


def test_no_correction_is_lost_by_a_reload_a_rerun_or_another_browser(study, reader):
    reader.open(2).drag_t_end(-30).open(3).press("t", "Shift+ArrowRight", "ArrowRight")
    first = reader.download()
    reader.reload().open(5).drag_t_end(50)
    assert "Corrections applied: 3 (3 corrected)." in reader.rerun()
    assert moved_ms(study, 2, 3, 5, 6) == pytest.approx([-30, 12, 50, 0], abs=2)
    row = ecg_rows(study)[5]
    assert (row["reader"], row["flags"][-15:]) == ("Reader 1", "set by a reader")
    assert re.fullmatch(r"20\d\d-\d\d-\d\dT[\d:.]+Z", row["read_at"])

    reader.reload(forget=True).open(2).press("r")
    assert "Withdrawn: 1" in reader.rerun("--corrections", first)
    assert moved_ms(study, 2, 3, 5) == pytest.approx([0, 12, 50], abs=2)

    qt(study, "--discard-corrections")
    as_excel_saves = first.read_text("utf-8-sig").replace(",", ";").replace('"', "")
    first.write_text(as_excel_saves, newline="\r\n")
    assert reader.reload(forget=True).load(first) == "c1.csv: 2 taken."
    assert "is not loaded: it has no column digest" in reader.load(study / "s.csv")
    reader.reload().rerun()
    assert moved_ms(study, 2, 3, 5) == pytest.approx([-30, 12, 0], abs=2)


def test_agreeing_changes_nothing(study, reader):
    before = changes(study)
    assert "the median lead rose by over 60 ms" in before["<b>A", "week 4"]["flags"]
    for row in (2, 3, 4, 5, 6):
        reader.open(row).press("a")
    assert "applied: 5 (5 accepted)" in reader.rerun()
    after = changes(study)
    assert after["'-B", "week 4"]["flags"].endswith("accepted by a reader")
    for row in after.values():
        row["flags"] = re.sub("(; )?accepted by a reader", "", row["flags"])
    assert after == before


def test_an_ecg_without_a_qt_is_drawn_and_has_no_marks_until_they_are_placed(study, reader):
    page = reader.open(NOISE).page
    assert page.locator("#strip path").last.get_attribute("d").count("L") > 2000
    assert page.get_by_role("slider").count() == 0
    assert page.get_by_role("button", name="Accept").is_disabled()
    reader.press("a")
    page.mouse.click(*reader.point(-40))
    assert read_csv(reader.download()) == []
    page.mouse.click(*reader.point(460))
    reader.rerun()
    row = ecg_rows(study)[NOISE]
    assert (float(row["qt_ms"]), row["qtcf_ms"]) == (pytest.approx(500, abs=3), "")
    assert "heart rate not confirmed" in row["flags"]
    reader.open(NOISE).enter("rate", 80).rerun()
    assert float(ecg_rows(study)[NOISE]["qtcf_ms"]) == pytest.approx(550, abs=4)


def test_a_reader_mends_the_heart_rate_rejects_a_beat_or_gives_up(study, reader):
    assert float(ecg_rows(study)[SKIPPING]["heart_rate_bpm"]) == pytest.approx(53.3, abs=0.2)
    reader.open(SKIPPING).press(*"....x")
    assert "at 60.0 a minute" in reader.text("result")
    reader.press("x")
    assert "at 53." in reader.text("result")
    strip = reader.page.locator("#strip").bounding_box()
    reader.page.mouse.click(strip["x"] + strip["width"] * 4.54 / 10.7, strip["y"] + 30)
    reader.press("i").open(2).enter("rate", 500)
    assert "from 20 to 300" in reader.text("message")
    reader.enter("rate", 100).open(6).press("u").rerun()
    rows = ecg_rows(study)
    assert (rows[SKIPPING]["heart_rate_bpm"], rows[SKIPPING]["qtcf_ms"]) == (
        "60",
        rows[SKIPPING]["qt_ms"],
    )
    expected = float(rows[2]["automatic_qt_ms"]) * (100 / 60) ** (1 / 3)
    assert float(rows[2]["qtcf_ms"]) == pytest.approx(expected, abs=0.1)
    assert (rows[6]["qtcf_ms"], rows[6]["flags"]) == ("", "unreadable; set by a reader")
    assert changes(study)["'-B", "week 4"]["qtcf_ms"] == rows[5]["qtcf_ms"]


def test_slips_are_no_corrections_and_a_download_is_never_refused(study, reader):
    reader.open(3).drag_t_end(pixels=1).press("t", "Alt+ArrowRight", "Control+ArrowLeft")
    reader.press("ArrowLeft", "z")
    assert [row["decision"] for row in read_csv(reader.download())] == ["withdrawn"]
    reader.open(4).drag_t_end(40).open(COPY).drag_t_end(-60).open(2).drag_t_end(20).rerun()
    assert moved_ms(study, 3, 4, COPY) == pytest.approx([0, -20, -20], abs=3)
    assert "not in this run: 1" in reader.rerun("--where", "person=C")
    shutil.rmtree(study / "out")
    reader.rerun()
    assert moved_ms(study, 2, 4) == pytest.approx([20, -20], abs=3)


def test_the_work_list_the_card_and_the_print(study, reader):
    page = reader.page
    page.locator(".visits a").first.click()
    page.wait_for_selector("#row6 [aria-current=true]")  # the repeat that is over 500 ms
    visit = changes(study)["'-B", "week 4"]
    said = "QTcF at screening (baseline): {baseline_qtcf_ms:.1f} ms. Change: {change_ms:+.1f} ms."
    numbers = {name: float(visit[name]) for name in ("change_ms", "baseline_qtcf_ms")}
    assert reader.text("change").endswith(said.format(**numbers))
    assert reader.text("flags").startswith("QTc over 500 ms")
    assert "QTc over" not in reader.drag_t_end(-90).text("flags")
    reader.press("/", *"<b>a week", "Enter")
    page.wait_for_selector("#row3 [aria-current=true]")
    assert (reader.text("title"), reader.text("place")) == ("<b>A, week 4", "1 of 1")
    page.locator("#leads button").nth(1).click()
    assert reader.press(*"l..").text("caption").startswith("V2, at 1.7 s")
    assert page.locator("#beat .baseline").count() == 2
    paper = page.locator("#beat svg").bounding_box()
    mark = reader.press("+", "+").page.get_by_role("slider", name="T end").bounding_box()
    assert paper["x"] < mark["x"] < paper["x"] + paper["width"]
    page.locator("#search").fill("")
    page.locator("#filter").select_option("reviewed")
    assert page.locator("#list li:visible").count() == 1

    for width in (390, 1000):
        page.set_viewport_size({"width": width, "height": 700})
        reader.download()
        for table in page.locator(".visits").all():
            assert table.evaluate("table => table.scrollWidth <= table.clientWidth")
    page.emulate_media(media="print")
    assert page.locator(".visits").last.locator("tbody tr:visible").count() == 7
    page.emulate_media(media="screen")
    assert (faults(page, study / "out/report/index.html"), reader.errors) == ([], [])


def test_random_work_loses_no_correction_and_applies_none_twice(study, reader, rng):
    automatic = ecg_rows(study)
    qts, rates, unreadable, files = {}, {}, set(), []

    def edit(kind, row):
        ecg = 4 if row == COPY else row
        reader.open(row)
        if kind == "r" or ecg in unreadable or kind == "u":
            reader.press("u" if kind == "u" else "r")
            qts.pop(ecg, None), rates.pop(ecg, None), unreadable.discard(ecg)
            unreadable.update([ecg] * (kind == "u"))
        elif kind == "mark":
            qts[ecg] = int(rng.integers(250, 350)) + 300 * int(rng.integers(2))
            reader.enter("end", float(reader.page.locator("#onset").input_value()) + qts[ecg])
        elif kind == "rate":
            rates[ecg] = int(rng.integers(90, 130))
            reader.enter("rate", rates[ecg])
        else:
            reader.press("a")

    def rerun_and_check():
        older = rng.permutation(files)[:2]
        reader.rerun(*(word for path in older for word in ("--corrections", path)))
        visits = changes(study)
        for row, cells in ecg_rows(study).items():
            ecg = 4 if row == COPY else row
            qt_ms = "" if ecg in unreadable else str(qts.get(ecg, automatic[ecg]["qt_ms"]))
            rate = str(rates.get(ecg, automatic[ecg]["heart_rate_bpm"]))
            assert (cells["qt_ms"], cells["heart_rate_bpm"]) == (qt_ms, rate)
            # The page works out by itself what the tables say.
            visit = visits[cells["person"], cells["visit"]]
            qtcf = re.findall(r"QTcF ([\d.]+) ms", reader.open(row).text("result"))
            change = re.findall(r"Change: (\S+) ms", reader.text("change"))
            for shown, cell in ((qtcf, cells["qtcf_ms"]), (change, visit["change_ms"])):
                assert list(map(float, shown)) == ([float(cell)] if cell else [])
            on_card, in_tables = (
                set(text.split("; ")) - {"", "No flag"}
                for text in (reader.text("flags"), cells["flags"])
            )
            of_change = {
                flag for flag in visit["flags"].split("; ") if re.search("rise|rose|baseline", flag)
            }
            assert on_card == {flag for flag in in_tables if "reader" not in flag} | of_change

    steps = ["mark", "mark", "mark", "rate", "a", "u", "r", "reload", "download", "load", "rerun"]
    for step in [*rng.choice(steps, 30), "rerun"]:
        if step == "reload":
            reader.reload()
        elif step == "download":
            files.append(reader.download())
        elif step == "load":  # on another computer, with the files in any order
            files.append(reader.download())
            reader.reload(forget=True)
            for path in rng.permutation(files):
                reader.load(path)
        elif step == "rerun":
            rerun_and_check()
        else:
            edit(step, int(rng.integers(2, COPY + 1)))
    assert qts or rates
