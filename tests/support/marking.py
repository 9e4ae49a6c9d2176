"""Grading without a kernel, and marking without a browser, for tests that need many batches."""

import contextlib
import json
import sqlite3
import zipfile
from unittest import mock

from risktheory_classroom.grading import grade
from risktheory_classroom.grading.running import _show, about
from risktheory_classroom.sheets.solution_notebook import Source
from risktheory_classroom.sheets.student_numbers import recall
from students import command, grades


class RunInProcess:
    """Stands in for `Run`. It runs the tests' own harmless notebooks in this process."""

    def __init__(self, cells, *_):
        self.cells = [cell for cell in cells if cell.cell_type == "code"]

    def complete(self, sheet, issued, *_):
        source, variables = Source(sheet), {}
        numbers = json.loads(issued.read_bytes())["numbers"]
        for cell in self.cells:
            notes = about(cell)
            if notes.role == "test":
                name = cell.metadata.nbgrader.grade_id.rpartition("-")[2]
                answers = recall(source, notes.problem, numbers[str(notes.problem)])._answers
                answer = next(each for each in answers if each.name == name)
                notes.verdict = answer.judge(variables.get(name, ...))._asdict()
                _show(cell)
            else:
                exec(cell.source, variables)


def graded(hw, files=None):
    """Grade a batch of copies or bytes, by path. Gives each student's score and status."""
    batch = []
    if files:
        batch = [hw.parent / "batch.zip"]
        with zipfile.ZipFile(batch[0], "w") as archive:
            for path, work in files.items():
                archive.writestr(
                    path, work if isinstance(work, bytes) else json.dumps(work.content)
                )
    with mock.patch.multiple(grade, Run=RunInProcess, Workshop=mock.Mock()):
        assert command("grade", hw, *batch) == 0
    return {student: (row["score"], row["status"]) for student, row in grades(hw).items()}


_PAPERS = """
select paper.id from submitted_notebook paper
join submitted_assignment work on work.id = paper.assignment_id where work.student_id = ?
"""


def _query(hw, statement, *values):
    with contextlib.closing(sqlite3.connect(hw / "formgrader" / "gradebook.db")) as book, book:
        return book.execute(statement, values).fetchall()


def submission(hw, student):
    """The id in the address of a student's page in Formgrader."""
    return _query(hw, _PAPERS, student)[0][0]


def fill_red_boxes(hw, student, score=None):
    """Do as Formgrader does when `score`, or else the score shown, is typed in each red box."""
    return len(
        _query(
            hw,
            "update grade set manual_score = coalesce(?, manual_score, auto_score), "
            f"needs_manual_grade = 0 where needs_manual_grade and notebook_id in ({_PAPERS}) "
            "returning id",
            score,
            student,
        )
    )


def type_score(hw, student, part, score):
    _query(
        hw,
        "update grade set manual_score = ?, needs_manual_grade = 0 where cell_id in "
        f"(select id from base_cell where name = ?) and notebook_id in ({_PAPERS})",
        score,
        part,
        student,
    )
