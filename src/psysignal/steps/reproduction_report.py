"""Judge the papers' claims on every dataset that has a report, from this run or an earlier one."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from psysignal.planning.job import Plan
from psysignal.steps.report import keep_numbered, notebook_path, plan_page, reported

if TYPE_CHECKING:
    from psysignal.planning.planner import Planner


@dataclass(frozen=True)
class Settings:
    notebook: str = field(compare=False)


def plan(planner: Planner) -> Plan:
    return plan_page(Settings(notebook_path("reproduction")), reported(planner))


def run(settings: Settings, results: Path, page: Path) -> list[Path]:
    """Return the numbered figures and tables."""
    from psysignal.reporting.pages.reproduction import write_reproduction
    from psysignal.steps.shared.notebooks import execute_beside

    write_reproduction(results)
    execute_beside(page, settings.notebook)
    return keep_numbered(page, results / "_reproduction")
