"""Following a key that the instructor has corrected in the assignment's sheets/ folder."""

from collections.abc import Callable

from risktheory_classroom.assignments.folder import (
    Assignment,
    Student,
    Task,
    data_of,
    read_json,
    write_json,
)
from risktheory_classroom.assignments.pages import key_page
from risktheory_classroom.files import write
from risktheory_classroom.sheets.data_files import laid_out
from risktheory_classroom.sheets.problem import Problem
from risktheory_classroom.sheets.solution_notebook import Source
from risktheory_classroom.sheets.student_numbers import recall


def task_of(problem: Problem) -> Task:
    answers = {answer.name: float(answer.points) for answer in problem._answers}
    return Task(problem._number, problem._title, answers, problem._written_points)


def issued_problems(assignment: Assignment, source: Source, student: Student) -> list[Problem]:
    """A student's problems: the numbers that they were given, under the key as it is now.

    The sheet's data must be laid out.
    """
    numbers = read_json(assignment.record("issued", student, source.name))["numbers"]
    problems = []
    for task in assignment.sheets[source.name]:
        if task.number not in source.sections:
            raise ValueError(f"{source.path} has lost problem {task.number}. Put it back.")
        problem = recall(source, task.number, numbers[str(task.number)])
        if task_of(problem).parts.keys() != task.parts.keys():
            asked = ", ".join([*task.answers, *["a written answer"] * bool(task.written)])
            raise ValueError(
                f"{source.path}, problem {task.number}: the students were asked for {asked}. "
                "A correction can change values and points, but not which answers there are."
            )
        problems.append(problem)
    return problems


def follow_corrections(assignment: Assignment, say: Callable[[str], None]) -> None:
    """Bring the points, rubrics and key pages up to date. A faulty key changes nothing."""
    digests = {sheet: assignment.key_digest(sheet) for sheet in assignment.sheets}
    if digests == assignment.keys:
        return
    sources = {sheet: Source(assignment.source(sheet)) for sheet in assignment.sheets}
    tasks: dict[str, list[Task]] = {}
    pages, rubrics = {}, {}
    with laid_out(data_of(assignment)):
        for student in assignment.students:
            drawn = {name: issued_problems(assignment, x, student) for name, x in sources.items()}
            copies = {x: read_json(assignment.record("issued", student, x))["copy"] for x in drawn}
            pages[student] = key_page(student, drawn, copies)
            for sheet, problems in drawn.items():
                own = [task_of(problem) for problem in problems]
                if [x.parts for x in tasks.setdefault(sheet, own)] != [x.parts for x in own]:
                    raise ValueError(f"{sheet}: the points must be the same for everyone.")
                rubrics[student, sheet] = {str(x._number): x._rubric for x in problems}
    for student, page in pages.items():
        write(assignment.root / "keys" / f"{student.folder}.html", page)
    for (student, sheet), rubric in rubrics.items():
        record = assignment.record("issued", student, sheet)
        if (issued := read_json(record))["rubrics"] != rubric:
            write_json(record, issued | {"rubrics": rubric})
    for sheet, now in tasks.items():
        if assignment.keys.get(sheet, digests[sheet]) != digests[sheet] or (
            now != assignment.sheets[sheet]
        ):
            points = sum(sum(task.parts.values()) for task in now)
            say(f"The key of {sheet} has changed. It is worth {points:g} points.")
    assignment.sheets |= tasks
    assignment.keys = digests
    assignment.save()  # last: it says that the correction has been followed
