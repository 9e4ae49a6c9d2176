"""Where each student stands, and the table of grades."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from risktheory_classroom.assignments.folder import Assignment, Student, Task, read_json
from risktheory_classroom.grading.receiving import Received
from risktheory_classroom.grading.reviews import Ledger
from risktheory_classroom.platforms.final_marks import as_csv, as_text
from risktheory_classroom.platforms.hand_back import scaled_marks

if TYPE_CHECKING:
    from risktheory_classroom.grading.gradebook import Book, Mark


@dataclass
class Paper:
    """One student's work on one sheet. With no result, it is missing or unreadable."""

    sheet: str
    tasks: list[Task]
    unreadable: str = ""
    result: dict[str, Any] | None = None
    marks: dict[str, "Mark"] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # the reviews that are open
    by_hand: bool = False  # it has no result, but the instructor has marked it
    late: bool = False

    @property
    def marked(self) -> bool:
        return self.result is not None or self.by_hand

    def score(self, task: Task) -> float:
        return sum(self.marks[part].score for part in task.parts)

    @property
    def reasons(self) -> list[str]:
        """What the instructor has yet to look at."""
        if not self.marked:
            return self.notes or [self.unreadable or "no file"]
        reasons = list(self.notes)
        for task in self.tasks:
            mark = self.marks.get(f"p{task.number}-written")
            if mark and mark.waiting and mark.automatic is None and not mark.by_hand:
                reasons.append(f"problem {task.number} has a written answer to mark")
        return list(dict.fromkeys(reasons))


@dataclass
class Standing:
    student: Student
    papers: list[Paper]
    late: str = ""  # as the platform reports it

    @property
    def scores(self) -> list[float | None]:
        return [x.score(task) if x.marked else None for x in self.papers for task in x.tasks]

    @property
    def score(self) -> float | None:
        earned = [score for score in self.scores if score is not None]
        return sum(earned) if earned else None

    @property
    def most(self) -> float:
        return sum(sum(task.parts.values()) for paper in self.papers for task in paper.tasks)

    @property
    def reasons(self) -> list[str]:
        several = len(self.papers) > 1
        return [f"{x.sheet}: " * several + reason for x in self.papers for reason in x.reasons]

    @property
    def status(self) -> str:
        if self.score is None:
            return "unreadable" if any(paper.unreadable for paper in self.papers) else "missing"
        return f"needs-review: {'; '.join(self.reasons)}" if self.reasons else "graded"


def standing(assignment: Assignment, book: "Book", student: Student) -> Standing:
    papers = [Paper(sheet, tasks) for sheet, tasks in assignment.sheets.items()]
    for paper in papers:
        received = Received.read(assignment.record("received", student, paper.sheet))
        ledger = Ledger.read(assignment.record("reviews", student, paper.sheet))
        paper.unreadable, paper.late = received.unreadable, received.late
        paper.notes = list(dict.fromkeys(reason for _, reason in ledger.open))
        if received.readable:
            paper.result = read_json(assignment.record("results", student, paper.sheet))
        else:
            paper.by_hand = ledger.looked_at
        if paper.marked:
            paper.marks = book.marks(student, paper.sheet)
            paper.comments = book.comments(student, paper.sheet)
    return Standing(student, papers, "late" if any(paper.late for paper in papers) else "")


def _number(value: float | None) -> str:
    return "" if value is None else f"{round(value, 4):.10g}"


def grades_csv(assignment: Assignment, standings: list[Standing]) -> bytes:
    columns = [f"{name}:{x.number}" for name, tasks in assignment.sheets.items() for x in tasks]
    any_late = any(each.late for each in standings)
    scaled = scaled_marks(assignment, standings)
    columns += ["late"] * any_late + ["scaled_score"] * bool(scaled)
    rows = [["student_id", "name", "score", "max_score", "status", *columns]]
    for each in standings:
        who = as_text(each.student.id), as_text(each.student.name)
        totals = _number(each.score), _number(each.most)
        added = [as_text(each.late)] * any_late + (
            [_number(scaled[each.student])] if scaled else []
        )
        rows.append([*who, *totals, each.status, *map(_number, each.scores), *added])
    return as_csv(rows)
