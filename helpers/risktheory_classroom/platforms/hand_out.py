"""After assigning: one file that gives every student their own copy."""

from collections.abc import Callable, Iterator

from risktheory_classroom.assignments.folder import Assignment, Student, data_of, read_json
from risktheory_classroom.assignments.roster import Roster
from risktheory_classroom.assignments.student_copy import without_name
from risktheory_classroom.files import write
from risktheory_classroom.platforms import moodle
from risktheory_classroom.platforms.archives import write_zip, zipped
from risktheory_classroom.platforms.copies_page import copies_page
from risktheory_classroom.platforms.exports import note_roster
from risktheory_classroom.platforms.record import UPLOAD, Export, Record
from risktheory_classroom.sheets.practice import Json, dumps

Say = Callable[[str], None]
DATA_ZIP = "unzip-beside-the-notebook.zip"


def _copies(assignment: Assignment, student: Student) -> dict[str, Json]:
    return {
        f"{sheet}.ipynb": read_json(assignment.record("issued", student, sheet))["copy"]
        for sheet in assignment.sheets
    }


def _downloads(assignment: Assignment) -> dict[str, bytes]:
    """The data files. A download cannot make a folder, so any that lie in one come as a zip."""
    files = data_of(assignment)
    return {DATA_ZIP: zipped(files.items())} if any("/" in name for name in files) else files


def _for_moodle(assignment: Assignment, export: Export, say: Say) -> None:
    folders = {student: moodle.folder_for(export, student) for student in assignment.students}
    data, path = _downloads(assignment), assignment.root / UPLOAD / "moodle-copies.zip"

    def members() -> Iterator[tuple[str, bytes]]:
        for student, folder in folders.items():
            if folder:
                copies = _copies(assignment, student).items()
                files = {name: dumps(copy).encode() for name, copy in copies} | data
                yield from ((f"{folder}/{name}", content) for name, content in files.items())

    write_zip(path, members())
    size = f"{max(path.stat().st_size / 1e6, 0.1):.1f} MB"
    say(f'Give Moodle {path} ({size}), under "Upload multiple feedback files in a zip".')
    if others := [student.id for student, folder in folders.items() if not folder]:
        say(f"  Not in it, since the worksheet has no row for them: {', '.join(others)}.")


def _for_anywhere(assignment: Assignment, id_heading: str, say: Say) -> None:
    copies = {
        student.id: {
            name: dumps(without_name(copy, student))
            for name, copy in _copies(assignment, student).items()
        }
        for student in assignment.students
    }
    path = assignment.root / UPLOAD / "copies.html"
    write(path, copies_page(copies, _downloads(assignment), id_heading))
    say(f"Post {path} for the class: it gives each student their copy when they type their id.")


def hand_out(assignment: Assignment, roster: Roster, say: Say) -> None:
    note_roster(assignment, roster)
    export = Record.open(assignment).export
    on_moodle = export is not None and export.platform == "Moodle"
    if export and on_moodle:
        _for_moodle(assignment, export, say)
    # A page that was handed out before the class moved to Moodle is kept up to date too.
    if not on_moodle or (assignment.root / UPLOAD / "copies.html").exists():
        _for_anywhere(assignment, roster.column, say)
