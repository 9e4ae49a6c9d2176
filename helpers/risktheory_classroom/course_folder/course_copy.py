"""What a course folder holds, beside what the package ships.

A file is named by its path within the course, such as lessons/01-claim-sizes.ipynb. Where the
student's work has that name, today's version is called ...-new.ipynb, then ...-new2.ipynb.
"""

import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from risktheory_classroom.course_folder.record import (
    PARTS,
    fingerprint,
    read_record,
    released_records,
    write_record,
)
from risktheory_classroom.course_folder.sheet_links import read_sheet, relinked
from risktheory_classroom.course_material import RECORD
from risktheory_classroom.files import write

SOLUTIONS = "exercises/solutions"
_NEW = re.compile(r"-new\d*(?=\.\w+$)")
OLD = re.compile(r"-old\d*(?=\.\w+$)")  # solutions that were brought back for an earlier sheet


def usual_name(name: str) -> str:
    return _NEW.sub("", name)


def labelled_names(name: str, label: str) -> Iterator[str]:
    path = PurePosixPath(name)
    for number in itertools.chain([""], itertools.count(2)):
        yield str(path.with_stem(f"{path.stem}-{label}{number}"))


class CourseCopy:
    """A student's folder. `shipped` lists solutions first, since sheets are led to them."""

    def __init__(self, folder: Path, material: Path) -> None:
        self.folder, self.material = folder, material = folder.resolve(), material.resolve()
        if folder == material or any(folder.is_relative_to(material / part) for part in PARTS):
            raise ValueError(
                f"{folder} holds the course's originals. "
                "Name a folder of your own, such as my-course."
            )
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file, not a folder. Choose another name.")
        names = [
            path.relative_to(material).as_posix()
            for part in PARTS
            for path in (material / part).rglob("*")
            if path.is_file()
        ]
        self.shipped = {
            name: fingerprint(material / name)
            for name in sorted(names, key=lambda name: (not name.startswith(SOLUTIONS), name))
            if "/." not in name and "/__" not in name
        }
        self.record = read_record(folder / RECORD)
        self.handed_out: dict[str, set[str]] = {}  # every version that we know of, by usual name
        for record in self.shipped, self.record, *released_records():
            for name, mark in record.items():
                self.handed_out.setdefault(usual_name(name), set()).add(mark)

    def has(self, name: str) -> bool:
        return os.path.lexists(self.folder / name)

    def is_unedited(self, name: str) -> bool:
        """Whether the file is some version as it was handed out. A link is the student's doing."""
        path, versions = self.folder / name, self.handed_out.get(usual_name(name), set())
        return path.is_file() and not path.is_symlink() and fingerprint(path) in versions

    def is_current(self, name: str) -> bool:
        """Whether the file is today's version, or the student's work on that version."""
        usual, path = usual_name(name), self.folder / name
        if usual not in self.shipped or not path.is_file():
            return False
        mark = fingerprint(path)
        if mark in self.handed_out[usual]:
            return mark == self.shipped[usual]
        sheet = read_sheet(path)
        if sheet and OLD.search(sheet.solutions.name):
            return False  # an open tab saved an earlier version over today's
        return self.record.get(name) == self.shipped[usual]

    def versions(self, name: str) -> list[str]:
        """The usual name, and then the names of the new versions that lie beside it."""
        path = self.folder / name
        beside = sorted(path.parent.glob(f"{path.stem}-new*{path.suffix}"))
        names = [each.relative_to(self.folder).as_posix() for each in beside]
        return [name, *(each for each in names if usual_name(each) == name)]

    def current(self, name: str) -> str | None:
        """Where today's version of a file is, if the folder has it."""
        return next(filter(self.is_current, self.versions(name)), None)

    def solutions_of(self, name: str) -> str | None:
        """The usual name of the solutions, if the file shipped under `name` is a sheet."""
        sheet = read_sheet(self.material / name) if name.startswith("exercises/") else None
        solutions = f"{SOLUTIONS}/{sheet.solutions_name}.ipynb" if sheet else None
        return solutions if solutions in self.shipped else None

    def content(self, name: str) -> bytes:
        """Today's version of a file. A sheet is led to today's solutions, wherever they are."""
        solutions = self.solutions_of(name)
        if solutions and (sheet := read_sheet(self.material / name)):
            return relinked(sheet, PurePosixPath(self.current(solutions) or solutions).stem)
        return (self.material / name).read_bytes()

    def add(self, name: str) -> None:
        """Write today's version of a file under a name that is free."""
        content = self.content(usual_name(name))
        if self.has(name):
            raise FileExistsError(f"Another program has just written {self.folder / name}.")
        write(self.folder / name, content)
        self.record[name] = self.shipped[usual_name(name)]

    def save_record(self) -> None:
        write_record(self.folder / RECORD, self.record)
