"""`psysignal qt`, from a sheet and corrections to its tables, on simulated ECGs."""

import shutil

import numpy as np
import pytest
from support.drawn_ecg import RATE, drawn
from support.pipeline import read_csv
from support.qt_study import changes, ecg_rows, qt, write_study

from psysignal.cohort.entries import Entry
from psysignal.ecg.simulate import write_wfdb
from psysignal.qt.changes import mean_change
from psysignal.qt.readings import read_entry
from psysignal.readers.base.options import ReadOptions

ECGS = [
    ("<b>A", "Day -1", 60, {"I": 0.4, "II": 0.4, "V2": 0.4, "V5": 0.435}),
    ("<b>A", "Day 1", 60, {"I": 0.48, "II": 0.48, "V2": 0.48, "V5": 0.48}),
    ("B", "Day 1", 60, {"DII": 0.42}),
    ("B", "day 1", 60, {"DII": 0.44}),
    ("B", "Day -1", 60, {"II": 0.39, "V2": 0.42}),
    ("C", "Day -1", 60, {"V1": 0.38}),
    ("C", "Day 1", 60, {"V6": 0.41}),
    ("F", "Day -1", 50, {"II": 0.42}),
    ("F", "Day 1", 90, {"II": 0.42}),
]
UNUSABLE = [
    "D,Day -1,broken.xml",
    "D,Day 1,e6.hea",
    "E,Day -1,gone",
    "E,Day 1,noise",
    "E,Day 2,flat",
]
VERSION_1 = "person,visit,file,qrs_on_ms,t_end_ms,digest,format_version\n"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qt")
    write_study(folder, ECGS, UNUSABLE)
    write_wfdb(folder / "noise", {"II": np.random.default_rng(0).normal(size=2500)}, RATE)
    write_wfdb(folder / "flat", {"II": np.zeros(2500)}, RATE)
    (folder / "broken.xml").write_text("<RestingECG><Waveform>")
    return folder, qt(folder, "--baseline", "day -1")


@pytest.fixture
def study(made, tmp_path):
    return shutil.copytree(made[0], tmp_path / "copy")


def digest_of(folder, name):
    return read_entry(Entry(0, "", 0, folder / name, {}), ReadOptions()).digest


def test_a_change_is_a_difference_of_qtcfs_and_a_bad_file_stops_no_other(made):
    folder, done = made
    assert (done.exit_code, type(done.exception)) == (1, SystemExit)
    assert "row 11, broken.xml: is GE MUSE XML" in done.stderr
    assert len(read_csv(folder / "out/ecgs.csv")) == 14
    visits = changes(folder)
    risen, repeated = visits["<b>A", "Day 1"], visits["B", "Day 1"]
    difference = float(risen["qtcf_ms"]) - float(risen["baseline_qtcf_ms"])
    assert float(risen["change_ms"]) == pytest.approx(difference) == pytest.approx(45, abs=8)
    assert float(risen["median_lead_change_ms"]) == pytest.approx(80, abs=8)
    assert "rise over 30 ms; the median lead rose by over 60 ms" in risen["flags"]
    assert (repeated["ecgs"], repeated["leads"]) == ("2", "II")
    assert repeated["flags"] == "the median lead rose by over 30 ms; other leads than at baseline"
    apart = visits["C", "Day 1"]
    assert (apart["change_ms"], apart["flags"]) == ("", "no lead in common with the baseline")
    assert visits["D", "Day 1"]["flags"] == "no QT at baseline; same recording as row 8"
    assert [visits["E", name]["flags"] for name in ("Day -1", "Day 2")] == [
        "unreadable",
        "too noisy; no QT",
    ]


def test_the_same_qt_at_a_faster_rate_is_a_rise(made):
    faster = changes(made[0])["F", "Day 1"]
    expected = pytest.approx(420 * (1.5 ** (1 / 3) - (50 / 60) ** (1 / 3)), abs=12)
    assert float(faster["change_ms"]) == expected
    assert float(faster["median_lead_change_ms"]) == expected
    assert "rise over 60 ms" in faster["flags"]


def run_visits(study, visits, *flags):
    """Run people whose visits are in the order given. Capitals mark the ECG with the long QT."""
    rows = [
        f"{person},{visit.lower()},e{8 if visit.isupper() else 7}.hea"
        for person, names in enumerate(visits)
        for visit in names.split(",")
    ]
    (study / "s.csv").write_text("\n".join(["person,visit,file", *rows]))
    return qt(study, *flags)


@pytest.mark.parametrize(
    ("visits", "flags", "baseline", "said"),
    [
        (["DRUG,baseline"], [], "baseline", "The baseline is 'baseline'."),
        (["WEEK 4,screening,baseline"], [], "baseline", "order screening, baseline, week 4."),
        (["POST-BASELINE,baseline_visit"], [], "baseline_visit", "is 'baseline_visit'."),
        (["MONTH 6,week 4"], [], "week 4", "each person's first visit in that order"),
        (["ON,off", "off,ON"], ["--visit-order", "off,on"], "off", "order off, on."),
        (["off,A,B", "off,B,A"], [], "off", "if it is another, give --baseline"),
    ],
)
def test_the_baseline_does_not_depend_on_the_order_of_rows(study, visits, flags, baseline, said):
    assert said in run_visits(study, visits, *flags).stderr
    rows = list(changes(study).values())
    assert {row["baseline"] for row in rows} == {baseline}
    assert float(rows[-1]["change_ms"]) > 60


