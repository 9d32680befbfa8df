"""Which code counts as a user's own, and so is watched for edits."""

import pytest
from support.pipeline import ROOT, python

PRINT_DIGEST = "from psysignal.planning.code import code_digest; print(code_digest('own.model'))"
# What `pip install -e` leaves for a package that does not lie in a src folder.
EDITABLE = """
import importlib.util, sys
class Finder:
    def find_spec(self, name, path=None, target=None):
        if name == "own":
            return importlib.util.spec_from_file_location(name, sys.argv[1] + "/__init__.py")
sys.meta_path.append(Finder())
"""


def write_package(folder, **modules):
    folder.mkdir(parents=True)
    for name, code in {"__init__": "", **modules}.items():
        (folder / f"{name}.py").write_text(code)
    return folder


def write_record(folder, package, digest):
    (folder / f"{package}-1.dist-info").mkdir(exist_ok=True)
    (folder / f"{package}-1.dist-info/RECORD").write_text(f"{package}/model.py,sha256={digest},9\n")


def test_an_editable_install_is_watched(tmp_path):
    package = write_package(tmp_path / "project", model="from . import helper", helper="X = 1")
    before = python(EDITABLE + PRINT_DIGEST, package)
    (package / "helper.py").write_text("X = 2")
    assert python(EDITABLE + PRINT_DIGEST, package) != before


@pytest.mark.parametrize(("installed", "followed"), [(True, False), (False, True)])
def test_a_library_is_not_read_wherever_it_lies(tmp_path, installed, followed):
    write_package(tmp_path / "own", model="import library.model")
    write_package(tmp_path / "shared/library", model="X = 1")
    if installed:
        write_record(tmp_path / "shared", "library", "a")
    code = "from psysignal.planning.code import fingerprints; print(*fingerprints('own.model'))"
    modules = python(code, PYTHONPATH=search_path(tmp_path, tmp_path / "shared")).split()
    assert ("library.model" in modules) == followed


def test_a_model_installed_again_under_the_same_version_is_noticed(tmp_path):
    write_package(tmp_path / "own", model="X = 1")
    digests = set()
    for content in "ab":
        write_record(tmp_path, "own", content)
        digests.add(python(PRINT_DIGEST, PYTHONPATH=search_path(tmp_path)))
    assert len(digests) == 2


def test_an_edit_during_a_run_is_noticed(tmp_path):
    package = write_package(tmp_path / "own", model="X = 1")
    code = f"""
import os, own.model
from psysignal.planning.code import PLANNED_NS, own_packages
from psysignal.steps.launching.job_runner import edited_files
before = edited_files(own_packages("own.model"), PLANNED_NS)
os.utime({str(package / "model.py")!r}, (1, 1))
print(len(before), *map(os.path.basename, edited_files(own_packages("own.model"), PLANNED_NS)))
"""
    assert python(code, PYTHONPATH=search_path(tmp_path)).split() == ["0", "model.py"]


def search_path(*folders):
    return ":".join(map(str, [*folders, ROOT / "src"]))
