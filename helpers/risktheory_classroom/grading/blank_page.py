"""A page on which to mark by hand what cannot be run: a PDF, or a sheet that was skipped."""

from typing import Any

import nbformat
from nbformat import NotebookNode

from risktheory_classroom.assignments.corrections import issued_problems
from risktheory_classroom.assignments.folder import Assignment, Student, data_of, read_json
from risktheory_classroom.grading.rebuild import Rebuilt
from risktheory_classroom.sheets.data_files import laid_out
from risktheory_classroom.sheets.solution_notebook import Source


def blank_page(assignment: Assignment, source: Source, student: Student) -> list[NotebookNode]:
    """The student's statements, and for each answer its key and an automatic mark of 0."""
    tasks = assignment.sheets[source.name]
    with laid_out(data_of(assignment)):
        problems = issued_problems(assignment, source, student)
        keys = {
            task.test(answer.name): f"The key of {answer.name}: {answer.key}"
            for task, problem in zip(tasks, problems, strict=True)
            for answer in problem._answers
        }
    cells = Rebuilt(tasks, read_json(assignment.record("issued", student, source.name)), []).cells
    output: Any = nbformat.v4.new_output
    for cell in cells:
        if key := keys.get(cell.metadata.get("nbgrader", {}).get("grade_id")):
            cell.source = "# To be marked by hand"
            cell.outputs = [
                output("stream", name="stdout", text=key),
                output("execute_result", {"text/plain": "0.0"}),  # nbgrader reads this as points
            ]
    return cells
