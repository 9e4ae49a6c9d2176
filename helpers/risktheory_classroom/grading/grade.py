"""`risktheory grade`: run what is new, then write the grades and the feedback."""

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from risktheory_classroom.assignments.corrections import follow_corrections
from risktheory_classroom.assignments.folder import (
    Assignment,
    Student,
    data_of,
    read_json,
    write_json,
)
from risktheory_classroom.files import write
from risktheory_classroom.grading import format_1
from risktheory_classroom.grading.blank_page import blank_page
from risktheory_classroom.grading.class_page import write_class_page
from risktheory_classroom.grading.differences import Differences, trouble
from risktheory_classroom.grading.feedback import feedback_page
from risktheory_classroom.grading.gradebook import Book
from risktheory_classroom.grading.kernel import Limits
from risktheory_classroom.grading.rebuild import Rebuilt
from risktheory_classroom.grading.receiving import UNMATCHED, Received, clash, receive
from risktheory_classroom.grading.reviews import Review
from risktheory_classroom.grading.running import Run, about
from risktheory_classroom.grading.scores import Standing, grades_csv, standing
from risktheory_classroom.grading.uploads import Upload, read_uploads
from risktheory_classroom.grading.workshop import Workshop
from risktheory_classroom.platforms.hand_back import lateness, withdraw
from risktheory_classroom.sheets.solution_notebook import Source

Say = Callable[[str], None]
Work = dict[str, dict[str, Any]]


class Job:
    """What one student has handed in for one sheet, which may be nothing that can be run."""

    def __init__(self, assignment: Assignment, student: Student, sheet: str) -> None:
        self.assignment, self.student, self.sheet = assignment, student, sheet
        self.tasks = assignment.sheets[sheet]
        self.received = Received.read(self._record("received"))
        self.inputs: dict[str, Any] = {"file": self.received.file, "key": assignment.keys[sheet]}
        if self.received.beside:
            self.inputs["beside"] = self.received.beside

    def _record(self, part: str) -> Path:
        return self.assignment.record(part, self.student, self.sheet)

    def review(self, book: Book) -> Review:
        return Review(self.assignment, book, self.student, self.sheet)

    def is_done(self, limits: Limits, confine: bool = True) -> bool:
        earlier = read_json(path) if (path := self._record("results")).exists() else {"inputs": {}}
        if any(earlier["inputs"].get(x) != self.inputs.get(x) for x in ("file", "key", "beside")):
            return False
        lost_a_point = any(verdict["state"] != "right" for verdict in earlier["verdicts"].values())
        if lost_a_point and earlier.get("confined") and not confine:
            return False
        stopped_at = earlier["stopped_at"] or limits
        return all(now <= then for now, then in zip(limits, stopped_at, strict=True))

    def is_entered(self, book: Book) -> bool:
        """Whether the gradebook has the result's verdicts, at the points that they now carry."""
        marks = book.marks(self.student, self.sheet)
        return bool(marks) and all(
            marks[part].automatic == (marks[part].out_of if verdict["state"] == "right" else 0)
            for part, verdict in read_json(self._record("results"))["verdicts"].items()
        )

    def _files(self) -> dict[str, bytes]:
        """The student's own files, and over them the instructor's."""
        own = self.received.working_files(self._record("received").parent)
        data = data_of(self.assignment)
        return {x: y for x, y in own.items() if not any(clash(x, name) for name in data)} | data

    def _own_files(self) -> list[str]:
        """The names of the other files, but for the instructor's data that came back unchanged."""
        folder, data = self._record("received").parent, set(data_of(self.assignment).values())
        beside = self.received.beside.items()
        return [name for name, kept in beside if (folder / kept).read_bytes() not in data]

    def run(self, limits: Limits, workshop: Workshop, cancelled: threading.Event) -> Rebuilt:
        content = self._record("received").with_name(self.received.file).read_bytes()
        issued = self._record("issued")
        rebuilt = Rebuilt(self.tasks, read_json(issued), Upload("", 0, content).cells)
        Run(rebuilt.cells, limits, workshop).complete(
            self.assignment.source(self.sheet), issued, cancelled, self._files()
        )
        return rebuilt

    def save(self, rebuilt: Rebuilt, book: Book, limits: Limits, confined: bool) -> None:
        tests = [cell for cell in rebuilt.cells if about(cell).role == "test"]
        review, work = self.review(book), _work(rebuilt)
        result = {
            "inputs": self.inputs,
            "stopped_at": limits if any("stopped" in about(x) for x in rebuilt.cells) else None,
            "confined": confined,
            "notes": Differences(self.tasks, rebuilt).notes(self._own_files()),
            "verdicts": {x.metadata.nbgrader.grade_id: about(x).verdict for x in tests},
            "work": work,
        }
        review.enter(rebuilt.cells, self.inputs, work)
        write_json(self._record("results"), result)  # after that: it says that this job is done
        review.ask()

    def offer_blank_page(self, book: Book, source: Source) -> None:
        review = self.review(book)
        if review.ledger.entered != self.inputs or not book.marks(self.student, self.sheet):
            review.enter(blank_page(self.assignment, source, self.student), self.inputs, {})


