"""The results of a run, as text."""

from __future__ import annotations

from pathlib import Path

from psysignal.reporting.results import Result


def leaderboard(folders: list[Path]) -> str:
    """Person-wise experiments, best first. A leaky one is never ranked."""
    results = [Result(folder) for folder in folders if (folder / "summary.json").exists()]
    ranked = sorted(
        (one for one in results if not one.protocol.leaky), key=lambda one: -one.value("auc")
    )
    if not ranked:
        return "Only leaky experiments were run." if results else ""
    rows = [("experiment", "AUC (95%)", "accuracy (95%)", "")]
    for one in ranked:
        shown = ("{:.3f} ({:.3f} to {:.3f})".format(*one.interval(n)) for n in ("auc", "accuracy"))
        collapsed = "" if one.collapsed == "none" else f"{one.collapsed} folds collapsed"
        rows.append((one.name, next(shown), next(shown), collapsed))
    patients = ranked[0].labels.mean()
    rows.append(("chance", "0.500", f"{max(patients, 1 - patients):.3f}", ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(["On people that the model has not seen:", *lines])
