"""After grading: the platform's own file of grades, and one zip with everyone's feedback."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from risktheory_classroom.assignments.folder import Assignment, Student
from risktheory_classroom.files import write
from risktheory_classroom.platforms import canvas, final_marks, moodle
from risktheory_classroom.platforms.archives import write_zip
from risktheory_classroom.platforms.final_marks import Remarks, as_csv
from risktheory_classroom.platforms.record import UPLOAD, Export, Record

if TYPE_CHECKING:
    from risktheory_classroom.grading.scores import Standing

Say = Callable[[str], None]
_FILES = "moodle-grades.csv", "moodle-feedback.zip", "canvas-grades.csv", "canvas-feedback.zip"


def lateness(assignment: Assignment) -> dict[str, str]:
    """By student id, how late Moodle's worksheet says the work was."""
    export = Record.open(assignment).export
    return moodle.lateness(export) if export and export.platform == "Moodle" else {}


def scaled_marks(
    assignment: Assignment, standings: list["Standing"]
) -> dict[Student, float | None]:
    """The final marks on the scale of --out-of, if that was ever given."""
    out_of = Record.open(assignment).out_of
    return {x.student: final_marks.scaled(x, out_of) for x in standings} if out_of else {}


class _Return:
    def __init__(self, assignment: Assignment, standings: list["Standing"], say: Say) -> None:
        self.assignment, self.standings, self.say = assignment, standings, say
        self.record, self.folder = Record.open(assignment), assignment.root / UPLOAD

    def _page(self, student: Student) -> str:
        return (self.assignment.root / "feedback" / f"{student.folder}.html").read_text("utf-8")

    def _maximum(self, of_item: float | None) -> float:
        asked = self.record.out_of
        if of_item and asked and asked != of_item:
            self.say(
                f"The platform has this work out of {of_item:g}, so --out-of {asked:g} holds only "
                "in grades.csv. If you have changed the maximum, give a new export with --roster."
            )
        return of_item or asked or self.standings[0].most

    def _write_grades(self, name: str, table: list[list[str]], marks: int, most: float) -> None:
        if marks:
            write(self.folder / name, as_csv(table))
            counts = f"{marks} of {len(self.standings)} students"
            self.say(f"Wrote {self.folder / name}, with marks out of {most:g} for {counts}.")
        else:
            self.say(f"There is no {name} yet, since no mark can be uploaded.")

    def _write_feedback(self, name: str, files: dict[Student, tuple[str, bytes]], why: str) -> None:
        if files:
            write_zip(self.folder / name, files.values())
            self.say(f"Wrote {self.folder / name}, with feedback for {len(files)} students.")
        if others := [each.student.id for each in self.standings if each.student not in files]:
            self.say(f"  No feedback in {name}, since {why}: {', '.join(others)}.")

    def to_moodle(self, export: Export) -> None:
        if moodle.takes_points(export):
            most, remarks = self._maximum(moodle.maximum(export)), Remarks()
            table = moodle.grade_file(export, self.standings, most, remarks)
            self._write_grades("moodle-grades.csv", table, len(table) - 1, most)
            for remark in remarks:
                self.say(remark)
            if table[1:]:
                self.say(f'  When you upload it, tick "{moodle.OVERRIDE}", or Moodle skips marks.')
        else:
            self.say(
                "No file of grades for Moodle, since the assignment there is not graded in points. "
                "Set its grade type to Point, and give a new worksheet with --roster."
            )
        files = {
            student: (f"{folder}/feedback.html", self._page(student).encode())
            for student in self.assignment.students
            if (folder := moodle.folder_for(export, student))
        }
        self._write_feedback("moodle-feedback.zip", files, "the worksheet has no row for them")

    def to_canvas(self, export: Export) -> None:
        if item := canvas.choose_item(export, self.record.item, self.assignment):
            if item.column is None:
                self.say(
                    f"The gradebook has no assignment {item.title!r}, so Canvas will offer to make "
                    "it. If it exists by now, give a new export with --roster."
                )
            else:
                self.say(f"The marks are for Canvas's {item.heading!r}; --item chooses another.")
            most, remarks = self._maximum(item.points), Remarks()
            table = canvas.grade_file(export, item, self.standings, most, remarks)
            self._write_grades("canvas-grades.csv", table, len(table) - 2, most)
            for remark in remarks:
                self.say(remark)
        else:
            known = ", ".join(repr(each.heading) for each in canvas.items(export))
            self.say(
                f"No file of grades for Canvas yet. Its gradebook has {known}: choose one with "
                "--item, or give a newer export with --roster."
            )
        files = {
            student: file
            for student in self.assignment.students
            if (file := canvas.feedback_file(self.assignment, export, student, self._page(student)))
        }
        why = "Canvas's download had no notebook or zip of theirs to attach it to"
        self._write_feedback("canvas-feedback.zip", files, why)


def withdraw(assignment: Assignment) -> None:
    """Marks of an earlier run must not be left to be uploaded, even if this one is interrupted."""
    for name in _FILES:
        (assignment.root / UPLOAD / name).unlink(missing_ok=True)


def hand_back(assignment: Assignment, standings: list["Standing"], say: Say) -> None:
    """Does nothing for a class whose roster came from neither Moodle nor Canvas."""
    returned = _Return(assignment, standings, say)
    withdraw(assignment)
    if export := returned.record.export:
        (returned.to_moodle if export.platform == "Moodle" else returned.to_canvas)(export)
