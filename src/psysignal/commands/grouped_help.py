"""Help that lists a command's flags by their purpose."""

from __future__ import annotations

from typing import Any

from typer.core import TyperCommand

_PURPOSES = {
    "Where from and to": "samples out",
    "What to predict": "positive classes outcome predictors where",
    "The design": "visit-column visit-order family-column site-column harmonise adjust subgroups",
    "Models and figures": "experiments folds repeats prevalence learning-curve thin models",
    "Reading the sheet": "person-column label-column file-column encoding",
    "Reading its columns": "numbers categories missing not-missing describe-only",
    "Reading recordings": "rate kind unit column rows worksheet channels channel-names montage "
    "reference during crop timezone",
    "Event-related potentials": "events epoch component",
    "Running": "cores configfile verbose help",
}


class GroupedHelp(TyperCommand):
    """Typer's own panels need its Rich output, which a pipe or a narrow terminal garbles."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {flag.opts[0][2:]: flag.get_help_record(ctx) for flag in self.get_params(ctx)}
        for purpose, flags in _PURPOSES.items():
            with formatter.section(purpose):
                formatter.write_dl([records.pop(flag) for flag in flags.split()])
        assert not records, f"give these flags a purpose: {', '.join(records)}"
