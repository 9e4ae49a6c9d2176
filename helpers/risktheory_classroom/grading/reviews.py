"""What the instructor is asked to look at, and what they have decided.

Formgrader has one way to dismiss a review: a score is typed in a red box. So each reason is tied to
a graded cell, and the gradebook is read back to learn which have been dismissed.
"""

import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from risktheory_classroom.assignments.folder import Assignment, Student, read_json, write_json
from risktheory_classroom.grading.rebuild import inert
from risktheory_classroom.grading.receiving import Received

if TYPE_CHECKING:
    from risktheory_classroom.grading.gradebook import Book, Mark

Note = tuple[str, str]  # a graded cell, and a reason to look at it
WORK_CHANGED = "the work changed after it was marked by hand"
_VIEWABLE = re.compile(r"(?i)\.(pdf|png|jpe?g)$")  # a page or a drawing could run its scripts
_HOW = (
    "**To review.** When you have, enter a score in each red box, or press *Resolve*. "
    "Typing the grey score that a box shows leaves that mark automatic."
)


@dataclass
class Ledger:
    """The record of one student's reviews on one sheet."""

    entered: dict[str, Any] = field(default_factory=dict)  # what the gradebook's page was made of
    open: list[Note] = field(default_factory=list)
    dismissed: list[Note] = field(default_factory=list)
    events: list[Note] = field(default_factory=list)  # reasons that could not be found out again
    earlier: dict[str, float] = field(default_factory=dict)  # scores that a later file lowered
    typed: dict[str, float] = field(default_factory=dict)  # marks that the instructor changed
    looked_at: bool = False
    rank: list[bool] = field(default_factory=list)  # of the file that the instructor was shown
    shown: str = ""  # the note at the top of the page

    @classmethod
    def read(cls, record: Path) -> "Ledger":
        ledger = cls(**read_json(record)) if record.exists() else cls()
        for notes in ledger.open, ledger.dismissed, ledger.events:
            notes[:] = [(part, reason) for part, reason in notes]
        return ledger

    def save(self, record: Path) -> None:
        if not record.exists() or self != self.read(record):
            write_json(record, asdict(self))


def handed_in(inputs: dict[str, Any]) -> tuple[Any, Any]:
    """The student's share of what a page was made of."""
    return inputs.get("file"), inputs.get("beside")


