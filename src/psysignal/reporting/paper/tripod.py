"""What a paper has to state: the items of TRIPOD+AI."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from psysignal import __version__
from psysignal.datasets.base import Dataset, Person
from psysignal.errors import listed
from psysignal.evaluation.design.covariates import Column, level_counts
from psysignal.evaluation.statistics.confounds import Confound
from psysignal.planning.signals import INPUTS
from psysignal.reporting.paper.methods import Paragraphs
from psysignal.reporting.parts import html
from psysignal.reporting.parts.html import Html
from psysignal.reporting.parts.results import Result, metric_title
from psysignal.reporting.sections.opening import who
from psysignal.tabular.declaration import TABLE

_MOST_LISTED = 4
_WEIGHED = ("hrv_best", "eeg_best", "hrv_baseline", "activity_best", "stack", *TABLE.models)
_OUTPUTS = {
    "binary": "A score from 0 to 1 for each person. Above 0.5 is called a patient.",
    "multiclass": "A score for each class. The highest is the prediction.",
    "outcome": "A number on the outcome's scale.",
}
# The items of Collins et al. 2024 by number, each with what no run can know of it.
_ITEMS = {
    "1 Title": "Name the population, the outcome, and that a model is developed.",
    "2 Abstract": "Follow the checklist for abstracts.",
    "3 Background": "The clinical context, intended use and users, and known inequalities.",
    "4 Objectives": "State them.",
    "5 Data": "Why this source, whom it represents, and the dates of recording.",
    "6 Participants": "The setting, the centres, who was eligible, and their treatment.",
    "7 Data preparation": "Any step before the files were listed here.",
    "8 Outcome": "How and by whom it was diagnosed, and whether blind to the recording.",
    "9 Predictors": "The device, the recording's conditions, and who made it.",
    "10 Sample size": "Why that is enough.",
    "11 Missing data": "Who was left out before the sheet, and why.",
    "12 Analytical methods": "Every other model or setting that was tried on these people.",
    "13 Class imbalance": "",
    "14 Fairness": "Which groups matter, and how the model does in each.",
    "15 Model output": "",
    "16 Training versus evaluation": "",
    "17 Ethical approval": "The committee, and consent.",
    "18 Open science": "Funding, conflicts, protocol, registration, and access to the data.",
    "19 Patient and public involvement": "Describe it, or say that there was none.",
    "20 Participants": "Their flow up to the sheet, and their clinical characteristics.",
    "21 Model development": "",
    "22 Model specification": "Where others can get the saved model.",
    "23 Model performance": "Figures for the subgroups that matter.",
    "24 Model updating": "",
    "25 Interpretation": "Set the result beside the objectives and earlier studies.",
    "26 Limitations": "Those of the cohort and its design.",
    "27 Usability": "What a user needs, how poor input is handled in care, and the next study.",
}


def tripod(
    dataset: Dataset, result: Result, methods: Paragraphs, confounds: list[Confound]
) -> Html:
    known = _known(dataset, result, methods, confounds)
    rows = [
        {
            "item": item,
            "what this run knows": known.get(int(item.split()[0]), "").strip(),
            "only the authors can say": f"To do: {asked}" if asked else "",
        }
        for item, asked in _ITEMS.items()
    ]
    source = (
        f"For {result.name}, by the main items of TRIPOD+AI (Collins et al. 2024), in "
        "our words. Check it against the statement's own list, which has sub-items."
    )
    return html.note(source) + html.table(rows)


def _known(
    dataset: Dataset, result: Result, methods: Paragraphs, confounds: list[Confound]
) -> dict[int, str]:
    people, said = who(dataset), {title: " ".join(own) for title, own in methods.items()}
    usable = [one.name for one in confounds if one.column.usable]
    columns = " ".join(
        by_group(dataset.people, c.name, c.column, dataset.groups)
        for c in confounds
        if c.column.usable
    )
    figures = "; ".join(
        f"{metric_title(name)} {html.interval(result.interval(name), 2)}"
        for name in result.headline
    )
    nouns = listed([INPUTS[name].noun for name in result.experiment.combines or [dataset.signal]])
    subgroups = list(dict.fromkeys(row["column"] for row in result.summary.subgroups))
    fairness = f"Figures are given by {listed(subgroups)}. " if subgroups else ""
    return {
        5: f"{dataset.title}, {'simulated' if dataset.simulated else 'real'}. {dataset.credit}",
        7: f"The same for everyone, and blind to the outcome. {said.get('Recordings', '')}",
        8: f"{dataset.outcome or listed(list(dataset.groups), 'or')}, as listed for each person.",
        9: f"From {nouns} alone.",
        10: people,
        11: "A file that cannot be used stops the run, so nobody drops out unnoticed.",
        12: "See the methods, under Models, Validation and Statistics.",
        13: _imbalance(result),
        14: fairness + (f"Checked as confounds: {listed(usable)}." if usable else ""),
        15: _OUTPUTS[dataset.target],
        16: f"Both are of this cohort, and nobody is in both. {said['Validation']}",
        18: f"The code is psysignal {__version__} (MIT). The report has settings and versions.",
        20: f"{people} {columns}",
        21: "Everyone is tested once in each split, and trains in its other folds.",
        22: f"The saved model ({result.name}/model, where asked for) is refitted on everyone.",
        23: f"With 95% intervals: {figures}. The tables have further figures.",
        24: "None.",
        26: " ".join(
            [*dataset.caveats, "Cross-validation in one cohort says little about another."]
        ),
    }


def _imbalance(result: Result) -> str:
    if result.experiment.target == "binary" and result.model in _WEIGHED:
        return "Both classes weigh the same in training, and no one is resampled."
    return "No one is resampled."


def by_group(people: Sequence[Person], name: str, column: Column, groups: dict[str, int]) -> str:
    """Describe a further column in each group, by its median and range or its commonest levels."""
    labels, parts = np.array([person.label for person in people]), []
    for group, label in groups.items():
        rows = np.flatnonzero(column.known & (labels == label))
        part, is_date = column.of_cases(rows), column.settled.type == "date"
        if part.numbers is not None and len(rows) and (part.levels is None or is_date):
            low, high = (people[row].extras[name] for row in rows[part.numbers.argsort()[[0, -1]]])
            said = [f"median {np.median(part.numbers):g}"] * (not is_date) + [f"{low} to {high}"]
        else:
            counts = Counter(level_counts(part)).most_common()
            said = [f"{level} in {count}" for level, count in counts[:_MOST_LISTED]]
            if len(counts) > _MOST_LISTED:
                said.append(f"other in {sum(count for _, count in counts[_MOST_LISTED:])}")
        if missing := (labels == label).sum() - len(rows):
            said.append(f"missing in {missing}")
        parts.append(f"{group} {', '.join(said)}")
    return f"{name}: {'; '.join(parts)}."
