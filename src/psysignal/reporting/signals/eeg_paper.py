"""The tables and ROC curves of the EEG paper, beside its published figures."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psysignal.plots.palette import GUIDE, line_style
from psysignal.reporting.figures.style import panels, width_for
from psysignal.reporting.parts.html import Rows
from psysignal.reporting.parts.panels import Panels
from psysignal.results import papers
from psysignal.results.claims import cell_title
from psysignal.results.experiment import Result

_PAPER_METRICS = {"accuracy": "Acc", "precision": "Prec", "recall": "Rec", "auc": "AUC"}


def paper_runs(results: Sequence[Result]) -> dict[str, list[Result]]:
    """Return the experiments of each cell of the paper's tables, under any protocol."""
    runs: dict[str, list[Result]] = {}
    for result in results:
        if cell := papers.shoeibi_cell(result.experiment, result.dataset):
            runs.setdefault(cell, []).append(result)
    return runs


def paper_tables(results: Sequence[Result], with_published: bool) -> dict[str, Rows]:
    """Return the paper's tables by their titles, with each published cell above its runs."""
    figures, runs, tables = papers.published("warsaw"), paper_runs(results), dict[str, Rows]()
    for cell in (cell for cell, metric in figures if metric == "accuracy"):
        title, rows = figures[cell, "accuracy"].source.rpartition(", ")[2], []
        for result in runs.get(cell, ()):
            folds = 100 * papers.with_controls_positive(result.fold_table)
            folds["auc"] = folds["hard_auc" if title == "Table 8" else "auc"]
            rows.append(
                {"model": cell_title(cell), "source": _source(result)}
                | {
                    short: _mean_and_sd(np.mean(values := folds[metric].to_numpy()), values.std())
                    for metric, short in _PAPER_METRICS.items()
                }
                | ({"collapsed folds": result.collapsed} if result.collapsed else {})
            )
        if with_published:
            printed = {short: figures[cell, metric] for metric, short in _PAPER_METRICS.items()}
            cells = {k: _mean_and_sd(100 * f.value, 100 * f.sd) for k, f in printed.items()}
            rows.insert(0, {"model": cell_title(cell), "source": "published (leaky)", **cells})
        tables.setdefault(title, []).extend(rows)
    return dict(sorted(tables.items(), key=lambda item: int(item[0].split()[1])))


def _source(result: Result) -> str:
    words = f"{result.dataset}, {result.protocol.description}"
    if schedule := papers.schedule(result.experiment):
        rate, epochs, batch = schedule.values()
        optimiser = {"adam": "Adam", "sgd": "SGD"}[
            result.experiment.params.get("optimizer", "adam")
        ]
        words += f"; {optimiser} {rate:g}, {epochs} epochs, batch {batch}"
        words += " (Table 9)" if papers.follows_table_9(result.experiment) else " (not Table 9)"
    return words


def _mean_and_sd(mean: float, sd: float) -> str:
    return "–" if np.isnan(mean) else f"{mean:.2f} ± {sd:.2f}"


def paper_roc(results: Sequence[Result]) -> Panels | None:
    """Draw the ROC curves over frames of the paper's models, with a panel for each protocol."""
    by_title: dict[str, list[Result]] = {}
    for result in (r for runs in paper_runs(results).values() for r in runs if "-" not in r.name):
        by_title.setdefault(f"{result.dataset}, {result.protocol.description}", []).append(result)
    if not by_title:
        return None
    height = 3 + 0.08 * max(map(len, by_title.values()))
    figure, grid = panels(len(by_title), height=height, width=width_for(len(by_title)))
    for axes, (title, runs) in zip(grid, by_title.items(), strict=True):
        for index, result in enumerate(runs):
            label = f"{result.name}: {result.value('auc', 'window'):.3f}"
            axes.plot(*result.summary.window_roc, label=label, **line_style(index))
        axes.plot([0, 1], [0, 1], **GUIDE)
        axes.set(xlabel="1 − specificity", ylabel="Sensitivity", title=title)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize=6.5)
    return figure
