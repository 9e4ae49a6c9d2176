"""`risktheory assign`: make an assignment folder, or add students to one."""

import contextlib
import secrets
import tempfile
from collections.abc import Callable
from pathlib import Path

from risktheory_classroom.assignments.folder import (
    MANIFEST,
    Assignment,
    Student,
    Task,
    read_json,
    write_json,
)
from risktheory_classroom.assignments.pages import key_page
from risktheory_classroom.assignments.student_copy import assigned_copy
from risktheory_classroom.files import write
from risktheory_classroom.sheets import audit
from risktheory_classroom.sheets.practice import dumps
from risktheory_classroom.sheets.problem import Problem
from risktheory_classroom.sheets.selection import named_problems
from risktheory_classroom.sheets.solution_notebook import Source
from risktheory_classroom.sheets.student_numbers import draw

Say = Callable[[str], None]


def _task(problem: Problem) -> Task:
    answers = {answer.name: float(answer.points) for answer in problem._answers}
    return Task(problem._number, problem._title, answers, problem._written_points)


def _issue(assignment: Assignment, sources: dict[str, Source], student: Student) -> None:
    drawn = {}
    for name, tasks in assignment.sheets.items():
        sheet, stamp = sources[name], assignment.stamp(student, name)
        problems = drawn[name] = [
            draw(sheet, x.number, assignment.secret, student.id) for x in tasks
        ]
        if [_task(problem).parts for problem in problems] != [task.parts for task in tasks]:
            raise ValueError(f"{name}: answers' names and points must be the same for everyone.")
        with sheet.blame(f"the copy for {student.id}"):
            copy = assigned_copy(sheet, problems, student, stamp, assignment.hints)
        issued = {
            "numbers": {problem._number: problem._givens for problem in problems},
            "rubrics": {problem._number: problem._rubric for problem in problems},
            "copy": copy,
        }
        write_json(assignment.record("issued", student, name), issued)
    write(assignment.root / "keys" / f"{student.folder}.html", key_page(student, drawn))


def _enrol(assignment: Assignment, roster: list[Student], say: Say) -> int:
    """Issue copies to the students who have none, and put back any that left release/."""
    known = {student.folder.casefold() for student in assignment.students}
    new = [student for student in roster if student.folder.casefold() not in known]
    sources = {name: Source(assignment.source(name)) for name in assignment.sheets}
    for i, student in enumerate(new, 1):
        _issue(assignment, sources, student)
        if i % 10 == 0:
            say(f"{i} of {len(new)} students")
    assignment.students += new
    assignment.save()
    for student in assignment.students:
        for name in assignment.sheets:
            path = assignment.root / "release" / student.folder / f"{name}.ipynb"
            if not path.exists():
                write(path, dumps(read_json(assignment.record("issued", student, name))["copy"]))
    return len(new)


def _extend(out: Path, words: list[str], roster: list[Student], hints: bool, say: Say) -> int:
    assignment = Assignment.open(out)
    held = {name: [task.number for task in tasks] for name, tasks in assignment.sheets.items()}
    asked = {name: numbers for name, (_, numbers) in named_problems(words).items()}
    if (asked and asked != held) or (hints and not assignment.hints):
        what = " ".join(f"{name}:{','.join(map(str, numbers))}" for name, numbers in held.items())
        raise ValueError(
            f"{out} already holds another assignment ({what}, with{'out' * (not assignment.hints)} "
            "hints). Choose a new folder, or name no sheets to add students to this one."
        )
    say(f"{out} exists: its sheets and its students' copies stay as they are.")
    return _enrol(assignment, roster, say)


def assign(words: list[str], roster: list[Student], out: Path, hints: bool, say: Say) -> int:
    """Returns the number of students added."""
    if (out / MANIFEST).exists():
        return _extend(out, words, roster, hints, say)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise ValueError(f"{out} exists and is not an assignment. Choose a new folder.")
    if not words:
        raise ValueError("Name the sheets to assign, such as 06.")
    chosen, out = named_problems(words), out.resolve()
    out.parent.mkdir(parents=True, exist_ok=True)
    # The folder appears whole or not at all. Working in an empty directory shows up a sheet
    # that reads a file of the instructor's, which no student would have.
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".assign-") as scratch:
        assignment = Assignment(Path(scratch, "new"), secrets.token_hex(16), hints, {}, [])
        with contextlib.chdir(scratch):
            for name, (sheet, numbers) in chosen.items():
                audit.require_sound(sheet, numbers, students=0)
                assignment.sheets[name] = [_task(sheet.recipes[n].make()) for n in numbers]
                write(assignment.source(name), sheet.path.read_bytes())
            added = _enrol(assignment, roster, say)
        if out.exists():  # an empty folder may be someone's working directory: fill it in place
            for part in sorted(assignment.root.iterdir(), key=lambda path: path.name == MANIFEST):
                part.rename(out / part.name)
        else:
            assignment.root.rename(out)
    return added
