"""Fingerprints of the code that a job runs. Snakemake cannot see into imported modules."""

from __future__ import annotations

import ast
import hashlib
import sys
import sysconfig
from functools import cache
from importlib.metadata import packages_distributions, version
from pathlib import Path

from psysignal._moved import MOVED
from psysignal.runtime.locations import PACKAGE
from psysignal.storage.files import short_digest


@cache
def code_digest(*modules: str) -> str:
    """Changes with the code of `modules` and of all that they import from their own packages.

    Comments, docstrings, layout and `__version__` do not count. Another installed package that is
    named directly, as a user's estimator is, counts by its version.
    """
    return short_digest(fingerprints(*modules))


def fingerprints(*modules: str) -> dict[str, str]:
    seen: dict[str, str] = {}
    for start in modules:
        package = start.partition(".")[0]
        if package != "psysignal" and _is_installed(package):
            seen[start] = _version(package)
            continue
        waiting = [start]
        while waiting:
            module = waiting.pop()
            if module and module not in seen and (path := _find(module)):
                seen[module], imported = _parse(path, module)
                waiting += [name for name in imported if _is_followed(name, package)]
                waiting.append(module.rpartition(".")[0])  # importing it runs its package
    return seen


def _is_followed(module: str, package: str) -> bool:
    top = module.partition(".")[0]
    if top in (package, "psysignal"):
        return True
    # A user's model may be spread over several files beside one another.
    return package != "psysignal" and not _is_installed(top)


@cache
def _find(module: str) -> Path | None:
    module = MOVED.get(module, module)
    roots = [PACKAGE.parent] if module.partition(".")[0] == "psysignal" else map(Path, sys.path)
    for root in roots:
        base = root.joinpath(*module.split("."))
        for path in (base / "__init__.py", base.with_suffix(".py")):
            if path.is_file():
                return path
    return None


@cache
def _is_installed(package: str) -> bool:
    path = _find(package)
    libraries = [sysconfig.get_path(name) for name in ("purelib", "platlib", "stdlib")]
    return path is not None and any(path.is_relative_to(library) for library in libraries)


@cache
def _version(package: str) -> str:
    return ",".join(map(version, packages_distributions().get(package, [])))


@cache
def _parse(path: Path, module: str) -> tuple[str, list[str]]:
    tree = ast.parse(path.read_bytes())
    tree.body = [node for node in tree.body if not _sets_version(node)]
    imported: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = module.split(".") + ["__init__"] * (path.name == "__init__.py")
            base = ".".join(filter(None, [*parents[: -node.level], node.module]))
            imported += [base, *(f"{base}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[1:] if ast.get_docstring(node, clean=False) else node.body
    return hashlib.sha256(ast.dump(tree).encode()).hexdigest(), imported


def _sets_version(node: ast.stmt) -> bool:
    return isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__version__"
