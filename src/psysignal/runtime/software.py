"""Which versions of the libraries a job has computed with."""

from __future__ import annotations

import platform
import sys
from collections.abc import Iterable

_LIBRARIES = {
    **{name: name for name in ("psysignal", "numpy", "scipy", "pandas", "pyarrow", "numba")},
    **{name: name for name in ("llvmlite", "tensorflow", "keras", "mne", "neurokit2", "wfdb")},
    "sklearn": "scikit-learn",
    "pywt": "PyWavelets",
}


def loaded_versions(*paths: str) -> dict[str, str]:
    """Return the versions of the loaded libraries, and of the packages of the import `paths`."""
    packages = (path.replace(":", ".").partition(".")[0] for path in paths)
    names = {package: package for package in packages} | _LIBRARIES
    versions = {
        name: getattr(sys.modules.get(key), "__version__", "") for key, name in names.items()
    }
    return {"Python": platform.python_version()} | {k: str(v) for k, v in versions.items() if v}


def merge_versions(records: Iterable[dict[str, str]]) -> dict[str, str]:
    """Join the versions of several jobs. Where they differ, every version is listed."""
    seen: dict[str, set[str]] = {}
    for record in records:
        for name, versions in record.items():
            seen.setdefault(name, set()).update(versions.split(", "))
    return {name: ", ".join(sorted(versions)) for name, versions in seen.items()}
