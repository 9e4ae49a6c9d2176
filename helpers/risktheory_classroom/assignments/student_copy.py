"""The copy of a sheet that one student is given."""

import re

from risktheory_classroom.assignments.folder import Student
from risktheory_classroom.sheets.answer_cell import WRITE_HERE, outline
from risktheory_classroom.sheets.practice import Json, cell, notebook
from risktheory_classroom.sheets.problem import Problem
from risktheory_classroom.sheets.solution_notebook import NEW_SHEET, Source
from risktheory_classroom.sheets.statements import with_givens

_HOW = (
    "The numbers in this copy are your own. Run the next cell first, then replace every `...` with "
    "your work; you may add cells. The checks confirm only the form of an answer, not its value. "
    "Before you hand in this file, choose *Kernel → Restart Kernel and Run All Cells* and save: "
    "it will be marked by running it from top to bottom."
)


def _verbatim(text: str) -> str:
    """Markdown that shows `text` as it is, whatever it holds."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}"


def _cell(kind: str, text: str, name: str, *, locked: bool = False) -> Json:
    # The name is kept twice, because some editors replace a cell's id.
    return cell(kind, text, name, risktheory=name, deletable=False, editable=not locked)


def _check(problem: Problem) -> str:
    lines = [f"    {answer.name}={answer.form!r},\n" for answer in problem._answers]
    return f"sheet.check_form(\n{''.join(lines)})"


def _header(owner: str, stamp: str) -> str:
    return f"**For** {_verbatim(owner)} · {stamp}\n\n{_HOW}"


def without_name(copy: Json, student: Student) -> Json:
    """The same copy, headed by the id alone."""
    header = _header(student.id, copy["metadata"]["risktheory"]).splitlines(True)
    cells = [x | {"source": header} if x["id"] == "owner" else x for x in copy["cells"]]
    return copy | {"cells": cells}


def assigned_copy(
    source: Source, problems: list[Problem], student: Student, stamp: str, hints: bool
) -> Json:
    owner = f"{student.name} ({student.id})" if student.name else student.id
    cells = []
    for i, (kind, text) in enumerate(source.opening):
        if NEW_SHEET.search(text):
            cells.append(_cell("markdown", _header(owner, stamp), "owner", locked=True))
        cells.append(_cell(kind, text, f"opening-{i}", locked=kind != "code"))
    for problem in problems:
        n, section = problem._number, source.sections[problem._number]
        statement = problem._statement(hints=hints)
        cells.append(_cell("markdown", statement, f"p{n}-statement", locked=True))
        for i, code in enumerate(section.given):
            cells.append(_cell("code", with_givens(code, problem._givens), f"p{n}-given-{i}"))
        if code := outline(section, problem):
            cells.append(_cell("code", code, f"p{n}-answer"))
        if problem._answers:
            cells.append(_cell("code", _check(problem), f"p{n}-check", locked=True))
        if problem._rubric:
            cells.append(_cell("markdown", WRITE_HERE, f"p{n}-written"))
    return notebook(cells, risktheory=stamp)
