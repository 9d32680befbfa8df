"""This program prints a workbook's worksheets as JSON lines, within a limit on its memory.

calamine lays out every cell between a sheet's corners, so one stray cell far away makes it ask
for hundreds of GB, and abort. That must not end the process that reads a batch.
"""

from __future__ import annotations

import contextlib
import datetime
import json
import sys
from typing import Any

_MOST_BYTES = 900 * 1024**2
_MOST_CELLS = 20_000_000


def as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)


def main(path: str) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with contextlib.suppress(ImportError, ValueError, OSError):  # only Linux has both limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    with open(path, "rb") as stream:  # noqa: PTH123 (pathlib would double its start-up)
        book = CalamineWorkbook.from_filelike(stream)
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > _MOST_CELLS:
                raise MemoryError
            rows = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            print(json.dumps([about.name, about.visible != SheetVisibleEnum.Visible, rows]))


if __name__ == "__main__":
    main(sys.argv[1])
