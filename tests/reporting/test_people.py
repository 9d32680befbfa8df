"""The sections on people, for a large cohort with awkward ids and for a cap without positions."""

import numpy as np
from support.browser import SCREENS

from psysignal.datasets.base import Dataset, Person
from psysignal.eeg import description
from psysignal.hrv import description as hrv
from psysignal.hrv.simulate import simulate_rr
from psysignal.reporting.figures.style import panels
from psysignal.reporting.measures import Descriptions, Removals, people_rows
from psysignal.reporting.pages.index import IndexPage
from psysignal.reporting.parts import html
from psysignal.reporting.parts.page import write_page
from psysignal.reporting.signals import eeg, heartbeats
from psysignal.signals.recordings import RRSeries, Sampled


def described(cases, classes=(), outcomes=()):
    count = len(classes) or (1 if len(outcomes) else 2)
    people = tuple(
        Person(
            f"<b>{n:03}</b>", str(n), n % count, (), outcome=outcomes[n] if len(outcomes) else None
        )
        for n in range(len(cases))
    )
    dataset = Dataset("", "rr", people, "", classes=classes, outcome="age" if len(outcomes) else "")
    return Descriptions(dataset, cases, {label: name for name, label in dataset.groups.items()})


def test_600_people_fit_in_a_page_with_the_outlier_first(rng):
    cases = [hrv.describe(RRSeries(simulate_rr(400, 0, rng))) for _ in range(20)] * 30
    cases[321] = hrv.describe(RRSeries(simulate_rr(400, 0, rng) * rng.choice([1, 1, 1, 2], 400)))
    everyone, flagged = described(cases), [{"person": "<b>005</b>", "warning": "<i>odd</i>"}]
    rows = people_rows(everyone, heartbeats.LISTED, heartbeats.thumbnails(everyone), flagged, None)
    markup = html.table(rows).markup
    assert markup.count("<svg") == 600
    assert len(markup) < 1_500_000
    assert markup.partition("<tbody>")[2].startswith("<tr><td>&lt;b&gt;321&lt;/b&gt;")
    assert ("<i>" in markup, "&lt;i&gt;odd" in markup) == (False, True)


def test_numbered_electrodes_get_a_grid_in_place_of_a_scalp(rng):
    channels = ("E1", "E2", "E3", "E4")
    recordings = (Sampled(rng.normal(size=(1280, 4)), channels, 128) for _ in range(8))
    everyone = described(list(map(description.describe, recordings)))
    assert not eeg.has_positions(everyone)
    assert len(eeg.band_maps(eeg.differences(everyone), "g").grid) == 2


def test_three_groups_and_a_number_have_differences_and_a_check_of_cleaning(rng):
    severities = 8 * (np.arange(24) % 3 == 1) + rng.normal(0, 0.1, 24)
    cases = [hrv.describe(RRSeries(simulate_rr(300, severity, rng))) for severity in severities]
    groups, number = (
        described(cases, ("control", "ill", "kin")),
        described(cases, outcomes=severities),
    )
    marked = heartbeats.differences(groups).marked()
    assert list(marked) == ["ill − kin", "ill − control", "kin − control"]
    assert (marked["ill − control"]["RMSSD (ms)"][0] < -1, marked["kin − control"]) == (True, {})
    assert heartbeats.differences(number).marked()["age"]["RMSSD (ms)"][0] < -0.5
    for dataset in (groups.dataset, number.dataset):
        files = [
            {"person": case.name, "faults": {"gaps": severity, "noise": rng.random()}}
            for case, severity in zip(dataset.people, severities, strict=True)
        ]
        assert Removals(dataset, files, []).unequal == ["gaps"]


def test_agreement_counts_directions():
    one = {"a": [1, 0.2, 1.8], "b": [-0.3, -1, 0.4], "c": [1, 0, 2]}
    other = {"a": [0.4, -0.4, 1.2], "b": [0.2, -0.5, 0.9]}
    rows = IndexPage.agreement({"x": one, "y": other})
    read = [(row["direction"], row["significant in"]) for row in rows]
    assert read == [("same", "one"), ("opposite", "neither")]


def test_each_control_of_a_page_works_on_a_phone_and_a_laptop(tmp_path, page):
    rows = [
        {"person": f"P{n:02} ({visit})", "group": group, "predicted": "bipolar", "RMSSD": 12 - n}
        for n, group in enumerate(["bipolar", "control"] * 4)
        for visit in ("baseline", "week12")
    ]
    filler, (figure, _) = "<p>Text.</p>" * 60, panels()
    parts = ["<h2>People</h2>", html.table(rows, "sortable"), html.table(rows[:1])]
    parts += [html.picture(figure, "Empty."), "<details><summary>More</summary>Inside</details>"]
    write_page(
        path := tmp_path / "cohort.html", "cohort", f"{''.join(parts)}{filler}<h2>Use</h2>{filler}"
    )

    def downloaded(button):
        with page.expect_download() as started:
            button.click()
        return started.value.suggested_filename, started.value.path().read_text("utf-8-sig")

    for width, height in SCREENS.items():
        page.set_viewport_size({"width": width, "height": height})
        page.goto(path.as_uri())
        people = page.locator(".sortable tbody tr:visible td:first-child")
        page.get_by_role("button", name="RMSSD").click()
        assert people.first.inner_text().startswith("P00")
        page.get_by_role("button", name="RMSSD").click()
        assert people.first.inner_text().startswith("P07")
        for typed, count in (("bipolar", 8), ("", 16), ("p07 WEEK12", 1), ("P03", 2)):
            page.get_by_role("searchbox").fill(typed)
            assert people.count() == count
        files = dict(map(downloaded, page.locator(".download").all()))
        assert list(files) == ["cohort-people.csv", "cohort-people-2.csv", "cohort-people.svg"]
        assert len(files["cohort-people.csv"].splitlines()) == 3
        assert "<svg" in files["cohort-people.svg"]
        page.get_by_text("More").click()
        assert page.locator("main details").inner_text().endswith("Inside")

        if is_narrow := width < 1120:
            page.get_by_text("Contents").click()
        page.get_by_role("link", name="Use").click()
        assert 0 <= page.locator("#use").bounding_box()["y"] < 100
        assert page.get_by_role("link", name="Use").is_visible() != is_narrow
