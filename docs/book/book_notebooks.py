"""Adapt each notebook for a reader with no kernel. The files themselves are not touched."""

import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import PurePosixPath

import nbformat
from book_contents import toctree
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

WIDGET = re.compile(r"Interactive figure \((.*)\)", re.DOTALL)


def adapted(cell: NotebookNode) -> Iterator[NotebookNode]:
    shown = [output.data for output in cell.get("outputs", []) if "data" in output]
    if "remove-input" in cell.metadata.get("tags", []):
        # A solution's key prints its problem. As a cell of text, its heading starts a section.
        yield from (new_markdown_cell(data["text/markdown"]) for data in shown)
        return
    if any("image/png" in data for data in shown):
        cell.metadata["mystnb"] = {"image": {"alt": "The figure that the code above draws"}}
    yield cell
    for data in shown:
        if widget := WIDGET.fullmatch(data.get("text/plain", "")):
            note = f"A still picture. In JupyterLab you can change: {escape(widget[1])}."
            yield new_markdown_cell(f'<p class="still">{note}</p>')


def adapt(app: Sphinx, page: str, source: list[str]) -> None:
    if app.env.doc2path(page).suffix != ".ipynb":
        return
    notebook, path = nbformat.reads(source[0], as_version=4), PurePosixPath(page)
    notebook.cells = [new for cell in notebook.cells for new in adapted(cell)]
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    if path.parent.name == "solutions":
        notebook.cells[0].source = notebook.cells[0].source.replace("# Exercises", "# Solutions", 1)
    if path.parent.name == "lessons":
        sheets = f"exercises/{path.name}", f"exercises/solutions/{path.name}"
        entries = [f"/{sheet}" for sheet in sheets if sheet in app.env.found_docs]
        notebook.cells[0].source += "\n" + toctree(entries, ":hidden:")
    source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> None:
    app.connect("source-read", adapt)
