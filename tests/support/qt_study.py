"""A small simulated QT study, and a reader who works on its page."""

import shutil

import numpy as np
from typer.testing import CliRunner

from psysignal.cli import app
from psysignal.ecg.simulate import write_wfdb
from support.drawn_ecg import RATE, drawn
from support.pipeline import read_csv


def write_study(folder, ecgs, more_rows=()):
    """Write a sheet of ECGs, each given as person, visit, heart rate and the QT of each lead."""
    rows = ["person,visit,file"]
    for number, (person, visit, rate_bpm, qts) in enumerate(ecgs):
        onsets = np.arange(0.5, 9.6, 60 / rate_bpm)
        leads = {lead: drawn(onsets, qt) for lead, qt in qts.items()}
        write_wfdb(folder / f"e{number}", leads, RATE)
        rows.append(f"{person},{visit},e{number}.hea")
    (folder / "s.csv").write_text("\n".join([*rows, *more_rows]))


def qt(folder, *flags):
    words = ["qt", "--samples", folder / "s.csv", "--out", folder / "out", *flags]
    return CliRunner().invoke(app, list(map(str, words)))


def changes(folder):
    return {(row["person"], row["visit"]): row for row in read_csv(folder / "out/changes.csv")}


def ecg_rows(folder):
    """Return the rows of ecgs.csv by their number in the sheet."""
    return dict(enumerate(read_csv(folder / "out/ecgs.csv"), 2))


class Reader:
    """Uses the page by its mouse and keys, and collects its errors."""

    def __init__(self, page, folder):
        self.page, self.folder, self.errors, self.downloads = page, folder, [], 0
        page.set_default_timeout(10_000)
        page.on("pageerror", self.errors.append)
        page.on("dialog", lambda dialog: dialog.accept("Reader 1"))
        page.goto((folder / "out/report/index.html").as_uri())

    def open(self, row):
        self.page.locator(f"#row{row} a").click()
        self.page.wait_for_selector(f"#row{row} [aria-current=true]")
        self.page.wait_for_selector("#card:focus")
        return self

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self

    def enter(self, field, value):
        self.page.locator(f"#{field}").fill(str(value))
        return self.press("Enter")

    def point(self, ms):
        """Return the place of a time on the paper, which is not enlarged."""
        box = self.page.locator("#beat svg").bounding_box()
        return box["x"] + (ms + 320) / 1320 * box["width"], box["y"] + 60

    def drag_t_end(self, ms=0, pixels=0):
        now = float(self.page.get_by_role("slider", name="T end").get_attribute("aria-valuenow"))
        self.page.mouse.move(*self.point(now))
        self.page.mouse.down()
        x, y = self.point(now + ms)
        self.page.mouse.move(x + pixels, y, steps=3)
        self.page.mouse.up()
        return self

    def text(self, part):
        return self.page.locator(f"#{part}").inner_text()

    def download(self):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name="Download corrections.csv").click()
        self.downloads += 1
        return shutil.copy(started.value.path(), self.folder / f"c{self.downloads}.csv")

    def load(self, path):
        self.page.evaluate("document.getElementById('message').textContent = ''")
        self.page.locator("#file").set_input_files(path)
        self.page.wait_for_selector("#message:not(:empty)")
        return self.text("message")

    def reload(self, forget=False):
        if forget:
            self.page.evaluate("localStorage.clear()")
        self.page.reload()
        self.page.wait_for_selector("[aria-current=true]")
        return self

    def rerun(self, *flags):
        """Run with the page's download, and return what the command said."""
        done = qt(self.folder, "--corrections", self.download(), *flags)
        assert done.exit_code == 0, done.exception
        assert self.errors == []
        self.reload()
        return done.stderr
