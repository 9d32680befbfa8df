"""The one order of a study's visits."""

from __future__ import annotations

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from psysignal.cohort.entries import Sheet
from psysignal.cohort.identities import one_spelling
from psysignal.errors import listed
from psysignal.evaluation.design.chronology import chronological

_MOST_NAMED = 12


def order_visits(sheet: Sheet) -> None:
    """Set `sheet.visits` from the user's order, else from the names, else from the rows.

    Its caveats then state the order, and a warning asks for it where the names leave it open.
    """
    visits = list(dict.fromkeys(entry.visit for entry in sheet.entries if entry.visit))
    stated = sheet.selection.visit_order
    if stated and not visits:
        sheet.problems.append((0, "--visit-order needs --visit-column"))
    if stated:
        spelling = one_spelling([("", name) for name in (*visits, *stated)])
        order = [spelling[name] for name in stated if spelling[name] in visits]
        if absent := [f"'{visit}'" for visit in visits if visit not in order]:
            sheet.problems.append((0, f"--visit-order lacks {listed(absent)}"))
        elif len(order) > len(visits):
            sheet.problems.append((0, "--visit-order names a visit twice"))
    elif not (order := chronological(visits) or []) and visits:
        order = _as_listed(sheet) or sorted(visits)
        sheet.warnings.append(
            "the names of the visits do not say which came first, and each change is the later "
            f"minus the earlier; if it is not {' then '.join(_shortened(order))}, give "
            "--visit-order A,B"
        )
    sheet.visits = order
    if len(order) > 1:
        sheet.caveats.append(f"The visits are taken in the order {', '.join(_shortened(order))}.")


def _shortened(visits: list[str]) -> list[str]:
    return visits if len(visits) <= _MOST_NAMED else [*visits[: _MOST_NAMED - 1], "…", visits[-1]]


def _as_listed(sheet: Sheet) -> list[str]:
    """Return the order of everyone's rows, which is empty where two people disagree."""
    by_person: dict[str, dict[str, None]] = defaultdict(dict)
    for entry in sheet.entries:
        by_person[entry.person][entry.visit] = None
    sorter = TopologicalSorter[str]({entry.visit: () for entry in sheet.entries})
    for visits in by_person.values():
        for earlier, later in pairwise(visits):
            sorter.add(later, earlier)
    try:
        return list(filter(None, sorter.static_order()))
    except CycleError:
        return []
