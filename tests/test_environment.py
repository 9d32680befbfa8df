"""Machines that are set up otherwise than ours."""

import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support.pipeline import ROOT, python

from psysignal.errors import PsysignalError
from psysignal.networks.training import load_keras
from psysignal.runtime.caches import cache_environment, spare_cache
from psysignal.runtime.locations import ALONE, GPUS_ASKED, PACKAGE
from psysignal.steps.launching.adapter import lift_rate_limit

NETWORKS = """
import numpy as np
from psysignal.ecg.pretrained import pretrained
from psysignal.ecg.simulate import simulate_ecg
from psysignal.eeg.paper_networks import PaperNetwork

rng = np.random.default_rng(0)
X = rng.normal(size=(8, 32, 3))
model = PaperNetwork(sampling_rate_hz=16, architecture="cnn_1", epochs=1, learning_rate=1e-3)
scores = model.fit(X, np.arange(8) % 2).predict_proba(X)[:, 1]
beats = type(pretrained())(sampling_rate_hz=250)
beats.weights_ = pretrained().weights_
found = np.r_[scores, beats.delineate(simulate_ecg(4, 250, rng)[0], 250)[:, 0]].tolist()
"""


def run_networks():
    exec(NETWORKS, names := {})
    return names["found"]


@pytest.fixture(scope="module")
def usual():
    return run_networks()


def test_keras_settings_from_other_work_do_not_matter(tmp_path, usual):
    settings = {
        "backend": "torch",
        "floatx": "float16",
        "epsilon": 0.1,
        "image_data_format": "channels_first",
    }
    (tmp_path / ".keras").mkdir()
    (tmp_path / ".keras/keras.json").write_text(json.dumps(settings))
    code = NETWORKS + "import os; assert os.environ['KERAS_BACKEND'] == 'jax'; print(found)"
    assert np.allclose(json.loads(python(code, HOME=tmp_path, KERAS_BACKEND="jax")), usual)
    assert json.loads((tmp_path / ".keras/keras.json").read_text()) == settings


def test_a_programs_own_keras_settings_neither_matter_nor_change(usual, monkeypatch):
    config = load_keras().config
    config.set_floatx("float64")
    config.set_image_data_format("channels_first")
    config.set_dtype_policy("mixed_float16")
    try:
        assert np.allclose(run_networks(), usual)
        assert (config.floatx(), config.image_data_format()) == ("float64", "channels_first")
    finally:
        config.set_floatx("float32")
        config.set_image_data_format("channels_last")
        config.set_dtype_policy("float32")
    monkeypatch.setattr(config, "backend", lambda: "torch")
    with pytest.raises(PsysignalError, match="backend torch"):
        load_keras()


@pytest.mark.parametrize("spare", [True, False])
def test_a_read_only_install_without_a_home_compiles(tmp_path, spare):
    """Files stand where the folders should be, which stops root too."""
    package = tmp_path / "psysignal"
    shutil.copytree(ROOT / "src/psysignal", package, ignore=shutil.ignore_patterns("__pycache__"))
    for init in list(package.rglob("__init__.py")):
        init.with_name("__pycache__").touch()
    (blocked := tmp_path / "home").touch()
    code = f"""
import numpy as np, tempfile
tempfile.tempdir = {str(tmp_path if spare else blocked)!r}
from psysignal.hrv import search_kernels
from psysignal.networks import pooling_kernels
assert search_kernels.__file__.startswith({str(package)!r})
search_kernels.kd_sort(np.array([[3.0], [1.0], [2.0]]), order := np.arange(3), 1)
print(order.tolist())
"""
    nowhere = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": ""}
    assert python(code, PYTHONPATH=tmp_path, **nowhere).strip() == "[1, 2, 0]"
    assert bool(list(tmp_path.glob("psysignal-cache-*/numba-*/*/loops.kd_sort-*"))) == spare


def test_the_spare_cache_is_used_only_when_needed_and_private(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "usual"))
    assert cache_environment() == {}
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert cache_environment()["XDG_CACHE_HOME"] == str(spare_cache())
    spare_cache().chmod(0o777)
    assert spare_cache() is None


def test_the_index_needs_no_installed_package(tmp_path):
    """In a conda environment psysignal is only on the path, and Snakemake is not there at all."""
    code = """
import importlib.metadata as metadata, sys

def absent(name):
    raise metadata.PackageNotFoundError(name)

metadata.Distribution.from_name = absent
sys.modules["snakemake"] = None
from psysignal.datasets import download
from psysignal.reporting.index import Report
from psysignal.runtime.software import loaded_versions
Report(sys.argv[1], {}).provenance()
print(loaded_versions()["psysignal"])
"""
    assert f"version: {python(code, tmp_path)}" in (ROOT / "CITATION.cff").read_text()


