"""`risktheory grade`: run what is new, then write the grades and the feedback."""

import contextlib
import hashlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from risktheory_classroom.assignments.folder import Assignment, Student, read_json, write_json
from risktheory_classroom.files import write
from risktheory_classroom.grading.class_page import write_class_page
from risktheory_classroom.grading.feedback import feedback_page
from risktheory_classroom.grading.gradebook import Book
from risktheory_classroom.grading.kernel import Limits
from risktheory_classroom.grading.matching import receive
from risktheory_classroom.grading.rebuild import Rebuilt, review_cell
from risktheory_classroom.grading.running import Run, about
from risktheory_classroom.grading.scores import Standing, grades_csv, standing
from risktheory_classroom.grading.uploads import Upload, read_uploads
from risktheory_classroom.grading.workshop import Workshop

Say = Callable[[str], None]
Work = dict[int, dict[str, Any]]
_WORTH_A_LOOK = "SyntaxError", "IndentationError", "TabError", "MemoryError", "ModuleNotFoundError"


class Job:
    """One student's readable file for one sheet."""

    def __init__(self, assignment: Assignment, student: Student, sheet: str) -> None:
        self.assignment, self.student, self.sheet = assignment, student, sheet
        self.tasks = assignment.sheets[sheet]
        self.received = read_json(self._record("received"))
        self.earlier = read_json(path) if (path := self._record("results")).exists() else {}
        key = hashlib.sha256(assignment.source(sheet).read_bytes()).hexdigest()
        self.inputs = {"file": self.received["file"], "doubts": self.received["notes"], "key": key}

    def _record(self, part: str) -> Path:
        return self.assignment.record(part, self.student, self.sheet)

    def is_done(self, limits: Limits) -> bool:
        if self.earlier.get("inputs") != self.inputs:
            return False
        stopped_at = self.earlier["stopped_at"] or limits
        return all(now <= then for now, then in zip(limits, stopped_at, strict=True))

    def run(self, limits: Limits, workshop: Workshop, cancelled: threading.Event) -> Rebuilt:
        content = self._record("received").with_name(self.received["file"]).read_bytes()
        issued = self._record("issued")
        rebuilt = Rebuilt(self.tasks, read_json(issued), Upload("", 0, content).cells)
        Run(rebuilt.cells, limits, workshop).complete(
            self.assignment.source(self.sheet), issued, cancelled
        )
        return rebuilt

    def _notes(self, rebuilt: Rebuilt) -> list[tuple[str, str]]:
        """Reasons for a review, each with the cell whose score, once entered, dismisses it."""
        first = {task.number: next(iter(task.parts)) for task in self.tasks}
        first[0] = first[self.tasks[0].number]
        notes = [(first[0], note) for note in self.received["notes"]]
        notes += [(first[x.number], f"problem {x.number} was not found") for x in rebuilt.lost]
        for cell in map(about, rebuilt.cells):
            if "stopped" in cell or cell.get("error") in _WORTH_A_LOOK:
                where = f"problem {cell.problem}" if cell.problem else "an opening cell"
                notes.append((first[cell.problem], f"{where} {_trouble(cell)}"))
        return notes

    def _changed(self, work: Work, marked: set[str]) -> list[tuple[str, str]]:
        """Reasons to doubt marks that were given by hand to an earlier file."""
        notes = []
        for task in self.tasks:
            now = work[task.number]
            then = self.earlier.get("work", {}).get(str(task.number), now)
            if (then["code"], then["words"]) != (now["code"], now["words"]):
                reason = f"in problem {task.number} the work changed after it was marked by hand"
                notes += [(part, reason) for part in task.parts if part in marked]
        return notes

    def save(self, rebuilt: Rebuilt, book: Book, limits: Limits) -> None:
        before, work = book.marks(self.student, self.sheet), _work(rebuilt)
        waiting = {part: mark.waiting for part, mark in before.items() if mark.by_hand}
        notes = self._notes(rebuilt) + self._changed(work, set(waiting))
        for part, reason in self.earlier.get("notes", []):
            if waiting.get(part):
                notes.append((part, reason))
            elif part in waiting and self.earlier["inputs"]["file"] == self.inputs["file"]:
                notes = [note for note in notes if note != (part, reason)]  # already dismissed
        shown = [review_cell([reason for _, reason in notes])] if notes else []
        book.enter(self.student, self.sheet, shown + rebuilt.cells)
        book.ask_review(self.student, self.sheet, waiting | {part: True for part, _ in notes})
        tests = [cell for cell in rebuilt.cells if about(cell).role == "test"]
        result = {
            "inputs": self.inputs,
            "stopped_at": limits if any("stopped" in about(x) for x in rebuilt.cells) else None,
            "notes": notes,
            "verdicts": {x.metadata.nbgrader.grade_id: about(x).verdict for x in tests},
            "work": work,
        }
        write_json(self._record("results"), result)  # last: it says that this job is done


