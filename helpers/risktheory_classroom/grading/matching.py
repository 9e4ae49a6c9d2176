"""Whose file is this, and for which sheet?

A file belongs to whoever handed it in, as its path tells. The stamp inside says only whose copy it
was. Where the stamp has to decide, anybody may have sent the file, and a review is asked.
"""

from collections import defaultdict
from typing import NamedTuple

from risktheory_classroom.assignments.folder import Assignment, Student
from risktheory_classroom.grading.senders import Sender, Senders
from risktheory_classroom.grading.uploads import Upload


class Found(NamedTuple):
    upload: Upload
    sender: Sender
    student: Student
    sheet: str | None
    doubt: str  # that this student sent it
    faults: list[str]  # by which it is not this student's own copy

    @property
    def notes(self) -> list[str]:
        return [f"the file {note}" for note in filter(None, [*self.faults, self.doubt])]

    @property
    def rank(self) -> list[bool]:
        """A file never takes the place of one that ranks higher."""
        return [not self.doubt, not self.faults]

    @property
    def time(self) -> float:
        return self.sender.time or self.upload.time

    def merit(self) -> tuple[object, ...]:
        """Of two notebooks, prefer the student's own, the fuller, then the later."""
        return self.rank, -self.upload.text.count("...  #"), self.time, self.upload.path


class Matcher:
    """Matches the files of one batch, each of which may throw light on the others."""

    def __init__(self, assignment: Assignment, uploads: list[Upload]) -> None:
        self._sheets = sorted(assignment.sheets, key=len, reverse=True)
        self._stamps = {
            assignment.stamp(student, sheet): (student, sheet)
            for student in assignment.students
            for sheet in self._sheets
        }
        senders = Senders(assignment, uploads)
        self._files = [(upload, self._sender(senders, upload)) for upload in uploads]
        self._owners: defaultdict[str, set[Student]] = defaultdict(set)
        self._used_by: defaultdict[str, set[Student]] = defaultdict(set)
        for upload, sender in self._files:
            self._owners[sender.label] |= {student for student, _ in self._issued(upload)}
            for word in sender.other_words if len(sender.students) == 1 else ():
                self._used_by[word] |= sender.students
        # Among namesakes, those whose copies came alone under the name that they share.
        self._accounted_for: defaultdict[frozenset[Student], set[Student]] = defaultdict(set)
        for _, sender in self._files:
            if len(self._owners[sender.label]) == 1:
                self._accounted_for[sender.students] |= self._owners[sender.label]

    @staticmethod
    def _sender(senders: Senders, upload: Upload) -> Sender:
        sender = senders.of(upload.path)
        in_its_folder = sender.name or (sender.students and "/" in upload.path)
        if not in_its_folder and (whole := senders.alone(upload.batch)):
            return whole._replace(inner=upload.path)
        return sender

    def _issued(self, upload: Upload) -> list[tuple[Student, str]]:
        return [self._stamps[code] for code in upload.stamps if code in self._stamps]

    def _student(self, upload: Upload, sender: Sender) -> Student | None:
        if len(sender.students) == 1:
            return next(iter(sender.students))
        owners = [student for student, _ in self._issued(upload)]
        if len(self._owners[sender.label]) == 1:  # a data file goes with the notebook beside it
            owners += self._owners[sender.label]
        return next((x for x in owners if x in sender.students or not sender.students), None)

    def _doubt(self, upload: Upload, sender: Sender, student: Student) -> str:
        if not sender.students and sender.name:
            return f"was handed in under the name {sender.name}"
        if sender.other_number:
            return f"came from number {sender.other_number}, and the roster has another"
        if len(sender.students) > 1 and sender.students - self._accounted_for[sender.students]:
            others = ", ".join(sorted(x.id for x in sender.students - {student}))
            return f"{upload.path} may have been sent by {others}"
        # A word in the paths of several students, such as the course's name, names no sender.
        if not sender.students or any(len(self._used_by[x]) < 2 for x in sender.other_words):
            return f"{upload.path} does not show who sent it"
        return ""

    def _match(self, upload: Upload, sender: Sender) -> Found | None:
        student, issued = self._student(upload, sender), self._issued(upload)
        if student is None:
            return None
        faults = [f"holds the copy issued to {x.id}" for x, _ in issued if x != student]
        if not issued:
            faults.append("is not a copy issued for this assignment")
        sheets = [sheet for _, sheet in issued] + [x for x in self._sheets if x in sender.inner]
        sheets += self._sheets if len(self._sheets) == 1 else []
        doubt = self._doubt(upload, sender, student)
        return Found(upload, sender, student, next(iter(sheets), None), doubt, faults)

    def matches(self) -> tuple[list[Found], list[Upload]]:
        """The students' files, and those that belong to nobody."""
        matched = [(upload, self._match(upload, sender)) for upload, sender in self._files]
        return [x for _, x in matched if x], [upload for upload, x in matched if not x]
