"""A small cohort of heartbeats that a test edits and runs again, as a user would."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import yaml

from psysignal.hrv.simulate import simulate_rr
from support.pipeline import psysignal

# The files `hang` and `meddle` make it stop in a fit, or edit a recording just after the check.
MODEL = """
import os, pathlib, subprocess, time
from psysignal.hrv.baselines import HeartRateBaseline

HERE = pathlib.Path(__file__).parent
if (HERE / "meddle").exists():
    (HERE / "meddle").replace(HERE / "p0.txt")

class Mine(HeartRateBaseline):
    def fit(self, X, y, groups=None):
        if (HERE / "hang").exists():
            worker = subprocess.Popen(["sleep", "300"])
            (HERE / f"hanging-{os.getpid()}").touch()
            time.sleep(300)
        return super().fit(X, y, groups)
"""
NO_REPORT = ("--omit-from", "dataset_report", "describe")


class Study:
    def __init__(self, folder, people=6):
        self.folder, self.out = folder, "out"
        self.labels = {f"p{n}": n % 2 for n in range(people)}
        self.entry = {"signal": "rr", "model": "mine.Mine", "window": {"length": 50, "step": 50}}
        self.config = {"folds": 2, "statistics": {"permutations": 99}}
        for seed, (person, label) in enumerate(self.labels.items()):
            self.record(person, label, seed)
        (folder / "mine.py").write_text(MODEL)

    @property
    def results(self):
        return self.folder / self.out / "cohort/mine"

    def record(self, person, label, seed):
        beats = simulate_rr(200, 6 * label, np.random.default_rng(seed))
        np.savetxt(self.folder / f"{person}.txt", beats, "%d")

    def swap_labels(self, first="p0", second="p1"):
        self.labels[first], self.labels[second] = self.labels[second], self.labels[first]

    def copy_results(self, name):
        """As `cp -rp out/* name/` does, which leaves out hidden folders."""
        shutil.copytree(self.folder / self.out, self.folder / name)
        for hidden in (self.folder / name).glob(".*"):
            shutil.rmtree(hidden)
        self.out = name

    def arguments(self, *flags, out=None):
        rows = (f"{person},{label},{person}.txt\n" for person, label in self.labels.items())
        (self.folder / "s.csv").write_text("person,label,file\n" + "".join(rows))
        config = self.config | {"experiments": {"mine": self.entry}}
        (self.folder / "c.yaml").write_text(yaml.safe_dump(config))
        given = "run --samples s.csv --configfile c.yaml --experiments mine --cores 2 --out"
        return [*given.split(), out or self.out, *flags]

    def run(self, *flags, out=None, fails=False):
        done = psysignal(*self.arguments(*flags, out=out), cwd=self.folder)
        assert bool(done.returncode) == fails, done.stderr[-4000:]
        return done

    def tables(self, out=None):
        folder = self.folder / (out or self.out) / "cohort/mine"
        return {path.name: path.read_text() for path in folder.glob("*.csv")}

    @contextmanager
    def hanging(self, *flags):
        """Yields the command's process and that of a job, once the job has stopped in its fit."""
        (self.folder / "hang").touch()
        command = [sys.executable, "-m", "psysignal", *self.arguments(*flags, "--forcerun", "fit")]
        with subprocess.Popen(
            command, cwd=self.folder, stderr=subprocess.PIPE, text=True, start_new_session=True
        ) as process:
            try:
                while not (marks := list(self.folder.glob("hanging-*"))):
                    assert process.poll() is None, process.stderr.read()
                    time.sleep(0.05)
                yield process, psutil.Process(int(marks[0].name.partition("-")[2]))
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                for path in self.folder.glob("hang*"):
                    path.unlink()


def snapshot(folder):
    """Every name under it, with the content and date of each file."""
    return {
        path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
    }


def ends_soon(process):
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
    return True
