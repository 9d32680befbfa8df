"""The report of a dataset of EEG."""

from __future__ import annotations

from typing import Any

import numpy as np

from psysignal.evaluation.protocols import PROTOCOLS
from psysignal.reporting import figures, html
from psysignal.reporting.classifiers import ClassifierReport
from psysignal.reporting.html import Html
from psysignal.reporting.results import Result
from psysignal.reporting.style import panels

_METRICS = {"accuracy": "Acc", "precision": "Prec", "recall": "Rec", "auc": "AUC"}
_DEFAULTS: dict[str, Any] = {"normalisation": "zscore", "activation": "relu", "l2_penalty": 0}
_TABLES = {
    "classical": "Table 8: classical models",
    "leaky_relu": "Table 10: networks with Leaky ReLU",
    "selu": "Table 11: networks with SELU",
    "relu": "Table 12: networks with ReLU",
    "other": "Models and settings beyond the paper",
}


def paper_cell(model: str, given: dict[str, Any]) -> tuple[str, str]:
    """The table that an experiment belongs to, and its cell among the published figures."""
    params = _DEFAULTS | given
    if "algorithm" in params:
        return "classical", f"{model} {params['normalisation']}"
    if "architecture" in params and not params.keys() & {"epochs", "batch_size", "learning_rate"}:
        penalty = {0: "", 0.01: "+l2"}.get(params["l2_penalty"], f"+l2={params['l2_penalty']}")
        return params[
            "activation"
        ], f"{model} {params['activation']} {params['normalisation']}{penalty}"
    return "other", ""


class Report(ClassifierReport):
    def _row(self, result: Result) -> dict[str, Any]:
        _, cell = paper_cell(result.model, result.params)
        row = {"experiment": result.name, "setting": cell.rpartition(" ")[2]}
        folds = result.summary["folds"]
        # A fold of one class, as of one person, has an accuracy and nothing else.
        one_class = any(fold["positives"] in (0, fold["windows"]) for fold in folds)
        for metric, title in _METRICS.items():
            values = np.array([fold[metric] for fold in folds], float)
            row[title] = (
                "–"
                if np.isnan(values).any() or (one_class and metric != "accuracy")
                else f"{100 * values.mean():.2f} ± {100 * values.std():.2f}"
            )
        row["collapsed"] = result.collapsed
        for metric, title in _METRICS.items():
            if found := self.published.get((cell, metric)):
                row[f"published {title} (leaky)"] = (
                    f"{100 * float(found['value']):.2f} ± {100 * float(found['sd']):.2f}"
                )
        return row

    def paper_tables(self) -> Html:
        parts = []
        for table, title in _TABLES.items():
            members = [
                result
                for result in self.results
                if paper_cell(result.model, result.params)[0] == table
            ]
            parts += [html.tag("h3", title)] if members else []
            for protocol in PROTOCOLS.values():
                if rows := [self._row(result) for result in members if result.protocol == protocol]:
                    positive = "patients" if protocol.positive_label else "controls"
                    parts += [
                        html.note(f"{protocol.description.capitalize()}; {positive} are positive."),
                        html.table(rows),
                    ]
        return html.join(parts)

    def against_published(self) -> Html:
        by_cell: dict[str, dict[str, str]] = {}
        for result in self.results:
            if found := self.published.get(
                (cell := paper_cell(result.model, result.params)[1], "accuracy")
            ):
                row = by_cell.setdefault(cell, {"model": cell, "published (leaky)": found["value"]})
                row[result.protocol.description] = html.number(result.value("accuracy", "window"))
        if by_cell:
            return html.table(list(by_cell.values())) + html.note(
                "Accuracy per frame. Published: Shoeibi et al. 2021."
            )
        return html.note(
            "Shoeibi et al. 2021 published figures for the real Warsaw recordings only, so "
            "none stand here."
        )

    def roc_curves(self) -> Html:
        plain = [result for result in self.results if "-" not in result.name] or self.results
        groups = {
            one.description: [r for r in plain if r.protocol == one] for one in PROTOCOLS.values()
        }
        groups = {title.capitalize(): results for title, results in groups.items() if results}
        figure, grid = panels(
            len(groups), width=4.4, height=3.6 + 0.09 * max(map(len, groups.values()))
        )
        for axes, (title, results) in zip(grid, groups.items(), strict=True):
            figures.draw_roc(axes, results, "window", title)
        return html.picture(figure, "ROC curves over the frames of all folds together.")
