"""The logger that psysignal's default profile names. Snakemake finds it by this package's name."""

from __future__ import annotations

import logging
import sys
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        # Snakemake imports every plugin at each start, whichever workflow it runs.
        from psysignal.steps.launching.terminal import Terminal

        settings: Any = self.common_settings
        wants_lines = settings.verbose or settings.printshellcmds or settings.debug_dag
        stream = sys.stdout if settings.stdout else sys.stderr
        self._terminal = Terminal(stream, not (wants_lines or settings.quiet), settings.dryrun)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._terminal.show(record, self.format(record))
        except Exception:  # the thread that hands out the records must go on
            self.handleError(record)

    def close(self) -> None:
        self._terminal.close()
        super().close()