def test_this_snakemake_still_has_the_limit_that_we_take_off(tmp_path):
    """If this fails, runs still work but are slower: look for the scheduler's new limiter."""
    (tmp_path / "Snakefile").write_text(
        "from psysignal.steps.launching.adapter import lift_rate_limit\n"
        "onstart:\n"
        "    assert lift_rate_limit(workflow) and not lift_rate_limit(workflow)\n"
        "rule one:\n"
        "    output: touch('done')\n"
    )
    subprocess.run([sys.executable, "-m", "snakemake", "--cores", "1"], cwd=tmp_path, check=True)
    assert (tmp_path / "done").exists()


@pytest.mark.parametrize("workflow", [object(), SimpleNamespace(scheduler=object())])
def test_a_snakemake_without_that_limit_is_left_alone(workflow):
    assert lift_rate_limit(workflow) is False


WINDOWS = """
import os, sys
from pathlib import Path
import numpy as np
from support.layouts import write_workbook

for name in ("resource", "fcntl", "pwd", "grp", "termios", "tty", "pty", "tensorflow", "numba"):
    sys.modules[name] = None
for name in ("fork", "getuid", "sched_getaffinity", "killpg", "setsid", "wait4"):
    delattr(os, name)
import psysignal
from psysignal.cli import app
from psysignal.ecg.simulate import write_wfdb
from psysignal.readers.containers import workbook_cells

os.chdir(sys.argv[1])
rng, sheet = np.random.default_rng(0), "person,label,visit,file\\n"
write_wfdb(Path("ecg"), {"ii": psysignal.simulate_ecg(10, 250, rng)[0]}, 250)
for n in range(8):
    np.savetxt(f"{n}.txt", psysignal.simulate_rr(900, n % 2, rng), "%d")
    sheet += f"{n},{n % 2},1,{n}.txt\\n"
open("s.csv", "w").write(sheet)
open("q.csv", "w").write("person,visit,file\\n1,1,ecg.hea")
write_workbook("a.xlsx", {"RR": [[800], [810]]})
workbook_cells.main("a.xlsx")
for words in (
    "init study",
    "inspect 0.txt",
    "features 0.txt ecg.hea --out f.csv",
    "delineate ecg.hea --out b.csv --summary m.csv --plot plots",
    "qt --samples q.csv --out qt",
    "predict MODEL 0.txt --out p.csv",
    "evaluate MODEL --samples s.csv --out external",
    "adapt MODEL --samples s.csv --out adapted",
    "plan external",
    "run --samples s.csv --out results",
):
    try:
        given = [one.replace("MODEL", sys.argv[2]) for one in words.split()]
        assert not app(given, standalone_mode=False), words
    except psysignal.PsysignalError as error:
        print("refused:", words.split()[0], error)
for name in psysignal.__all__:
    getattr(psysignal, name)
"""


def test_all_but_the_workflow_runs_without_what_windows_and_intel_macs_lack(tmp_path):
    model = ROOT / "tests/stored/v2/models/hrv_best"
    said = python(WINDOWS, tmp_path, model, PYTHONPATH=ROOT / "tests")
    (refused,) = (line for line in said.splitlines() if line.startswith("refused:"))
    assert refused.startswith("refused: run") and "WSL" in refused


def test_a_conda_job_gets_psysignal_and_none_of_its_neighbours(tmp_path):
    shutil.copytree(ROOT / "src/psysignal", tmp_path / "psysignal")
    (tmp_path / "numpy.py").write_text("raise SystemExit('the host has leaked in')")
    alone = tmp_path / ALONE.relative_to(PACKAGE.parent)
    said = python(
        "import psysignal.signals.recordings as one; print(one.__file__)", PYTHONPATH=alone
    )
    assert said.startswith(str(tmp_path))


def test_a_gpu_that_was_asked_for_must_be_there(monkeypatch, caplog):
    load_keras()
    monkeypatch.setattr("tensorflow.config.list_physical_devices", lambda _: [])
    monkeypatch.setenv(GPUS_ASKED, "1")
    with caplog.at_level("INFO"), pytest.raises(PsysignalError, match="a GPU was asked for"):
        load_keras()
    assert "device: CPU" in caplog.text
