"""The calls that released notebooks make on the index."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from psysignal._legacy.reports import _part
from psysignal.reporting.pages.index import IndexPage


class Report:
    def __init__(self, results: str, config: dict[str, Any], missing: Sequence[str] = ()) -> None:
        self.page = IndexPage(results, config, missing)


for _name in ("agreement", "cost", "datasets", "header", "methods", "provenance", "transfer"):
    setattr(Report, _name, _part(_name))
