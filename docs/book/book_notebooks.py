"""Adapt each notebook for a reader with no kernel. The files themselves are not touched."""

import json
from collections.abc import Iterator
from html import unescape
from pathlib import Path, PurePosixPath

import nbformat
from book_contents import toctree
from book_drawing import Widget, as_html
from book_frames import Lesson
from book_live import publish_widget, question_html
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from risktheory._notebook.questions import NO_KERNEL
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger


def describe_figure(cell: NotebookNode) -> None:
    """A cell has one figure. Its alt text replaces the hidden line that JupyterLab needs."""
    cell.outputs = [
        each for each in cell.outputs if "describes_figure" not in each.get("metadata", {})
    ]
    for output in cell.outputs:
        if "image/png" in output.get("data", {}):
            alt = output.metadata.get("image/png", {}).get("alt", "The figure that the code draws")
            cell.metadata["mystnb"] = {"image": {"alt": alt}}


def fold(cell: NotebookNode) -> None:
    """Hide the code under its first line, a comment, as JupyterLab does."""
    label = cell.source.partition("\n")[0].lstrip("# ").replace("{", "(").replace("}", ")")
    cell.metadata["tags"] = [*cell.metadata.get("tags", []), "hide-input"]
    cell.metadata.setdefault("mystnb", {}).update(code_prompt_show=label, code_prompt_hide=label)


def is_widget(output: NotebookNode) -> bool:
    return output.get("data", {}).get("text/plain", "").startswith("Interactive figure (")


def is_answer_box(output: NotebookNode) -> bool:
    return output.get("data", {}).get("text/plain") == NO_KERNEL


def remove_first_frame(cell: NotebookNode, widget: Widget) -> None:
    """Take away the stored picture and what was printed with it. The live widget shows both."""
    printed = widget.frames[tuple(control.start for control in widget.controls)].printed
    kept = []
    for output in cell.outputs:
        if output.output_type == "stream":  # it may begin with what the cell itself printed
            for html in printed:
                text = unescape(html.removeprefix("<pre>").removesuffix("</pre>"))
                output.text = output.text.removesuffix(text)
            kept += [output] if output.text else []
        elif not is_widget(output) and as_html(output.get("data", {})) not in printed:
            kept.append(output)
    cell.outputs = kept


def enliven(cells: list[NotebookNode], lesson: Lesson, site: Path) -> Iterator[NotebookNode]:
    """A lesson's cells, with widgets and questions that work in the browser."""
    numbers = {place: number for number, place in enumerate(lesson.code_cells)}
    for place, cell in enumerate(cells):
        number = numbers.get(place)
        if number in lesson.widgets:
            remove_first_frame(cell, lesson.widgets[number])
            yield cell
            yield new_markdown_cell(publish_widget(lesson, number, site))
        elif number in lesson.questions and any(map(is_answer_box, cell.outputs)):
            # A question is its text, its box and its folded solution. The code would show the key.
            box = question_html(lesson.questions[number])
            parts = [
                box if is_answer_box(output) else output.get("data", {}).get("text/markdown", "")
                for output in cell.outputs
            ]
            yield new_markdown_cell("\n\n".join(parts))
        else:
            yield cell


def adapted(cell: NotebookNode, page: str) -> Iterator[NotebookNode]:
    outputs = cell.get("outputs", [])
    if "remove-input" in cell.metadata.get("tags", []):
        # A solution's key prints its problem. As a cell of text, its heading starts a section.
        shown = [output.data for output in outputs if "data" in output]
        yield from (new_markdown_cell(data["text/markdown"]) for data in shown)
        return
    if any(is_widget(output) or is_answer_box(output) for output in outputs):
        advice = "A widget or a question works in the book only as the last line of a lesson's cell"
        getLogger(__name__).warning(f"{advice}: {cell.source!r:.60}", location=page)
    if cell.cell_type == "code":
        describe_figure(cell)
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            fold(cell)
    yield cell


def adapt(app: Sphinx, page: str, source: list[str]) -> None:
    if app.env.doc2path(page).suffix != ".ipynb":
        return
    notebook, path = nbformat.reads(source[0], as_version=4), PurePosixPath(page)
    if path.parent.name == "lessons":
        cache, draft = Path(app.config.frames_cache), app.config.frames_draft
        lesson = Lesson(Path(app.env.doc2path(page)), cache, draft)
        notebook.cells = list(enliven(notebook.cells, lesson, Path(app.outdir)))
    notebook.cells = [new for cell in notebook.cells for new in adapted(cell, page)]
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    if path.parent.name == "solutions":
        notebook.cells[0].source = notebook.cells[0].source.replace("# Exercises", "# Solutions", 1)
    if path.parent.name == "lessons":
        sheets = f"exercises/{path.name}", f"exercises/solutions/{path.name}"
        entries = [f"/{sheet}" for sheet in sheets if sheet in app.env.found_docs]
        notebook.cells[0].source += "\n" + toctree(entries, ":hidden:")
    source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> None:
    app.add_config_value("frames_cache", "", "env")
    app.add_config_value("frames_draft", False, "env")
    app.connect("source-read", adapt)
