"""Bringing an assignment folder of format 1 up to date.

Format 2 only adds records, so no mark or comment is touched. A program that knows only format 1
would run notebooks without their files and drop the marks of PDFs, so it must refuse the folder.
Each step can be repeated, in case it is interrupted.
"""

import re
from collections.abc import Callable

from risktheory_classroom.assignments.folder import Assignment, Student, read_json
from risktheory_classroom.files import write
from risktheory_classroom.grading.gradebook import FOLDER
from risktheory_classroom.grading.receiving import Received
from risktheory_classroom.grading.reviews import WORK_CHANGED, Ledger
from risktheory_classroom.grading.senders import Senders

BACKUP = "gradebook-format-1.db"


def _upgrade(assignment: Assignment, senders: Senders, student: Student, sheet: str) -> None:
    record = assignment.record("received", student, sheet)
    held = Received.read(record)
    held.path = read_json(record)["from"]
    graded = re.compile(rf"{re.escape(sheet)}-([0-9a-f]{{16}})\.ipynb")
    held.seen = {x[1]: True for path in record.parent.iterdir() if (x := graded.match(path.name))}
    for note in held.notes:
        if note.startswith("several files"):
            held.passed_over = note.rpartition(", not ")[2].split(", ")
    sender = senders.of(held.path)
    held.inner, held.late = sender.inner, sender.late
    held.rank = [True, not any(note.startswith("the file") for note in held.notes)]
    if sender.students and student not in sender.students:
        held.notes.append(f"the file {held.path} seems to have been sent by someone else")
        held.rank[0] = False
    if (path := assignment.record("results", student, sheet)).exists():
        result = read_json(path)
        notes = [(part, reason) for part, reason in result["notes"]]
        events = [note for note in notes if WORK_CHANGED in note[1]]
        entered = {name: result["inputs"][name] for name in ("file", "key")}
        Ledger(entered, notes, events=events, shown="as in format 1").save(
            assignment.record("reviews", student, sheet)
        )
        if held.unreadable:  # format 1 let such a file hide the marks of an earlier one
            held.notes = [f"a later file was not graded: {held.unreadable}"]
            held.seen[held.file.removesuffix(".ipynb")[-16:]] = True
            held.file, held.unreadable = entered["file"], ""
    held.save(record)


def upgrade(assignment: Assignment, say: Callable[[str], None]) -> None:
    earlier = [
        (student, sheet)
        for student in assignment.students
        for sheet in assignment.sheets
        if (path := assignment.record("received", student, sheet)).exists()
        and "seen" not in read_json(path)
    ]
    if not earlier:
        return
    book, backup = (assignment.root / FOLDER / name for name in ("gradebook.db", BACKUP))
    if book.exists() and not backup.exists():
        write(backup, book.read_bytes())
    assignment.save()
    senders = Senders(assignment)
    for student, sheet in earlier:
        _upgrade(assignment, senders, student, sheet)
    say("This folder now has format 2, with every mark and comment. Older versions will refuse it.")
