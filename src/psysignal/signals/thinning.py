"""Using fewer of the windows of long recordings."""

from __future__ import annotations

import numpy as np

from psysignal.signals.recordings import Windows

_GRID = 1000  # so that one more person seldom changes everyone's windows


def beats_a_person(beats: int, people: int, limit: int | None) -> int | None:
    """Return to how many beats' worth of windows each person is thinned, or None for no limit."""
    if limit is None or beats <= limit:
        return None
    return max(_GRID, limit // people // _GRID * _GRID)


def thin(windows: Windows, factor: int) -> Windows:
    """Keep every `factor`-th of the training windows, and of the scored ones."""
    trains, scored = (
        used & ((np.cumsum(used) - 1) % factor == 0) for used in (windows.trains, windows.scored)
    )
    kept = trains | scored
    return Windows(
        windows.values[kept], windows.end_s[kept], trains[kept], scored[kept], windows.about
    )


def thinning_note(thin_to: dict[str, int | None]) -> str:
    """Tell the user which experiments are thinned, given the `beats_a_person` of each."""
    remedy = "To use all, give `psysignal run --no-thin` or set `thin_above_beats: null`."
    method = thinning_method(thin_to)
    return f"{method} {remedy}" if method else ""


def thinning_method(thin_to: dict[str, int | None]) -> str:
    if not (thinned := {name: beats for name, beats in thin_to.items() if beats}):
        return ""
    return (
        f"This cohort is large, so segments are thinned in {', '.join(thinned)}: a person with "
        f"over {max(thinned.values()):,} beats gives only as many as that would, spread evenly "
        "over the recording."
    )
