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
            title="combined model",
        )
    },
    experiments=("combined",),
    reporting=Reporting(headline="combined"),
)
