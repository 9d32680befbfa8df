"""Executing a notebook with papermill, and rendering a user's as one self-contained page.

The cells run in this process, since starting a kernel would take longer than most reports.
"""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from IPython.core.displayhook import DisplayHook
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import publish_display_data
from IPython.utils.capture import capture_output
from nbformat.v4 import new_output
from papermill.engines import Engine, papermill_engines
from traitlets.config import Config

from psysignal.errors import InputError
from psysignal.reporting.parts.page import write_page
from psysignal.storage.files import atomic_path

ENGINE = "psysignal"


class _LastValue(DisplayHook):
    """Shows a cell's last value as `display` would, so that it is captured in its place."""

    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: dict[str, Any], md_dict: Any = None) -> None:
        publish_display_data(format_dict, md_dict)


class _Shell(InteractiveShell):
    def enable_gui(self, gui: str | None = None) -> None:
        """Do nothing, since inline figures need no event loop."""


class InProcess(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **kwargs: Any) -> None:
        config = Config(HistoryManager={"enabled": False})
        shell: Any = _Shell.instance(config=config, displayhook_class=_LastValue)
        shell.enable_matplotlib("inline")
        cells = [(n, cell) for n, cell in enumerate(nb_man.nb.cells) if cell.cell_type == "code"]
        for count, (index, cell) in enumerate(cells, 1):
            nb_man.cell_start(cell, index)
            with capture_output(stderr=False) as captured:  # warnings go to the job's log
                done = shell.run_cell(cell.source)
            if error := done.error_before_exec or done.error_in_exec:
                print(captured.stdout, file=sys.stderr)  # the traceback
                cause = f"cell {count} failed with {type(error).__name__}: {error}"
                raise InputError(kwargs["source"], cause)
            cell.execution_count = count
            cell.outputs = [new_output("stream", text=captured.stdout)] if captured.stdout else []
            cell.outputs += [new_output("display_data", shown.data) for shown in captured.outputs]
            nb_man.cell_complete(cell, index)


papermill_engines.register(ENGINE, InProcess)


def execute(source: Path, page: Path, folder: Path, **parameters: Any) -> nbformat.NotebookNode:
    """Run a notebook in `folder`, and write the executed copy beside `page`."""
    notebook = jupytext.read(source)
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    with tempfile.TemporaryDirectory() as profile:
        os.environ["IPYTHONDIR"] = profile  # the user's own profile has no say, and is not written
        executed: nbformat.NotebookNode = papermill.execute_notebook(
            notebook, None, parameters, ENGINE, progress_bar=False, cwd=str(folder), source=source
        )
    with atomic_path(page.with_suffix(".ipynb")) as temporary:
        nbformat.write(executed, temporary)
    return executed


def execute_beside(page: Path, notebook: str, **parameters: Any) -> None:
    """Run one of our notebooks, which finds the results from its own place and so may be moved."""
    execute(Path(notebook), page, page.parent, results="..", **parameters)


def write_as_page(executed: nbformat.NotebookNode, page: Path) -> None:
    from nbconvert import HTMLExporter

    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    write_page(page, page.stem, exporter.from_notebook_node(executed)[0])