def test_a_baseline_that_is_in_doubt_is_asked_for_or_flagged(study):
    refusal = str(run_visits(study, ["ON,off", "off,ON"]).exception)
    assert "give --baseline VISIT or --visit-order A,B" in refusal
    assert "did you mean 'off'" in str(qt(study, "--baseline", "of").exception)
    assert "--visit-order lacks 'on'" in str(qt(study, "--visit-order", "off").exception)
    run_visits(study, ["week 0,WEEK 8", "week 0,WEEK 8", "week 4,WEEK 8"])
    assert ["later baseline" in row["flags"] for row in changes(study).values()] == [0] * 5 + [1]


def test_the_mean_change_has_students_interval():
    assert mean_change([10, 20, 30]) == pytest.approx((20, -4.84, 44.84), abs=0.01)


def test_corrections_of_version_1_apply_and_stay_until_they_are_discarded(study):
    for name, number in (("a.csv", 7), ("b.csv", 8)):
        row = f"F,x,e{number}.hea,-40,{400 + number},{digest_of(study, f'e{number}.hea')},1"
        (study / name).write_text(VERSION_1 + row)
    said = qt(study, "--corrections", study / "a.csv", "--corrections", study / "b.csv").stderr
    assert "Corrections applied: 2 (2 corrected)." in said
    assert "not in this run: 2" in qt(study, "--where", "person=B").stderr
    qt(study)
    assert [ecg_rows(study)[row]["qt_ms"] for row in (9, 10)] == ["447", "448"]

    write_wfdb(study / "e8", {"II": drawn(np.arange(0.5, 10))}, RATE)
    refusal = qt(study, "--corrections", study / "b.csv").exception
    assert "another version of e8.hea" in str(refusal)
    assert ecg_rows(study)[10]["qt_ms"] == "448"
    assert "is not applied: it was made on another version" in qt(study).stderr
    assert ecg_rows(study)[10]["flags"] == "corrected on another version"

    qt(study, "--discard-corrections")
    assert not any("reader" in row["flags"] for row in ecg_rows(study).values())
    assert not (study / "out/applied_corrections.csv").exists()


def test_of_two_readers_the_later_counts_in_either_order_and_it_is_said(study):
    header, digest = f"{VERSION_1[:-1]},reader,time\n", digest_of(study, "e7.hea")
    (study / "a").write_text(f"{header}F,x,e7.hea,-40,400,{digest},2,A,2026-03-31T15:00+02:00")
    (study / "b").write_text(f"{header}F,x,e7.hea,-40,420,{digest},2,B,2026-03-31T14:00:00Z")
    for order, said in (("ab", "replaces other corrections: e7.hea (A)"), ("ba", "stand for e7")):
        files = [word for name in order for word in ("--corrections", study / name)]
        assert said in qt(study, "--where", "person=F", "--discard-corrections", *files).stderr
        assert (ecg_rows(study)[2]["qt_ms"], ecg_rows(study)[2]["reader"]) == ("460", "B")


def test_a_folder_of_the_last_release_keeps_the_corrections_in_its_report(study):
    cards = [
        f'<section class="ecg" data-person="F" data-visit="x" data-file="{name}" data-digest='
        f'"{digest_of(study, name)}" data-factor="1.0"{is_set}>\n<g aria-valuenow="-40.0">\n'
        '<g aria-valuenow="360.0"></section>'
        for name, is_set in (
            ("e7.hea", ""),
            ("e8.hea", ' data-set="true"'),
            ("noise.hea", ' data-set="true"'),
        )
    ]
    (study / "out/report/index.html").write_text("<title>QT from baseline" + "".join(cards))
    qt(study)
    rows = ecg_rows(study)
    assert (rows[9]["qt_ms"], rows[10]["qt_ms"]) == (rows[9]["automatic_qt_ms"], "400")
    assert "marks may be placeholders" in rows[14]["flags"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("-40,400,d,3,,,", "format_version is '3'"),
        ("-40,,d,2,,,", "must be numbers"),
        ("-40,40,d,2,,,", "a QT of 80 ms"),
        ("-40,400,d,2,fine,,", "its decision is 'fine'"),
        ("-40,400,d,2,,fast,", "heart_rate_bpm must be a number"),
        ("-40,400,d,2,,,3/4/26", "its time is '3/4/26'"),
        ("-40,400,d,1,,,\nF,x,y,-40,410,d,1,,,", "an earlier row gives y other marks"),
    ],
)
def test_a_wrong_row_is_refused_with_its_cause(study, row, cause):
    (study / "c.csv").write_text(f"{VERSION_1[:-1]},decision,heart_rate_bpm,time\nF,x,y,{row}")
    assert cause in str(
        qt(study, "--where", "person=F", "--corrections", study / "c.csv").exception
    )
