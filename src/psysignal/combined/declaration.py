"""All the inputs of a cohort that has several."""

from __future__ import annotations

from pathlib import Path

from psysignal.signals.declaration import Combination, Model, Reporting

SEVERAL = Combination(
    name="several",
    noun="several inputs",
    schema=Path(__file__).with_name("schema.yaml"),
    models={
        "stack": Model(
            "psysignal.combined.stack.Stack",
            methods=(
                "joins the inputs by stacking (Breiman 1996): weights that cannot be "
                "negative were learned on each model's scores in inner folds of the training "
                "people, and an input that someone lacks adds nothing to their score"
            ),
        )
    },
    experiments=("combined",),
    reporting=Reporting(headline="combined"),
)
