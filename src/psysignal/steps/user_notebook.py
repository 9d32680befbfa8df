"""Run a user's own notebook on the results, and render it as a page."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from psysignal.planning.job import Plan
from psysignal.steps.report import plan_page, reported

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    notebook: str = field(compare=False)


def plan(planner: Planner, notebook: str) -> Plan:
    settings = Settings(str(planner.study.notebooks[notebook]))
    inputs = reported(planner) | {"index": [planner.job("index")]}
    return plan_page(settings, inputs)


def run(settings: Settings, results: Path, page: Path) -> None:
    """It runs in its own folder, as it would in Jupyter."""
    from psysignal.steps.shared.notebooks import execute, write_as_page

    source = Path(settings.notebook)
    executed = execute(source, page, source.parent, results=str(results.resolve()))
    write_as_page(executed, page)
