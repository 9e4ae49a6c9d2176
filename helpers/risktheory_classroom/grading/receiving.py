"""Keeping every file of a batch, and choosing the one to grade.

Only a file that has not come before changes anything, so a batch can be graded again at any time.
"""

import hashlib
import json
import re
from collections import defaultdict
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from risktheory_classroom.assignments.folder import (
    Assignment,
    Student,
    data_of,
    read_json,
    write_json,
)
from risktheory_classroom.files import write
from risktheory_classroom.grading.matching import Found, Matcher
from risktheory_classroom.grading.uploads import Upload

UNMATCHED = "unmatched"
_LONGEST_NAME = 255  # bytes in a file's name, on common file systems
_KEPT_OF_A_NAME = 50  # characters, which stay within that whatever their encoding


@dataclass
class Received:
    """What a student has handed in for one sheet. Files are named within received/STUDENT/."""

    file: str = ""  # the notebook that counts, or else the file that cannot be read
    path: str = ""  # its name in the batch
    inner: str = ""  # the student's own name for it
    late: bool = False
    unreadable: str = ""
    notes: list[str] = field(default_factory=list)  # reasons for a review
    rank: list[bool] = field(default_factory=list)
    beside: dict[str, str] = field(default_factory=dict)  # other files, by the student's names
    seen: dict[str, bool] = field(default_factory=dict)  # fingerprints, and if the sender is sure
    passed_over: list[str] = field(default_factory=list)  # paths that format 1 noted but not kept

    @classmethod
    def read(cls, record: Path) -> "Received":
        saved = read_json(record) if record.exists() else {}
        return cls(**{x.name: saved[x.name] for x in fields(cls) if x.name in saved})

    def save(self, record: Path) -> None:
        write_json(record, asdict(self))

    @property
    def readable(self) -> bool:
        return bool(self.file) and not self.unreadable

    def working_files(self, folder: Path) -> dict[str, bytes]:
        """The other files, placed as they lay around the notebook."""
        home = self.inner[: self.inner.rfind("/") + 1]
        files: dict[str, bytes] = {}
        for inner in sorted(self.beside, key=lambda x: not x.startswith(home)):
            name = inner.removeprefix(home)
            fits = all(x.strip(".") and len(x.encode()) <= _LONGEST_NAME for x in name.split("/"))
            if fits and name.isprintable() and not any(clash(name, x) for x in files):
                files[name] = (folder / self.beside[inner]).read_bytes()
        return files


def clash(one: str, other: str) -> bool:
    """Whether two paths cannot both be files: they are the same, or one is the other's folder."""
    one, other = f"{one.casefold()}/", f"{other.casefold()}/"
    return one.startswith(other) or other.startswith(one)


def _kept_name(upload: Upload) -> str:
    name = re.sub(r"[^\w.-]", "_", upload.name)[-_KEPT_OF_A_NAME:].rstrip(".")
    return f"{upload.digest}-{name}"


def _keep(folder: Path, upload: Upload) -> None:
    if upload.content is not None and not (path := folder / _kept_name(upload)).exists():
        write(path, upload.content)


def _place(found: Found) -> str:
    return f"files/{_kept_name(found.upload)}"


def _fingerprint(found: Found) -> str:
    """The same in every download of one hand-in, but not when a file is handed in anew."""
    sender = found.sender
    known = sender.inner, sender.late, sender.when, found.upload.digest
    return hashlib.sha256(json.dumps(known).encode()).hexdigest()[:16]


