"""A data set of Stata, SPSS or SAS is read as rows of text, with its value labels."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.errors import InputError, some_of
from psysignal.readers.containers.workbook_cells import as_text

# By suffix, the package and the format's name in pyreadstat.
PACKAGES = {
    ".dta": ("Stata", "dta"),
    ".sav": ("SPSS", "sav"),
    ".zsav": ("SPSS", "sav"),
    ".sas7bdat": ("SAS", "sas7bdat"),
    ".xpt": ("SAS", "xport"),
}
_NO_ANSWER = re.compile(
    r"(?i)\W*(missing\b.*|refus\w+|unknown|do(n.?t| not) know|no (answer|response)|n/?a"
    r"|not (applicable|answered|assessed|available|known)|fehlend\w*|keine angabe|unbekannt)\W*"
)


def read_cells(path: Path, encoding: str | None, warnings: list[str]) -> list[list[str]]:
    """Return the variables' names and then a row for each case. Declared missing codes are empty.

    Labels replace a variable's codes only if every code has one, so that a scale with labelled
    ends stays a number. A code whose label says that there is no answer is empty too.
    """
    import pyreadstat

    package, name = PACKAGES[path.suffix.lower()]
    try:
        frame, about = getattr(pyreadstat, f"read_{name}")(path, encoding=encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as error:
        cause = f"cannot be read as a {package} file ({error}); save it as CSV, or give --encoding"
        raise InputError(path, cause) from None
    columns = []
    for title, values in frame.items():
        labels = about.variable_value_labels.get(title, {})
        codes = set(values.dropna()) - {""}
        unanswered = {code for code in codes if _NO_ANSWER.fullmatch(labels.get(code, ""))}
        if unanswered:
            named = some_of(sorted(f"{_as_cell(code)} ({labels[code]})" for code in unanswered))
            warnings.append(f"in '{title}', {named} is taken as missing")
        is_labelled = (answers := codes - unanswered) <= labels.keys()
        cells = {code: labels[code] if is_labelled else _as_cell(code) for code in answers}
        columns.append([title, *(cells.get(value, "") for value in values)])
    return [list(row) for row in zip(*columns, strict=True)] or [[]]


def _as_cell(value: Any) -> str:
    """Stata's default type has 32 bits, so that its 23.1 would read as 23.100000381."""
    if isinstance(value, float) and not value.is_integer() and float(np.float32(value)) == value:
        return str(np.float32(value))
    return as_text(value)
