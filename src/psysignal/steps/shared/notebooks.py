"""Executing a notebook with papermill, and rendering it as one self-contained page.

The cells run in this process, since starting a kernel would take longer than most reports.
"""

from __future__ import annotations

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbconvert import HTMLExporter
from nbformat.v4 import new_output
from papermill.engines import Engine, papermill_engines
from traitlets.config import Config

from psysignal.reporting.parts.page import write_page
from psysignal.storage.files import atomic_path

ENGINE = "psysignal"


class InProcess(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **kwargs: Any) -> None:
        shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
        cells = [(n, cell) for n, cell in enumerate(nb_man.nb.cells) if cell.cell_type == "code"]
        for count, (index, cell) in enumerate(cells, 1):
            nb_man.cell_start(cell, index)
            with capture_output(stderr=False) as captured:  # warnings go to the job's log
                done = shell.run_cell(cell.source)
            done.raise_error()
            shown = [output.data for output in captured.outputs]
            if done.result is not None and shell.display_formatter:
                shown.append(shell.display_formatter.format(done.result)[0])
            cell.execution_count = count
            cell.outputs = [new_output("display_data", data) for data in shown]
            nb_man.cell_complete(cell, index)


papermill_engines.register(ENGINE, InProcess)


def render(notebook: str, report_class: str, arguments: dict[str, Any], page: Path) -> None:
    """Write the page, and the executed notebook beside it."""
    source = jupytext.read(notebook)
    source.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    parameters = {"arguments": json.dumps(arguments), "report_class": report_class}
    with tempfile.TemporaryDirectory() as folder:
        os.environ["IPYTHONDIR"] = folder  # the user's own profile has no say, and is not written
        executed = papermill.execute_notebook(
            source, None, parameters, engine_name=ENGINE, progress_bar=False
        )
    with atomic_path(page.with_suffix(".ipynb")) as temporary:
        nbformat.write(executed, temporary)
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    title = arguments.get("dataset", "Results") + arguments.get("substudy", "")
    write_page(page, title, exporter.from_notebook_node(executed)[0])
