"""`summary.json`: all that reports and saved models need to know of a scored experiment."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from psysignal.errors import InputError
from psysignal.storage.files import write_json
from psysignal.storage.tables import DamagedTableError

FORMAT_VERSION = 1


def write_summary(path: Path, **content: Any) -> None:
    # JSON has no NaN, so an undefined figure is stored as null.
    plain = json.loads(json.dumps(content), parse_constant=lambda _: None)
    write_json(path, {"format_version": FORMAT_VERSION, **plain})


def read_summary(path: Path) -> dict[str, Any]:
    try:
        summary: dict[str, Any] = json.loads(path.read_bytes())
    except ValueError as error:
        raise DamagedTableError(path, f"damaged JSON file ({error})") from error
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(
            path, f"format version {summary['format_version']} needs a newer psysignal"
        )
    return summary
