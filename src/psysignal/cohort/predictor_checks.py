"""Refusing predictors that would give the answer away, and people who are listed twice."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency, mannwhitneyu

from psysignal.cohort.entries import Sheet
from psysignal.cohort.predictors import Predictors
from psysignal.errors import listed, some_of
from psysignal.evaluation.design.covariates import MOST_CATEGORIES, ColumnType, Reading
from psysignal.evaluation.repeated_rows import CERTAIN, SUSPECT, find_repeats
from psysignal.evaluation.statistics.comparison import holm
from psysignal.tabular.rows import cut

_NAMES_AN_ID = re.compile(
    r"(^|[\W_])(id|mrn|index|serial|unnamed)($|[\W_])|(patient|subject|record|case|row|study)[\W_]*(id|no|nr|number)"
)
_NAMES_A_MEASURE = re.compile(r"age|alter|year|bmi|weight|height|score")
_FEW_VALUES, _NEARLY = 3, 0.95  # a class
_LEVEL = 0.05


def checked(sheet: Sheet, predictors: Predictors) -> Predictors:
    """Return the predictors that vary, and note the problems of any in `sheet`."""
    about = pd.DataFrame(
        {"person": entry.person, "label": entry.label, "outcome": entry.outcome}
        for entry in predictors.entries
    )
    constant = [name for name, cells in predictors.cells.items() if len(set(cells) - {None}) < 2]
    for name, cells in predictors.cells.items():
        table = about.assign(value=pd.Series(cells, dtype=object))
        is_number = predictors.columns[name] is None
        if name not in constant and (
            why := _as_id(name, table, is_number) or _as_target(table, is_number)
        ):
            hint = f"; leave it out, which after a pattern '!{name}' does"
            sheet.problems.append((0, f"the predictor '{name}' {why}{hint}"))
        elif name not in constant and _nearly_separates(table, is_number):
            sheet.warnings.append(
                f"the predictor '{name}' alone tells nearly everyone's label; make sure that it "
                "was not made from it"
            )
    if len(constant) == len(predictors.cells):
        sheet.problems.append((0, f"no predictor varies: {some_of(constant)}"))
    elif constant:
        sheet.notes.append(f"Left out as predictors, being empty or constant: {some_of(constant)}")
    kept = [name for name in predictors.cells if name not in constant]
    predictors = Predictors(
        predictors.entries,
        {n: predictors.columns[n] for n in kept},
        {n: predictors.cells[n] for n in kept},
    )
    if not sheet.problems:
        _check_repeats(sheet, predictors)
        _check_missingness(sheet, predictors)
    return predictors


def _as_id(name: str, table: pd.DataFrame, is_number: bool) -> str:
    known = table.dropna(subset="value")
    people, values = known["person"].nunique(), known["value"].nunique()
    if not is_number:
        too_many = values > min(MOST_CATEGORIES, max(3, 0.8 * people))
        return "is an id or free text, since hardly two people share a value" if too_many else ""
    numbers = known["value"].astype(float)
    if (
        values < people
        or known.groupby("value")["person"].nunique().max() > 1
        or (numbers % 1).any()
    ):
        return ""
    digits = known["person"].str.extract(r"(\d+)\D*$", expand=False).astype(float)
    counts_up = (
        np.ptp(numbers) < 1.2 * values
        or (numbers - digits).nunique(dropna=False) == 1 < digits.count()
    )
    is_id = _NAMES_AN_ID.search(name) or (counts_up and not _NAMES_A_MEASURE.search(name))
    return "is an id: a whole number that no two people share" if is_id else ""


def _as_target(table: pd.DataFrame, is_number: bool) -> str:
    known = table.dropna(subset="value")
    if table["outcome"].notna().any():
        pairs = known[["value", "outcome"]].astype(float) if is_number else None
        is_copy = (
            pairs is not None and len(pairs) > 5 and abs(pairs.corr("spearman").iloc[0, 1]) > 0.999
        )
        return "copies the outcome" if is_copy else ""
    classes = table["label"].nunique()
    if known["label"].nunique() < classes:
        return "is empty for a whole group, so having it would tell the label"
    few = known["value"].nunique() <= max(
        classes, min(_FEW_VALUES * classes, known["person"].nunique() / 4)
    )
    return (
        "copies the label" if few and known.groupby("value")["label"].nunique().max() == 1 else ""
    )


def _nearly_separates(table: pd.DataFrame, is_number: bool) -> bool:
    known = table.dropna(subset=["value", "label"])
    if known["label"].nunique() < 2:
        return False
    if is_number and known["value"].nunique() > _FEW_VALUES * known["label"].nunique():
        ends = (
            known.astype({"value": float})
            .groupby("label")["value"]
            .agg(["min", "max"])
            .sort_values("min")
        )
        return bool((ends["min"].to_numpy()[1:] > ends["max"].to_numpy()[:-1]).all())
    counts = pd.crosstab(known["value"], known["label"])
    recalls = (
        counts.groupby(counts.idxmax(axis=1)).sum().reindex(counts.columns, fill_value=0)
        / counts.sum()
    )
    return bool(np.diag(recalls).mean() >= _NEARLY)


def _check_missingness(sheet: Sheet, predictors: Predictors) -> None:
    """Give each gap that goes with the target a further column, to be checked as a confound.

    All who lack a value are filled alike, so a model can tell them from the rest.
    """
    cases = pd.Index([entry.case for entry in sheet.entries])
    is_number = bool(sheet.selection.outcome)
    targets = pd.Series([e.outcome if is_number else e.label for e in sheet.entries], cases)
    targets = targets.groupby(level=0).first()
    absent = pd.DataFrame(predictors.cells, cases).isna().groupby(level=0).mean() > 0.5
    by_pattern: dict[bytes, list[str]] = {}
    for name in absent.columns[absent.any() & ~absent.all()]:
        by_pattern.setdefault(absent[name].to_numpy().tobytes(), []).append(name)
    p_values = [
        mannwhitneyu(targets[lacks], targets[~lacks]).pvalue
        if is_number
        else chi2_contingency(pd.crosstab(lacks, targets)).pvalue
        for lacks in (absent[names[0]] for names in by_pattern.values())
    ]
    for names, p in zip(by_pattern.values(), holm(np.array(p_values)), strict=True):
        if p > _LEVEL:
            continue
        lacks, title = absent[names[0]], f"missing {names[0]}"
        sheet.readings[title] = Reading(ColumnType.CATEGORY, [])
        for entry in sheet.entries:
            entry.extras[title] = "yes" if lacks[entry.case] else "no"
        target = "outcome"
        if not is_number:
            shares = lacks.groupby(targets).mean()
            groups = sheet.selection.groups.items()
            target = (
                f"label ({listed([f'{shares[label]:.0%} of {name}' for name, label in groups])})"
            )
        sheet.warnings.append(
            f"whether the predictor {some_of([repr(name) for name in names])} is missing goes with "
            f"the {target}, and a model can learn that from the filled values; it is checked as "
            f"the confound '{title}'"
        )


def _check_repeats(sheet: Sheet, predictors: Predictors) -> None:
    person_of = {entry.case: entry.person for entry in predictors.entries}
    by_case = predictors.rows_by_case()
    people, names = pd.factorize(
        pd.Series([person_of[case] for case, rows in by_case.items() for _ in rows])
    )
    values = cut([row for rows in by_case.values() for row in rows], predictors.columns).values
    for repeat in find_repeats(np.nan_to_num(values), people):
        problem = (
            f"'{names[repeat.first]}' and '{names[repeat.second]}' have the same predictors; "
            "one person under two ids is a leak"
        )
        if repeat.by_chance < CERTAIN:
            sheet.problems.append((0, problem))
        elif repeat.by_chance < SUSPECT:
            sheet.warnings.append(problem)
