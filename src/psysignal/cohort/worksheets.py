"""The worksheets of a sample sheet, such as one for each site, are joined here."""

from __future__ import annotations

import re

from psysignal.cohort.sheet_file import Row

_SET_ASIDE = re.compile(
    r"(?i)\b(exclu\w*|ausgeschl\w*|drop\w*|withdr\w*|removed|old|alt|draft|backup|copy|kopie|"
    r"template|example|unused|archive\w*)\b"
)
_ROWS_A_WORKSHEET = 2**21


class WorksheetRow(int):
    """A row's number that sorts by worksheet, and names its worksheet in a message."""

    worksheet: str

    def __new__(cls, number: int, worksheet: str = "", place: int = 0) -> WorksheetRow:
        row = super().__new__(cls, number + place * _ROWS_A_WORKSHEET)
        row.worksheet = worksheet
        return row

    def __format__(self, spec: str) -> str:
        return f"{self % _ROWS_A_WORKSHEET} of '{self.worksheet}'"


def joined(tables: dict[str, list[Row]], asked: bool, warnings: list[str]) -> list[Row]:
    """Return the rows of all worksheets, except those that are copies or named as set aside."""
    wanted = [name for name in tables if asked or not _SET_ASIDE.search(name.replace("_", " "))]
    used: dict[str, list[Row]] = {}
    files: set[str] = set()
    for name, rows in tables.items():
        listed_files = {cells.get("file") or cells["person"] for _, cells in rows}
        if name not in (wanted or list(tables)[:1]):
            warnings.append(f"worksheet '{name}' is left out for its name; --worksheet decides")
        elif listed_files & files and not asked:
            warnings.append(
                f"worksheet '{name}' lists files of an earlier one, and is left out with its "
                f"{len(listed_files - files)} others; --worksheet decides"
            )
        else:
            used[name] = rows
            files |= listed_files
    if len(used) == 1:
        return next(iter(used.values()))
    listed = " and ".join(f"'{name}' ({len(rows)} rows)" for name, rows in used.items())
    warnings.append(f"the worksheets {listed} are joined; --worksheet picks among them")
    return [
        (WorksheetRow(number, name, place), {"worksheet": name} | cells)
        for place, (name, rows) in enumerate(used.items())
        for number, cells in rows
    ]
