"""Noting which of our modules each job really imports, its notebook's kernel included."""

import json

from psysignal.planning.code import fingerprints
from support.pipeline import ROOT

_SPY = """
import json, os, sys


class Spy:
    def find_spec(self, name, *_):
        if sys.orig_argv[1:3] == ["-m", "psysignal.steps"]:  # also in a forked job
            os.environ["SPIED_JOB"] = json.dumps(sys.orig_argv[3:5])
        if name.split(".")[0] == "psysignal" and "SPIED_JOB" in os.environ:
            with open(os.path.join(os.path.dirname(__file__), "imports.txt"), "a") as notes:
                notes.write(f"{name} {os.environ['SPIED_JOB']}\\n")

sys.meta_path.insert(0, Spy())
"""


def spy(folder):
    """The environment under which jobs leave their notes in `folder`."""
    (folder / "sitecustomize.py").write_text(_SPY)
    return {"PYTHONPATH": f"{folder}:{ROOT / 'src'}"}


def imported(folder):
    """Modules by stage and arguments."""
    found = {}
    for line in set((folder / "imports.txt").read_text().splitlines()):
        module, job = line.split(" ", 1)
        found.setdefault(tuple(json.loads(job)), set()).add(module)
    return found


def uncovered(job, modules):
    return modules - fingerprints(*job.modules).keys()
