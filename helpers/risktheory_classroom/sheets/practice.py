"""The practice sheet that a solution notebook generates."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from risktheory_classroom.sheets.answer_cell import WRITE_HERE, outline
from risktheory_classroom.sheets.pictures import Pictures
from risktheory_classroom.sheets.solution_notebook import (
    EXPLANATION,
    KEY,
    NAVIGATION,
    NEW_SHEET,
    Source,
    short_name,
)

Json = dict[str, Any]

HOW = (
    "In each problem, replace every `...` with your work, run the cell, "
    "then run the check below it. If you are stuck, open one hint at a time. For work by hand, "
    "give three significant figures, and keep more along the way. A check sees only your result: "
    "where a problem names a method or forbids the helper, we trust you."
)


def cell(kind: str, text: str, name: str, **metadata: Any) -> Json:
    made = {"cell_type": kind, "id": name, "metadata": metadata, "source": text.splitlines(True)}
    return {**made, "execution_count": None, "outputs": []} if kind == "code" else made


def notebook(cells: Sequence[Json], **metadata: Any) -> Json:
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}, **metadata}
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def dumps(content: Json) -> str:
    """A notebook as Jupyter itself would save it."""
    return json.dumps(content, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def lessons(source: Source) -> dict[str, str]:
    """The number and file of each lesson that a sheet of the course belongs to."""
    number = source.name.split("-")[0]
    in_course = source.path.resolve().parent.parent.name == "exercises" and number[:2].isdigit()
    if not in_course:
        return {}
    found = {number.lstrip("0"): f"{source.name}.ipynb"}
    course = source.path.resolve().parents[2]
    for half in sorted(course.glob(f"lessons/{number}[a-z]-*.ipynb")):
        if not source.path.with_name(half.name).exists():  # a second half shares this sheet
            found[half.name.split("-")[0].lstrip("0")] = half.name
    return found


def _lesson_link(source: Source, up: str) -> list[str]:
    return [f"[Lesson {n}]({up}lessons/{name})" for n, name in lessons(source).items()]


def offer(links: str, arguments: str) -> list[Json]:
    """The end of a sheet. The call is a comment, or every "Run All" would write a new file."""
    text = (
        f"---\n\n{links}\n\n**Again, with new numbers.** Remove the `#` below and run the cell. "
        "It writes a new sheet with its own worked solutions, and shows a link to it."
    )
    code = f"from risktheory.exercises import practise\n\n# practise({arguments})"
    return [cell("markdown", text, "closing"), cell("code", code, "practise")]


def practice_sheet(source: Source) -> Json:
    links = [*_lesson_link(source, "../"), f"[Worked solutions](solutions/{source.name}.ipynb)"]
    cells = []
    for i, (kind, text) in enumerate(source.opening):
        if NEW_SHEET.search(text):
            cells.append(
                cell(
                    "markdown", f"{' · '.join(links)}\n\nRun the next cell first. {HOW}", NAVIGATION
                )
            )
            call = f"sheet = Sheet({json.dumps(source.name, ensure_ascii=False)})"
            text = call.join(NEW_SHEET.split(text))
        cells.append(cell(kind, text, f"opening-{i}"))
    for n, section in source.sections.items():
        recipe = source.recipes[n]
        with source.blame(f"problem {n}"):
            problem = recipe.make()
            cells.append(cell("markdown", problem._statement(hints=True), f"p{n}-statement"))
            cells += [cell("code", code, f"p{n}-given-{i}") for i, code in enumerate(section.given)]
            if code := outline(section, problem):
                cells.append(cell("code", code, f"p{n}-answer"))
        if problem._rubric:
            cells.append(cell("markdown", WRITE_HERE, f"p{n}-written"))
        cells.append(cell("code", f"sheet.check({n})", f"p{n}-check"))
    pictures = Pictures(source)
    pictures.embed(cells)
    pictures.require_all()
    name = short_name(source.path) or f"solutions/{source.path.name}"
    return notebook([*cells, *offer(" · ".join(links), json.dumps(name, ensure_ascii=False))])


def tidy_solution(source: Source) -> Json:
    """The solution notebook with its keys folded away and its links in place."""
    content = json.loads(source.path.read_bytes())
    cells = content["cells"] = [c for c in content["cells"] if c.get("id") != NAVIGATION]
    for each in cells:
        code = "".join(each["source"]) if each["cell_type"] == "code" else ""
        if KEY.search(code) or EXPLANATION.search(code):
            metadata = each["metadata"]
            metadata.setdefault("jupyter", {})["source_hidden"] = True
            metadata["tags"] = sorted({*metadata.get("tags", []), "remove-input"})
    if content["nbformat_minor"] >= 5:  # older notebooks have no cell ids to find the links by
        links = [*_lesson_link(source, "../../"), f"[The sheet to fill in](../{source.name}.ipynb)"]
        text = f"**Worked solutions.** Try each problem before you read on.\n\n{' · '.join(links)}"
        setup = next(i for i, each in enumerate(cells) if NEW_SHEET.search("".join(each["source"])))
        cells.insert(setup, cell("markdown", text, NAVIGATION))
    return content


def generated(source: Source) -> dict[Path, str]:
    """What `risktheory sheets` writes for a notebook that lies in a folder named solutions."""
    return {
        source.path.resolve().parent.parent / source.path.name: dumps(practice_sheet(source)),
        source.path: dumps(tidy_solution(source)),
    }