def _work(rebuilt: Rebuilt) -> Work:
    """For the feedback page: each problem's code, words and errors."""
    work: Work = {}
    for cell in rebuilt.cells:
        notes = about(cell)
        entry = work.setdefault(str(notes.problem), {"code": "", "words": "", "errors": []})
        if notes.role == "work":
            entry["code"] = f"{entry['code']}\n\n{cell.source}".strip()
            entry["errors"] += filter(None, [trouble(notes)])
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
            job.save(future.result(), book, limits, workshop.sandbox is not None)
            score = sum(mark.score for mark in book.marks(job.student, job.sheet).values())
            say(f"[{i}/{len(jobs)}] {job.student.id}, {job.sheet}: {score:g} points")
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _take_in(assignment: Assignment, submissions: Path, say: Say) -> None:
    ours = [assignment.root / part for part in ("received", "formgrader", "sheets", UNMATCHED)]
    where = submissions.resolve()
    if where == assignment.root or any(map(where.is_relative_to, ours)):
        raise ValueError(f"{submissions} is the assignment's own folder. Name the students' files.")
    uploads = read_uploads(submissions, skip=assignment.root)
    strays = receive(assignment, uploads)
    for upload in uploads:
        if upload.content is None:
            say(f"Not kept, since it {upload.fault}: {upload.path}")
    for path in strays:
        say(f"Not graded, since it matches no student: {path}")
    if strays:
        say("To have such a file graded, put it in a folder named after the student's id.")
    if len(strays) == len(uploads):
        raise ValueError(f"{submissions} holds no file from any student of this assignment.")
    if strays:
        say(f"Those files are kept in {assignment.root / UNMATCHED}.")


def _jobs(assignment: Assignment) -> list[Job]:
    """A job for every sheet of every student who has handed in anything."""
    return [
        Job(assignment, student, sheet)
        for sheet in assignment.sheets
        for student in assignment.students
        if any(assignment.record("received", student, x).exists() for x in assignment.sheets)
    ]


def grade(
    root: Path,
    submissions: Path | None,
    limits: Limits,
    workers: int,
    say: Say,
    confine: bool = True,
) -> list[Standing]:
    assignment = Assignment.open(root)
    format_1.upgrade(assignment, say)
    follow_corrections(assignment, say)
    if submissions is not None:
        _take_in(assignment, submissions, say)
    elif not (assignment.root / "received").exists():
        raise ValueError("Nothing has been graded yet. Name the folder or zip of submissions.")
    withdraw(assignment)
    with contextlib.closing(Book(assignment)) as book:
        jobs = _jobs(assignment)
        for job in jobs:  # while the gradebook is still as the instructor saw it
            job.review(book).collect()
        for sheet, tasks in assignment.sheets.items():
            issued = read_json(assignment.record("issued", assignment.students[0], sheet))
            book.register(sheet, Rebuilt(tasks, issued, []).cells)
        notebooks = [job for job in jobs if job.received.readable]
        new = [x for x in notebooks if not (x.is_done(limits, confine) and x.is_entered(book))]
        unchanged = len(notebooks) - len(new)
        say(f"Notebooks to run: {len(new)}. Graded before and unchanged: {unchanged}.")
        if new:
            private = [assignment.root, *filter(None, [submissions])]
            with contextlib.closing(Workshop(private, confine, say)) as workshop:
                _run_all(new, book, limits, workshop, workers, say)
        sources = {sheet: Source(assignment.source(sheet)) for sheet in assignment.sheets}
        for job in jobs:
            if not job.received.readable:
                job.offer_blank_page(book, sources[job.sheet])
            job.review(book).ask()
        standings = [standing(assignment, book, student) for student in assignment.students]
    late = lateness(assignment)
    for each in standings:
        each.late = late.get(each.student.id, each.late)
        write(assignment.root / "feedback" / f"{each.student.folder}.html", feedback_page(each))
    write(assignment.root / "grades.csv", grades_csv(assignment, standings))
    write_class_page(assignment, standings)
    return standings
