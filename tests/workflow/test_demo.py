"""`make demo`, and its report in a real browser."""

import os
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml
from support.pipeline import ROOT, Workflow, metric, read_csv


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    config = yaml.safe_load((ROOT / "workflow/presets/demo.yaml").read_text())
    workflow = Workflow(tmp_path_factory.mktemp("demo"), **config | {"results": "results"})
    workflow.run()
    return workflow


def test_results_have_their_fixed_form_and_a_second_call_has_nothing_to_do(demo):
    folder = demo.results / "simulated_rr" / "conv_knn_raw"
    persons, metrics = read_csv(folder / "persons.csv"), read_csv(folder / "metrics.csv")
    assert list(persons[0]) == ["person", "label", "score"]
    assert list(metrics[0]) == ["level", "metric", "value", "ci_low", "ci_high"]
    assert len({row["person"] for row in persons}) == len(persons) == 10
    right = [(float(row["score"]) > 0.5) == (row["label"] == "1") for row in persons]
    assert metric(folder, "accuracy") == pytest.approx(sum(right) / 10)
    assert metric(demo.results / "simulated_ecg" / "unet", "qrs_f1", "all_leads") > 0.9
    assert "Nothing to be done" in demo.run()


def test_snakemakes_own_report(demo):
    demo.run("--report", "own.zip")
    assert (demo.folder / "own.zip").stat().st_size > 100_000


def test_pages_work_offline_on_a_phone(demo):
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(viewport={"width": 375, "height": 700}, offline=True)
        problems, waiting, seen = [], {demo.results / "report" / "index.html"}, set()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", lambda sent: sent.is_navigation_request() or problems.append(sent.url))
        while waiting:
            seen.add(path := waiting.pop())
            page.goto(path.as_uri())
            assert page.locator(".banner", has_text="Simulated data").count() == 1
            assert page.inner_text("body").count("not a diagnostic device") == 1
            assert page.locator("th", has_text="published").count() == 0
            images = page.evaluate("[...document.images].map(i => i.naturalWidth && i.alt.length)")
            assert images
            assert all(images)
            assert page.evaluate("document.documentElement.scrollWidth") <= 375
            links = page.evaluate("[...document.links].map(a => a.href)")
            waiting |= {Path(unquote(urlsplit(link).path)) for link in links} - seen
        assert len(seen) == 4
        assert problems == []
