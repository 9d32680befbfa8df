"""Find out once, not once a file, that a dataset's server cannot be reached."""

from __future__ import annotations

from pathlib import Path

from psysignal.files import write_text


def run(url: str | None, output: str) -> None:
    if url:
        from psysignal.datasets.download import check_reachable

        check_reachable(url)
    write_text(Path(output), "")
