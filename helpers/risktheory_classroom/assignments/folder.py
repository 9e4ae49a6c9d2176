"""The assignment folder, format 2. Later versions must go on reading it, and format 1.

assignment.json                 format, secret, sheets with their points, students
sheets/SHEET.ipynb              the solution notebooks as they were when assigned
sheets/SHEET.files/             the data files that go with a sheet, if any
platform.json                   what the roster's platform needs back, if anything
issued/STUDENT/SHEET.json       a student's numbers and untouched copy
release/STUDENT/SHEET.ipynb     to hand out
keys/STUDENT.html               the answers
received/STUDENT/               every file handed in; SHEET.json names the one that counts
unmatched/                      files that are no student's
results/STUDENT/SHEET.json      what running the notebook showed
reviews/STUDENT/SHEET.json      the reviews that are open or dismissed, and the marks given by hand
formgrader/                     an nbgrader course, whose gradebook holds the marks
feedback/STUDENT.html, grades.csv, class.html
inbox/, closed, returned/       only on a hub: see hub/desk.py
"""

import hashlib
import hmac
import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from risktheory_classroom.files import write

FORMAT = 2
MANIFEST = "assignment.json"
STAMP = re.compile(r"copy-[0-9a-f]{16}")
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # on Windows


@dataclass(frozen=True)
class Student:
    id: str
    name: str

    @property
    def folder(self) -> str:
        """The id itself where every system allows it as a file name, else a safe likeness."""
        plain = re.fullmatch(r"\w([\w.@-]{0,58}\w)?", self.id) and not _RESERVED.fullmatch(self.id)
        if plain:
            return self.id
        likeness = re.sub(r"[^\w@-]", "_", self.id)[:40].lstrip("@-")
        return f"{likeness}_{hashlib.sha256(self.id.encode()).hexdigest()[:8]}"


@dataclass(frozen=True)
class Task:
    """A problem as the gradebook knows it."""

    number: int
    title: str
    answers: dict[str, float]  # the points for each answer that is marked automatically
    written: float

    def test(self, answer: str) -> str:
        return f"p{self.number}-test-{answer}"

    @property
    def parts(self) -> dict[str, float]:
        """The points of each graded cell, by its id."""
        parts = {self.test(name): points for name, points in self.answers.items()}
        return parts | ({f"p{self.number}-written": self.written} if self.written else {})


def write_json(path: Path, content: Any) -> None:
    write(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({error}). Restore it from a backup.") from None


@dataclass
class Assignment:
    root: Path
    secret: str
    hints: bool
    sheets: dict[str, list[Task]]
    students: list[Student]
    keys: dict[str, str] = field(default_factory=dict)  # each `key_digest` as last followed

    @classmethod
    def open(cls, root: Path) -> "Assignment":
        if not (root / MANIFEST).is_file():
            raise ValueError(f"{root} is not an assignment folder: it has no {MANIFEST}.")
        saved = read_json(root / MANIFEST)
        try:
            if saved["format"] > FORMAT:
                raise ValueError(
                    f"{root} has format {saved['format']}, and this risktheory reads formats up "
                    f"to {FORMAT}. Upgrade risktheory."
                )
            sheets = {name: [Task(**x) for x in tasks] for name, tasks in saved["sheets"].items()}
            students = [Student(**each) for each in saved["students"]]
            keys = dict(saved.get("keys", {}))
            return cls(root.resolve(), saved["secret"], saved["hints"], sheets, students, keys)
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"{root / MANIFEST} is damaged ({error!r}).") from None

    def save(self) -> None:
        content = asdict(self)
        del content["root"]
        write_json(self.root / MANIFEST, {"format": FORMAT, **content})

    def source(self, sheet: str) -> Path:
        return self.root / "sheets" / f"{sheet}.ipynb"

    def data_files(self, sheet: str) -> dict[str, bytes]:
        """The instructor's files that go beside every copy of a sheet, by relative POSIX path."""
        folder = self.root / "sheets" / f"{sheet}.files"
        paths = sorted(path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}

    def key_digest(self, sheet: str) -> str:
        """Changes whenever the sheet's notebook or its data do."""
        digest = hashlib.sha256(self.source(sheet).read_bytes())
        for name, content in self.data_files(sheet).items():
            digest.update(name.encode() + hashlib.sha256(content).digest())
        return digest.hexdigest()

    def record(self, part: str, student: Student, sheet: str) -> Path:
        return self.root / part / student.folder / f"{sheet}.json"

    def stamp(self, student: Student, sheet: str) -> str:
        """The code that marks a copy as this student's, whatever the file is later called."""
        message = json.dumps(["stamp", student.id, sheet]).encode()
        return f"copy-{hmac.digest(self.secret.encode(), message, 'sha256').hex()[:16]}"


def data_of(assignment: Assignment) -> dict[str, bytes]:
    """The data files of all the sheets, which share a student's folder."""
    return {name: x for y in assignment.sheets for name, x in assignment.data_files(y).items()}
