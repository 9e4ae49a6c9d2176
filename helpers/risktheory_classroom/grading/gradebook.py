"""The nbgrader course inside an assignment folder, where marks are kept and Formgrader works."""

import copy
import logging
import os
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.preprocessors import LimitOutput, SaveAutoGrades, SaveCells
from sqlalchemy import URL

from risktheory_classroom.assignments.folder import Assignment, Student, read_json
from risktheory_classroom.files import write
from risktheory_classroom.sheets.practice import cell, dumps, notebook

FOLDER = "formgrader"
NAME = "homework"
_CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.root = c.Exchange.root = __import__("os").path.dirname(__file__)
c.CourseDirectory.db_url = "sqlite:///gradebook.db"
"""
_NOTE = "review-note"
_FORMER_NOTE = "**To review.**"  # how it began in format 1, where it had no fixed id
_QUIET = logging.Logger("risktheory.gradebook", logging.CRITICAL)


class Mark(NamedTuple):
    score: float
    by_hand: bool
    waiting: bool  # for the instructor
    automatic: float | None = None
    typed: float | None = None
    out_of: float = 0.0


def _mark(grade: Any) -> Mark:
    typed, waiting = grade.manual_score, grade.needs_manual_grade
    return Mark(grade.score, typed is not None, waiting, grade.auto_score, typed, grade.max_score)


class Book:
    def __init__(self, assignment: Assignment) -> None:
        self._root = assignment.root / FOLDER
        (self._root / "source" / NAME).mkdir(parents=True, exist_ok=True)  # Formgrader lists these
        if not (self._root / "nbgrader_config.py").exists():
            write(self._root / "nbgrader_config.py", _CONFIG)
        self._url = URL.create("sqlite", database=str(self._root / "gradebook.db"))
        # nbgrader runs the alembic command, which is on the path only in an activated environment.
        scripts, path = sysconfig.get_path("scripts"), os.environ.get("PATH", "")
        if scripts not in path.split(os.pathsep):
            os.environ["PATH"] = os.pathsep.join([scripts, path])
        self._book = Gradebook(self._url)
        self._book.update_or_create_assignment(NAME)

    def close(self) -> None:
        self._book.close()

    def _paper(self, student: Student, sheet: str) -> Any:
        self._book.db.expire_all()  # nbgrader's own steps, and Formgrader, write to it too
        try:
            return self._book.find_submission_notebook(sheet, NAME, student.folder)
        except MissingEntry:
            return None

    def _apply(self, step: Any, content: NotebookNode, sheet: str, student: str = "") -> None:
        place = {"assignment": NAME, "notebook": sheet, "student": student, "db_url": self._url}
        step(log=_QUIET).preprocess(content, {"nbgrader": place})

    def register(self, sheet: str, cells: list[NotebookNode]) -> None:
        """Tell nbgrader the graded cells of a sheet. Once it has marks, only points can change."""
        if not self._book.assignment_submissions(NAME):
            self._apply(SaveCells, nbformat.from_dict(notebook(copy.deepcopy(cells))), sheet)
            return
        graded = (each.metadata.get("nbgrader", {}) for each in cells)
        points = {x["grade_id"]: x["points"] for x in graded if x.get("grade")}
        for part in self._book.find_notebook(sheet, NAME).grade_cells:
            part.max_score = points[part.name]
        self._book.db.commit()

    def _page(self, student: Student, sheet: str) -> Path:
        return self._root / "autograded" / student.folder / NAME / f"{sheet}.ipynb"

    def enter(self, student: Student, sheet: str, cells: list[NotebookNode]) -> None:
        """Record the automatic marks. nbgrader keeps those given by hand, and asks for a review."""
        # Formgrader writes names into its pages without escaping them.
        first, _, last = student.name.replace("<", "‹").replace(">", "›").rpartition(" ")
        self._book.update_or_create_student(student.folder, first_name=first, last_name=last)
        with self._book.db.no_autoflush:  # or SQLAlchemy warns about nbgrader's order of work
            self._book.update_or_create_submission(NAME, student.folder)
        content = nbformat.from_dict(notebook(cells))
        self._apply(LimitOutput, content, sheet)
        self._apply(SaveAutoGrades, content, sheet, student.folder)
        write(self._page(student, sheet), dumps(content))

    def show_note(self, student: Student, sheet: str, text: str, files: Mapping[str, Path]) -> None:
        """Put Markdown at the top of the page in Formgrader, and the files that it links to."""
        page = self._page(student, sheet)
        content = read_json(page)
        cells = content["cells"]
        if cells[0]["id"] == _NOTE or "".join(cells[0]["source"]).startswith(_FORMER_NOTE):
            del cells[0]
        if text:
            cells.insert(0, cell("markdown", text, _NOTE))
        for name, source in files.items():
            write(page.with_name(name), source.read_bytes())
        write(page, dumps(content))

    def release(self, student: Student, sheet: str, parts: list[str]) -> None:
        """Let these marks be automatic again."""
        for grade in self._paper(student, sheet).grades:
            if grade.name in parts:
                grade.manual_score = None
        self._book.db.commit()

    def ask_review(self, student: Student, sheet: str, waiting: dict[str, bool]) -> None:
        """Say which cells Formgrader should show in red, until it is given a score for them."""
        for grade in self._paper(student, sheet).grades:
            grade.needs_manual_grade = waiting.get(grade.name, grade.needs_manual_grade)
        self._book.db.commit()

    def marks(self, student: Student, sheet: str) -> dict[str, Mark]:
        """Empty for a sheet that has not been entered."""
        paper = self._paper(student, sheet)
        grades = paper.grades if paper and self._page(student, sheet).exists() else []
        return {grade.name: _mark(grade) for grade in grades}

    def comments(self, student: Student, sheet: str) -> dict[str, str]:
        return {x.name: x.manual_comment or "" for x in self._paper(student, sheet).comments}
