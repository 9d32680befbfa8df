"""The sections that the reports of RR and EEG classifiers share."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from itertools import combinations

import numpy as np

from psysignal.evaluation import confounds
from psysignal.evaluation.metrics import metrics_with_intervals
from psysignal.evaluation.significance import delong, holm, mcnemar
from psysignal.reporting import figures, html
from psysignal.reporting.base import DatasetReport
from psysignal.reporting.html import Html
from psysignal.reporting.results import Result
from psysignal.signals.quality import quality_warnings

_TITLES = {
    "accuracy": "accuracy",
    "auc": "AUC",
    "precision": "precision",
    "recall": "recall",
    "specificity": "specificity",
    "f1": "F1",
}
_ALL_PAIRS_UP_TO = 12


class ClassifierReport(DatasetReport):
    @cached_property
    def person_wise(self) -> list[Result]:
        """Best first. Leaky experiments are never ranked."""
        honest = (result for result in self.results if not result.protocol.leaky)
        return sorted(honest, key=lambda result: -result.value("auc"))

    def overview(self) -> Html:
        return self.leaderboard() + self.against_published() + self.leakage() + self._quality_line()

    def against_published(self) -> Html:
        raise NotImplementedError

    def leaderboard(self) -> Html:
        if not self.person_wise:
            return html.tag(
                "p",
                "Only leaky experiments were run. They do not say how a model does on new people.",
                "banner",
            )
        labels = self.person_wise[0].labels
        rows = [
            {
                "experiment": result.name,
                "accuracy": html.interval(result.interval("accuracy")),
                "AUC": html.interval(result.interval("auc")),
                "p (AUC)": html.p_value(result.summary["permutation"]["auc"]),
                "collapsed folds": result.collapsed,
                "protocol": result.protocol.description,
            }
            for result in self.person_wise
        ]
        larger = html.number(max(labels.mean(), 1 - labels.mean()))
        rows.append({"experiment": "chance (the larger class)", "accuracy": larger, "AUC": "0.500"})
        return html.table(rows) + html.note(
            f"One person is {100 / len(labels):.1f} points of accuracy, and a difference of two or "
            "three people is noise. The top row is partly there by luck. A collapsed fold gave all "
            "its windows the same class; it is counted as it is."
        )

    def leaderboard_figure(self) -> Html:
        return figures.leaderboard(self.person_wise) if self.person_wise else Html()

    def all_metrics(self) -> Html:
        parts = []
        for level in ("person", "window"):
            rows = [
                {"experiment": result.name}
                | {
                    title: html.interval(result.interval(name, level), 2)
                    for name, title in _TITLES.items()
                }
                for result in self.results
            ]
            parts.append(
                html.folded(
                    f"All metrics per {level}, with 95% intervals over people", html.table(rows)
                )
            )
        return html.join(parts)

    def permutations(self) -> Html:
        rows = [
            {
                "experiment": result.name,
                "p (AUC)": html.p_value(test["auc"]),
                "p (accuracy)": html.p_value(test["accuracy"]),
                "shuffles": test["count"],
                "each shuffle of labels across people": "refits the model"
                if test["refitted"]
                else "keeps the out-of-fold scores",
            }
            for result in self.person_wise
            if (test := result.summary["permutation"])
        ]
        return html.table(rows)

    def comparisons(self) -> Html:
        pairs = list(combinations(self.person_wise, 2))
        if not pairs:
            return html.note("A comparison needs two person-wise experiments.")
        areas = [delong(a.labels, a.scores, b.scores) for a, b in pairs]
        p_auc = holm(np.array([p for _, _, p in areas]))
        p_accuracy = holm(np.array([mcnemar(a.labels, a.scores, b.scores) for a, b in pairs]))
        rows = [
            {
                "experiment": a.name,
                "against": b.name,
                "AUC gain ± SE": f"{gain:+.3f} ± {error:.3f}",
                "p (DeLong)": html.p_value(p_auc[index]),
                "accuracy gain": f"{a.value('accuracy') - b.value('accuracy'):+.3f}",
                "p (McNemar)": html.p_value(p_accuracy[index]),
            }
            for index, ((a, b), (gain, error, _)) in enumerate(zip(pairs, areas, strict=True))
        ]
        first, rest = rows[: len(self.person_wise) - 1], rows[len(self.person_wise) - 1 :]
        more = (
            html.folded("The other pairs", html.table(rest))
            if rest and len(self.person_wise) <= _ALL_PAIRS_UP_TO
            else Html()
        )
        return (
            html.table(first)
            + html.note(
                f"On the same people. Each p is corrected for all {len(pairs)} pairs by "
                "Holm's method."
            )
            + more
        )

    def calibration(self) -> Html:
        return figures.calibration(self.person_wise[:12]) if self.person_wise else Html()

    def leakage(self) -> Html:
        honest = {result.experiment["family"]: result for result in self.person_wise}
        pairs = [
            (honest[result.experiment["family"]], result)
            for result in self.results
            if result.experiment["protocol"] == "window_kfold"
            and result.experiment["family"] in honest
        ]
        return figures.leakage(pairs) if pairs else Html()

    def learning_curves(self) -> Html:
        plain = [result for result in self.results if "-" not in result.name]
        return figures.learning_curves(plain or self.results[:10])

    def selections(self) -> Html:
        rows = [
            {
                "experiment": result.name,
                "members chosen inside the training fold": chosen,
                "folds": count,
            }
            for result in self.results
            for chosen, count in Counter(
                one["chosen"] for one in result.summary["selections"] if one
            ).most_common()
        ]
        return html.table(rows)

    def confounds(self) -> Html:
        people, rows = self.dataset.people, []
        labels = np.array([person.label for person in people])
        for name in dict.fromkeys(name for person in people for name in person.extras):
            features = confounds.column_features([person.extras.get(name, "") for person in people])
            if features is None:
                rows.append(
                    {
                        "column": name,
                        "reading": "not checked: constant, or different for nearly everyone",
                    }
                )
                continue
            scores = confounds.out_of_fold_scores(features, labels)
            area = metrics_with_intervals(labels, scores, np.arange(len(labels)), 2000, 0)["auc"]
            reading = (
                "confounded: it predicts the label by itself" if area[1] > 0.5 else "no clear link"
            )
            rows.append({"column": name, "AUC alone": html.interval(area, 2), "reading": reading})
        if not rows:
            return Html()
        explanation = (
            "Person-wise AUC of a logistic regression on each extra column of the sheet. A model "
            "of the signal may be detecting a confounded column instead of the disorder."
        )
        return (
            html.tag("h3", "Could something else explain it?")
            + html.table(rows)
            + html.note(explanation)
        )

    @cached_property
    def _flagged(self) -> list[dict[str, str]]:
        return [
            {"person": row["person"], "file": row["file"], "warning": warning}
            for row in self.recordings()
            for warning in (*row["warnings"], *quality_warnings(row))
        ]

    def _quality_line(self) -> Html:
        minutes = np.array([row["duration_s"] for row in self.recordings()]) / 60
        flagged = len({(row["person"], row["file"]) for row in self._flagged})
        return html.tag(
            "p",
            f"Data quality: {len(minutes)} recordings of {minutes.min():.1f} to "
            f"{minutes.max():.1f} minutes, {flagged} of them with a warning.",
        )

    def quality(self) -> Html:
        return self._quality_line() + html.table(self._flagged)
