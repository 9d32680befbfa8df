"""Cross-validating a stack on simulated features, as the workflow's jobs do."""

import numpy as np

from psysignal import PersonLogistic
from psysignal.combined.stack import CaseInputs, Stack, choices
from psysignal.evaluation.design.splits import assign_folds
from psysignal.evaluation.design.table import design_of
from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.fold_engine import FoldEngine, Rows


def case_inputs(blocks, available=None):
    """From a row of features for each case, by input."""
    cases = np.arange(len(next(iter(blocks.values()))))
    available = np.ones((len(cases), len(blocks)), bool) if available is None else available
    rows = {
        name: Rows(values, cases).where(has)
        for (name, values), has in zip(blocks.items(), available.T, strict=True)
    }
    return CaseInputs(cases, available, cases, rows, rows)


def stack_of(X, target="binary"):
    return Stack({name: PersonLogistic() for name in X.training}, target)


def stacked_scores(X, y, target="binary"):
    """The design, and the out-of-fold scores of each of the `choices`."""
    targets = {"label": 0, "outcome": y} if target == "outcome" else {"label": y}
    design, kind = design_of({"person": X.cases, **targets}), TARGETS[target]
    fold_of = assign_folds(design, kind.strata(y, 5), "person_kfold", 5, 0)
    test = X.with_only(kept := choices(X.shape[1]))
    engine = FoldEngine(design, kind, lambda _: stack_of(X, target))
    scores, _ = engine.cross_validate(Rows(X, X.cases), Rows(test, test.cases), fold_of)
    return design, np.array(np.split(scores, len(kept)))
