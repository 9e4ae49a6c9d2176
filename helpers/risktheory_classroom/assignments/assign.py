"""`risktheory assign`: make an assignment folder, or add students to one."""

import secrets
import tempfile
from collections.abc import Callable, Collection
from pathlib import Path

from risktheory_classroom.assignments.corrections import follow_corrections, task_of
from risktheory_classroom.assignments.folder import (
    MANIFEST,
    Assignment,
    Student,
    data_of,
    read_json,
    write_json,
)
from risktheory_classroom.assignments.pages import key_page
from risktheory_classroom.assignments.student_copy import assigned_copy
from risktheory_classroom.files import write
from risktheory_classroom.sheets.data_files import DataFiles, laid_out
from risktheory_classroom.sheets.links import links
from risktheory_classroom.sheets.pictures import Pictures
from risktheory_classroom.sheets.practice import dumps
from risktheory_classroom.sheets.selection import named_problems
from risktheory_classroom.sheets.solution_notebook import Source
from risktheory_classroom.sheets.student_numbers import draw

Say = Callable[[str], None]


def _linked_pictures(assignment: Assignment, sheet: str) -> Path:
    """Where a sheet's picture files are kept, for the copies of students who come later."""
    return assignment.source(sheet).with_name(f"{sheet}.pictures.json")


def _issue(
    assignment: Assignment,
    sources: dict[str, Source],
    pictures: dict[str, Pictures],
    student: Student,
) -> None:
    drawn, copies = {}, {}
    for name, tasks in assignment.sheets.items():
        sheet, stamp = sources[name], assignment.stamp(student, name)
        problems = drawn[name] = [
            draw(sheet, x.number, assignment.secret, student.id) for x in tasks
        ]
        if [task_of(problem).parts for problem in problems] != [task.parts for task in tasks]:
            raise ValueError(f"{name}: answers' names and points must be the same for everyone.")
        with sheet.blame(f"the copy for {student.id}"):
            copy = copies[name] = assigned_copy(sheet, problems, student, stamp, assignment.hints)
            pictures[name].embed(copy["cells"])
        issued = {
            "numbers": {problem._number: problem._givens for problem in problems},
            "rubrics": {problem._number: problem._rubric for problem in problems},
            "copy": copy,
        }
        write_json(assignment.record("issued", student, name), issued)
    write(assignment.root / "keys" / f"{student.folder}.html", key_page(student, drawn, copies))


def _enrol(
    assignment: Assignment, pictures: dict[str, Pictures], roster: list[Student], say: Say
) -> int:
    """Issue copies to the students who have none, and put back any that left release/."""
    known = {student.folder.casefold() for student in assignment.students}
    new = [student for student in roster if student.folder.casefold() not in known]
    sources = {name: Source(assignment.source(name)) for name in assignment.sheets}
    data = data_of(assignment)
    with laid_out(data):
        for i, student in enumerate(new, 1):
            _issue(assignment, sources, pictures, student)
            if i % 10 == 0:
                say(f"{i} of {len(new)} students")
    for name, each in pictures.items():
        if each.linked:
            write_json(_linked_pictures(assignment, name), each.linked)
    assignment.students += new
    assignment.save()
    for student in assignment.students:
        release = assignment.root / "release" / student.folder
        for name, content in data.items():
            if not (release / name).exists():
                write(release / name, content)
        for name in assignment.sheets:
            path = release / f"{name}.ipynb"
            if not path.exists():
                write(path, dumps(read_json(assignment.record("issued", student, name))["copy"]))
    return len(new)


def _point_out_namesakes(assignment: Assignment, roster: list[Student], say: Say) -> None:
    """A list with ids of another kind would give everyone a second copy."""
    listed, enrolled = {x.id for x in roster}, {x.id for x in assignment.students}
    absent = {x.name: x for x in assignment.students if x.name and x.id not in listed}
    for student in roster:
        if student.id not in enrolled and student.name in absent:
            say(f"{student.id} is new, but {absent[student.name].id} is called {student.name} too.")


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
    follow_corrections(assignment, say)
    pictures = {}
    for name in assignment.sheets:
        linked = read_json(path) if (path := _linked_pictures(assignment, name)).exists() else {}
        pictures[name] = Pictures(Source(assignment.source(name)), linked)
    _point_out_namesakes(assignment, roster, say)
    added = _enrol(assignment, pictures, roster, say)
    for fault in (fault for each in pictures.values() for fault in each.faults):
        say(f"The new copies lack a picture. {fault}")
    return added


def _keep_data(assignment: Assignment, sheet: str, files: dict[str, bytes]) -> None:
    held = {name.casefold(): (name, content) for name, content in data_of(assignment).items()}
    for name, content in files.items():
        if held.get(name.casefold(), (name, content)) != (name, content):
            raise ValueError(f"Two sheets have different files called {name}. Rename one.")
        write(assignment.root / "sheets" / f"{sheet}.files" / name, content)


def assign(
    words: list[str],
    roster: list[Student],
    out: Path,
    hints: bool,
    say: Say,
    private: Collection[Path] = (),
) -> int:
    """Returns the number of students added. No file in `private` is handed out."""
    if (out / MANIFEST).exists():
        return _extend(out, words, roster, hints, say)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise ValueError(f"{out} exists and is not an assignment. Choose a new folder.")
    if not words:
        raise ValueError("Name the sheets to assign, such as 06.")
    chosen, out = named_problems(words), out.resolve()
    out.parent.mkdir(parents=True, exist_ok=True)
    # The folder appears whole or not at all.
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".assign-") as scratch:
        assignment = Assignment(Path(scratch, "new"), secrets.token_hex(16), hints, {}, [])
        for name, (sheet, numbers) in chosen.items():
            data = DataFiles(sheet, numbers, hints, private)
            data.require_sound(students=0)
            with laid_out(data.files):
                problems = [sheet.recipes[n].make() for n in numbers]
            assignment.sheets[name] = [task_of(problem) for problem in problems]
            if any(link.is_picture for x in problems for link in links("\n".join(x._rubric))):
                say(f"{name}: a picture in p.written is not shown in the key or in Formgrader.")
            write(assignment.source(name), sheet.path.read_bytes())
            _keep_data(assignment, name, data.files)
            assignment.keys[name] = assignment.key_digest(name)
            for line in data.report():
                say(line)
        pictures = {name: Pictures(sheet) for name, (sheet, _) in chosen.items()}
        added = _enrol(assignment, pictures, roster, say)
        for each in pictures.values():
            each.require_all()
        if out.exists():  # an empty folder may be someone's working directory: fill it in place
            for part in sorted(assignment.root.iterdir(), key=lambda path: path.name == MANIFEST):
                part.rename(out / part.name)
        else:
            assignment.root.rename(out)
    return added
