"""Who may know of whom."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import pytest
from support.pipeline import ROOT

from psysignal.planning.signals import INPUTS

PACKAGE = ROOT / "src/psysignal"
MODULES = {
    path.relative_to(PACKAGE).with_suffix("").parts: path
    for path in PACKAGE.rglob("*.py")
    if path.stem != "__init__"
}
RUNNING = {"planning", "steps", "reporting", "commands", "cli"}
OF_SIGNALS = {"hrv", "eeg", "ecg", "activity", "tabular"}


def imported(path):
    """As dotted names, wherever in the file the import stands."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


IMPORTS = {module: set(imported(path)) for module, path in MODULES.items()}
EDGES = [
    (module, target)
    for module, names in IMPORTS.items()
    for name in names
    if name.startswith("psysignal.") and (target := tuple(name.split(".")[1:])) in MODULES
]


def circle(edges, node):
    graph = defaultdict(set)
    for first, second in ((node(a), node(b)) for a, b in edges):
        if first != second:
            graph[first].add(second)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize(
    "node",
    [lambda module: module, lambda module: module[:-1] or module, lambda module: module[0]],
    ids=["modules", "folders", "packages"],
)
def test_there_is_no_circle_of_imports(node):
    assert circle(EDGES, node) is None
    assert circle([*EDGES, (("errors",), ("cli",))], node)


@pytest.mark.parametrize(
    ("package", "unknown"),
    [
        ("evaluation", OF_SIGNALS | RUNNING | {"signals"}),
        *((one, OF_SIGNALS - {one} | RUNNING) for one in sorted(OF_SIGNALS)),
        *((one, OF_SIGNALS | RUNNING) for one in ("models", "networks", "storage", "runtime")),
        *((one, OF_SIGNALS | RUNNING) for one in ("readers", "signals")),
        ("datasets", RUNNING),
        ("cohort", OF_SIGNALS - {"tabular"}),  # a sheet itself holds the table
    ],
)
def test_imports_go_one_way(package, unknown):
    names = {name for module in IMPORTS if module[0] == package for name in IMPORTS[module]}
    tops = {name.removeprefix("psysignal.").partition(".")[0] for name in names}
    assert "__future__" in tops
    assert tops & (unknown | {"snakemake"}) == set()


def test_nothing_depends_on_code_that_is_kept_only_for_a_release():
    assert {module[0] for module, target in EDGES if target[0] == "_legacy"} == {"_legacy"}


def test_a_signal_is_named_only_where_it_is_declared_or_found():
    naming = {
        "/".join(module)
        for module, path in MODULES.items()
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and node.value in INPUTS
    }
    own = {*OF_SIGNALS, "combined"}
    elsewhere = {name for name in naming if name.split("/")[0] not in {*own, "datasets"}}
    assert elsewhere == {"readers/base/options", "cohort/sheet_columns"}