def _trouble(cell: Any) -> str:
    return cell.get("stopped") or (cell.get("error") and f"stopped with {cell.error}") or ""


def _work(rebuilt: Rebuilt) -> Work:
    """For the feedback page: each problem's code, words and errors."""
    work: Work = {}
    for cell in rebuilt.cells:
        notes = about(cell)
        entry = work.setdefault(notes.problem, {"code": "", "words": "", "errors": []})
        if notes.role == "work":
            entry["code"] = f"{entry['code']}\n\n{cell.source}".strip()
            entry["errors"] += filter(None, [_trouble(notes)])
        entry["words"] += notes.get("words", "")
    return work


def _run_all(
    jobs: list[Job], book: Book, limits: Limits, workshop: Workshop, workers: int, say: Say
) -> None:
    cancelled, pool = threading.Event(), ThreadPoolExecutor(workers)
    try:
        running = {pool.submit(job.run, limits, workshop, cancelled): job for job in jobs}
        for i, future in enumerate(as_completed(running), 1):
            job = running.pop(future)
            job.save(future.result(), book, limits)
            score = sum(mark.score for mark in book.marks(job.student, job.sheet).values())
            say(f"[{i}/{len(jobs)}] {job.student.id}, {job.sheet}: {score:g} points")
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _take_in(assignment: Assignment, submissions: Path, say: Say) -> None:
    ours = [assignment.root / part for part in ("received", "formgrader", "sheets")]
    where = submissions.resolve()
    if where == assignment.root or any(map(where.is_relative_to, ours)):
        raise ValueError(f"{submissions} is the assignment's own folder. Name the students' files.")
    uploads = read_uploads(submissions, skip=assignment.root)
    strays = receive(assignment, uploads)
    for path in strays:
        say(f"Not graded, since it matches no student: {path}")
    if strays:
        say("To have such a file graded, put it in a folder named after the student's id.")
    if len(strays) == len(uploads):
        raise ValueError(f"{submissions} holds no file from any student of this assignment.")


def grade(
    root: Path,
    submissions: Path | None,
    limits: Limits,
    workers: int,
    say: Say,
    confine: bool = True,
) -> list[Standing]:
    assignment = Assignment.open(root)
    if submissions is not None:
        _take_in(assignment, submissions, say)
    elif not (assignment.root / "received").exists():
        raise ValueError("Nothing has been graded yet. Name the folder or zip of submissions.")
    with contextlib.closing(Book(assignment)) as book:
        jobs = []
        for sheet, tasks in assignment.sheets.items():
            issued = read_json(assignment.record("issued", assignment.students[0], sheet))
            book.register(sheet, Rebuilt(tasks, issued, []).cells)
            for student in assignment.students:
                if assignment.record("received", student, sheet).exists():
                    jobs.append(Job(assignment, student, sheet))
        jobs = [job for job in jobs if not job.received["unreadable"]]
        new = [x for x in jobs if not (x.is_done(limits) and book.marks(x.student, x.sheet))]
        say(f"Notebooks to run: {len(new)}. Graded before and unchanged: {len(jobs) - len(new)}.")
        if new:
            private = [assignment.root, *filter(None, [submissions])]
            with contextlib.closing(Workshop(private, confine, say)) as workshop:
                _run_all(new, book, limits, workshop, workers, say)
        standings = [standing(assignment, book, student) for student in assignment.students]
    for each in standings:
        write(assignment.root / "feedback" / f"{each.student.folder}.html", feedback_page(each))
    write(assignment.root / "grades.csv", grades_csv(assignment, standings))
    write_class_page(assignment, standings)
    return standings