class Review:
    """One student's page for one sheet in Formgrader."""

    def __init__(self, assignment: Assignment, book: "Book", student: Student, sheet: str) -> None:
        self._book, self._who, self._tasks = book, (student, sheet), assignment.sheets[sheet]
        self._record = assignment.record("reviews", student, sheet)
        self._received = assignment.record("received", student, sheet)
        self._result = assignment.record("results", student, sheet)
        self._points = {part: x for task in self._tasks for part, x in task.parts.items()}
        self.ledger = Ledger.read(self._record)

    def collect(self) -> dict[str, "Mark"]:
        """Take note of what the instructor has done in Formgrader. Returns the marks."""
        ledger, marks = self.ledger, self._book.marks(*self._who)
        if not marks:
            return marks
        settled = [note for note in ledger.open if not marks[note[0]].waiting]
        ledger.open = [note for note in ledger.open if note not in settled]
        ledger.events = [note for note in ledger.events if note not in settled]
        ledger.dismissed += [note for note in settled if note not in ledger.dismissed]
        for part, _ in settled:
            ledger.earlier.pop(part, None)
        typed = {part: x.typed for part, x in marks.items() if x.typed is not None}
        ledger.looked_at |= bool(settled or typed)
        # A mark that was really changed stays so, even if a corrected key comes to agree with it.
        confirmed = [p for p, x in typed.items() if marks[p].automatic == x != ledger.typed.get(p)]
        ledger.typed = {part: x for part, x in typed.items() if part not in confirmed}
        for part in ledger.typed:
            if (then := marks[part].out_of) != (now := self._points[part]):
                self._note(part, f"was marked by hand out of {then:g}, and is now worth {now:g}")
        ledger.save(self._record)
        if confirmed:
            self._book.release(*self._who, confirmed)
            return self._book.marks(*self._who)
        return marks

    def _label(self, part: str) -> str:
        number, kind, *name = part.split("-")
        return name[0] if kind == "test" else f"the written answer to problem {number[1:]}"

    def _note(self, part: str, what: str) -> None:
        self.ledger.events.append((part, f"{self._label(part)} {what}"))

    def _compare_work(self, before: dict[str, Any], work: dict[str, Any]) -> None:
        for task in self._tasks:
            then, now = before.get(str(task.number), {}), work.get(str(task.number), {})
            if not then or any(then[x] != now.get(x) for x in ("code", "words")):
                reason = f"in problem {task.number} {WORK_CHANGED}"
                self.ledger.events += [(x, reason) for x in task.parts if x in self.ledger.typed]
            written = f"p{task.number}-written"
            if then.get("words") and not now.get("words") and written not in self.ledger.typed:
                self._note(written, "is in an earlier file, but not in the latest")

    def enter(self, cells: list[Any], inputs: dict[str, Any], work: dict[str, Any]) -> None:
        """Put a new page in the gradebook, remembering what the old one had earned."""
        ledger, marks = self.ledger, self.collect()
        new_work = handed_in(ledger.entered) != handed_in(inputs)
        if new_work or ledger.entered.get("key") == inputs["key"]:  # a new key may lower a mark
            for part, mark in marks.items():
                ledger.earlier[part] = max(mark.score, ledger.earlier.get(part, 0.0))
        if new_work:
            ledger.dismissed = []
            before = read_json(self._result)["work"] if self._result.exists() else {}
            self._compare_work(before, work)
        # Entering clears the red boxes. If the run is interrupted, that must not dismiss them.
        ledger.open, ledger.shown = [], ""
        ledger.save(self._record)
        self._book.enter(*self._who, cells)
        ledger.entered = inputs
        ledger.save(self._record)

    def _reasons(self, received: Received) -> list[Note]:
        first = next(iter(self._points))
        notes = [(first, reason) for reason in received.notes]
        if received.readable:
            return notes + [(part, reason) for part, reason in read_json(self._result)["notes"]]
        if received.unreadable:
            return [(part, received.unreadable) for part in self._points] + notes
        return [(first, "no file")]

    def _falls(self, marks: dict[str, "Mark"]) -> list[Note]:
        fallen = self.ledger.earlier = {
            part: score
            for part in self._points
            if (score := min(self.ledger.earlier.get(part, 0), self._points[part]))
            > marks[part].score
        }
        had = ", ".join(f"{score:g} for {self._label(part)}" for part, score in fallen.items())
        return [(part, f"the mark fell: it had {had}") for part in fallen]

    def ask(self) -> None:
        """Show in red whatever has yet to be looked at, with the reasons at the top of the page."""
        ledger, marks, received = self.ledger, self.collect(), Received.read(self._received)
        notes = [note for note in self._reasons(received) if note not in ledger.dismissed]
        if ledger.rank and received.rank > ledger.rank:  # a 0 for a doubtful file must not linger
            for part in ledger.typed:
                self._note(part, "was marked by hand before the student's own file came")
        ledger.rank, ledger.events = received.rank, list(dict.fromkeys(ledger.events))
        ledger.open = list(dict.fromkeys([*notes, *ledger.events, *self._falls(marks)]))
        red = {part for part, _ in ledger.open}
        red |= {part for part, x in marks.items() if x.automatic is None and not x.by_hand}
        if red != {part for part, mark in marks.items() if mark.waiting}:
            self._book.ask_review(*self._who, {part: part in red for part in marks})
        kept = [self._received.parent / name for name in received.beside.values()]
        files = {path.name: path for path in kept if _VIEWABLE.search(path.name)}
        if (text := _top_note([reason for _, reason in ledger.open], list(files))) != ledger.shown:
            self._book.show_note(*self._who, text, files)
            ledger.shown = text
        ledger.save(self._record)


def _top_note(reasons: list[str], files: list[str]) -> str:
    lines = "".join(f"\n    {' '.join(reason.split())}" for reason in dict.fromkeys(reasons))
    links = ", ".join(f"[`{name.partition('-')[2]}`]({name})" for name in files)
    parts = [f"{_HOW}\n{lines}" if reasons else "", f"**Handed in:** {links}" if files else ""]
    return inert("\n\n".join(filter(None, parts)))