class _Arrival:
    """One batch's files from one student, as they bear on one sheet."""

    def __init__(self, assignment: Assignment, sheet: str, files: list[Found]) -> None:
        student = files[0].student
        self._record = assignment.record("received", student, sheet)
        self._result = assignment.record("results", student, sheet)
        self._held, self._sheet = Received.read(self._record), sheet
        self._files = sorted((x for x in files if x.sheet in (sheet, None)), key=lambda x: x.time)
        self._new = [x for x in self._files if self._is_new(x)]
        self._with_notebook = any(x.upload.cells and x.sheet for x in files)

    def _is_new(self, found: Found) -> bool:
        """Not seen before, or seen only from an unknown sender and now from this student."""
        seen = self._held.seen
        was_sure = seen.get(_fingerprint(found), seen.get(found.upload.digest))  # as in format 1
        return was_sure is None or (not was_sure and not found.doubt)

    def _name(self, found: Found) -> str:
        return f"{self._sheet}-{found.upload.digest}.ipynb"

    def _was_graded(self) -> bool:
        ran = read_json(self._result)["inputs"]["file"] if self._result.exists() else None
        return ran == self._held.file

    def _adopt(self, best: Found, candidates: list[Found]) -> None:
        held = self._held
        rivals = {
            x.upload.digest: x.upload.path
            for x in [*candidates, *self._new]
            if x.upload.meant_as_notebook and x.upload.digest != best.upload.digest
        }
        paths = list(rivals.values())
        if held.readable and held.file != self._name(best) and not self._was_graded():
            paths.append(held.path)  # its run was interrupted, so no fall in marks would show
        held.notes, held.passed_over = best.notes, []
        if paths:
            others = ", ".join(dict.fromkeys(paths))
            held.notes.append(f"several files: graded {best.upload.path}, not {others}")
        held.file, held.unreadable, held.rank = self._name(best), "", best.rank
        held.path, held.inner, held.late = best.upload.path, best.sender.inner, best.sender.late
        write(self._record.with_name(held.file), best.upload.content or b"")

    def _pass_over(self) -> None:
        """The notebook that counts stays. Say what else has come."""
        for found in self._new:
            upload = found.upload
            known = self._name(found) == self._held.file
            known |= upload.path in self._held.passed_over
            if not known and (upload.meant_as_notebook or not self._with_notebook):
                why = upload.unreadable or next(iter(found.notes), "the earlier one looks fuller")
                self._held.notes.append(f"a later file was not graded: {why} ({_place(found)})")

    def _record_unreadable(self) -> None:
        held = self._held
        best = max(self._new, key=lambda x: (x.rank, x.upload.meant_as_notebook, x.time))
        unclear = f"it is not clear which sheet {best.upload.name} answers"
        held.file, held.unreadable = _place(best), best.upload.unreadable or unclear
        held.path, held.inner, held.late = best.upload.path, best.sender.inner, best.sender.late
        held.rank = best.rank
        held.notes = best._replace(faults=best.faults if best.upload.stamps else []).notes

    def take(self) -> None:
        held = self._held
        if not self._new:
            return
        current = [x for x in self._files if self._name(x) == held.file]
        candidates = [x for x in [*self._new, *current] if x.upload.cells and x.sheet]
        best = max(candidates, key=Found.merit, default=None)
        others = self._new
        if best and self._is_new(best) and (not held.readable or best.rank >= held.rank):
            self._adopt(best, candidates)
            others = self._files  # a new notebook gets the data that came with it, new or not
        elif held.readable:
            self._pass_over()
        else:
            self._record_unreadable()
        for found in others:
            loaded = found.upload.content is not None and not found.upload.meant_as_notebook
            if loaded and not (found.doubt and held.rank[0]):
                held.beside[found.sender.inner] = _place(found)
        for found in self._new:
            key = _fingerprint(found)
            held.seen[key] = held.seen.get(key, False) or not found.doubt
        held.save(self._record)


def receive(assignment: Assignment, uploads: list[Upload]) -> list[str]:
    """Keep a batch, unless none of it is any student's. Returns the paths that are nobody's."""
    matched, strays = Matcher(assignment, uploads).matches()
    for upload in strays if matched else []:
        folder = re.sub(r"\W", "_", upload.path.rpartition("/")[0])  # it may tell who sent it
        _keep(assignment.root / UNMATCHED / folder[-_KEPT_OF_A_NAME:], upload)
    ours = set(data_of(assignment).values())
    by_student: defaultdict[Student, list[Found]] = defaultdict(list)
    for found in matched:
        _keep(assignment.root / "received" / found.student.folder / "files", found.upload)
        if found.upload.content not in ours:
            by_student[found.student].append(found)
    for files in by_student.values():
        for sheet in assignment.sheets:
            _Arrival(assignment, sheet, [x for x in files if not x.sender.receipt] or files).take()
    return [upload.path for upload in strays]
