"""Bringing a course folder up to date.

Two rules make an interruption harmless. Nothing is deleted or written over until it is in
set-aside/. And every step is decided from what the folder holds, so that a second run finishes
the work of the first.
"""

import datetime
import itertools
import os
import shutil
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from risktheory_classroom.course_folder.course_copy import CourseCopy, labelled_names, usual_name
from risktheory_classroom.course_folder.pairing import (
    SET_ASIDE,
    better_solutions,
    is_mismatched,
    sheets_in,
    usual_solutions,
)
from risktheory_classroom.course_folder.record import PARTS, fingerprint
from risktheory_classroom.course_folder.sheet_links import (
    SheetFile,
    fit,
    read_sheet,
    relinked,
    stored_statements,
)
from risktheory_classroom.course_material import RECORD
from risktheory_classroom.files import write


@dataclass
class Outcome:
    """What an update did, by paths within the course."""

    added: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    beside: list[str] = field(default_factory=list)  # new versions, beside files that were kept
    left_open: list[str] = field(default_factory=list)  # kept only because Jupyter has them open
    withdrawn: list[str] = field(default_factory=list)  # no longer needed, and set aside
    withdrawn_but_edited: list[str] = field(default_factory=list)
    given_solutions: list[str] = field(default_factory=list)  # sheets with a copy put beside them
    relinked: list[str] = field(default_factory=list)  # sheets whose `Sheet(...)` was changed
    mismatched: list[str] = field(default_factory=list)  # sheets that could not be helped
    set_aside: str | None = None  # the folder, if anything went there
    had_record: bool = True


def update(folder: Path, material: Path, open_files: Collection[Path] = ()) -> Outcome:
    """Give `folder` today's version of every file, and leave edited and open files in place."""
    course = CourseCopy(folder, material)
    if not any(map(course.has, (RECORD, *PARTS))):
        raise ValueError(
            f"There is no course in {course.folder}. Name your course folder, "
            "or make one with `risktheory lab`."
        )
    work = _Update(course, open_files)
    try:
        work.place_files()
        work.withdraw_files()
        work.pair_sheets()
        if work.done.relinked:  # it may have passed for today's version, and has a copy set aside
            work.place_files()
            work.pair_sheets()
    finally:
        course.save_record()
    return work.done


class _Update:
    def __init__(self, course: CourseCopy, open_files: Collection[Path]) -> None:
        self.course, self.folder = course, course.folder
        self.done = Outcome(had_record=bool(course.record))
        self._open_files = open_files
        self._kept_sheets = [
            sheet
            for sheet in sheets_in(course, self.folder / "exercises")
            if not self._is_ours(self._name(sheet.path))
        ]

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _is_open(self, name: str) -> bool:
        return Path(os.path.realpath(self.folder / name)) in self._open_files

    def _is_ours(self, name: str) -> bool:
        return self.course.is_unedited(name) and not self._is_open(name)

    def _sheets_using(self, name: str) -> list[SheetFile]:
        return [sheet for sheet in self._kept_sheets if sheet.solutions == self.folder / name]

    def _can_replace(self, name: str) -> bool:
        """Whether neither the student nor one of their sheets needs this file as it is."""
        return self._is_ours(name) and all(map(self._suits_new_solutions, self._sheets_using(name)))

    def _suits_new_solutions(self, sheet: SheetFile) -> bool:
        new = fit(sheet, self.course.material / usual_solutions(sheet))
        present = fit(sheet, sheet.solutions)
        if self.course.is_current(self._name(sheet.path)):
            return new >= present
        return new > present and bool(stored_statements(sheet.solutions))

    def _aside(self, name: str) -> Path:
        """A place for a file in this run's own folder, which no other run writes over."""
        if self.done.set_aside is None:
            (self.folder / SET_ASIDE).mkdir(exist_ok=True)
            today = f"{SET_ASIDE}/{datetime.date.today()}"
            names = itertools.chain([today], (f"{today}-{n}" for n in itertools.count(2)))
            free = next(each for each in names if not self.course.has(each))
            (self.folder / free).mkdir()
            self.done.set_aside = free
        place = self.folder / self.done.set_aside / name
        place.parent.mkdir(parents=True, exist_ok=True)
        return place

    def _set_aside(self, name: str) -> None:
        """Even an unedited file is kept: its outputs, metadata or attachments may be work."""
        shutil.move(self.folder / name, self._aside(name))

    def place_files(self) -> None:
        course = self.course
        for usual in course.shipped:
            name = self._place_for(usual)
            if not course.has(name):
                course.add(name)
                (self.done.added if name == usual else self.done.beside).append(name)
            elif self._is_ours(name) and not self._is_as_shipped(name):
                self._set_aside(name)
                course.add(name)
                self.done.replaced.append(name)
            course.record[name] = course.shipped[usual]
        self.done.left_open = [
            name
            for name in course.shipped
            if self._is_open(name) and course.is_unedited(name) and not course.is_current(name)
        ]

    def _place_for(self, usual: str) -> str:
        """The name under which today's version is, or is to be."""

        def is_free(name: str) -> bool:
            return not self.course.has(name) or self._can_replace(name)

        if self.course.is_current(usual) or is_free(usual):
            return usual
        return self.course.current(usual) or next(filter(is_free, labelled_names(usual, "new")))

    def _is_as_shipped(self, name: str) -> bool:
        """Whether an unedited file is today's version, and if a sheet, uses today's solutions."""
        if not self.course.is_current(name):
            return False
        solutions = self.course.solutions_of(usual_name(name))
        sheet = read_sheet(self.folder / name) if solutions else None
        if solutions and sheet:
            return self._name(sheet.solutions) == self.course.current(solutions)
        return True

    def withdraw_files(self) -> None:
        """Set aside what the course no longer has, and -new copies that are no longer needed."""
        course = self.course
        for usual in sorted(course.handed_out):
            current = course.current(usual)
            for name in course.versions(usual):
                if name == current or (name == usual and usual in course.shipped):
                    continue
                if not course.has(name):
                    course.record.pop(name, None)
                elif not course.is_unedited(name):
                    if usual not in course.shipped and name in course.record:
                        del course.record[name]  # it is now the student's own
                        self.done.withdrawn_but_edited.append(name)
                elif not self._is_open(name) and not self._sheets_using(name):
                    self._set_aside(name)
                    course.record.pop(name, None)
                    self.done.withdrawn.append(name)

    def pair_sheets(self) -> None:
        """Lead every sheet to the solutions that it was made from, changing as few as possible."""
        sheets = list(sheets_in(self.course, self.folder))
        for part in PARTS:
            if (self.folder / part).is_symlink():  # a walk does not enter those
                sheets += sheets_in(self.course, self.folder / part)
        in_use = [x for x in sheets if not x.path.is_relative_to(self.folder / SET_ASIDE)]
        for sheet in sheets:
            if not os.path.lexists(sheet.solutions) and (
                better := better_solutions(self.course, sheet)
            ):
                write(sheet.solutions, better.read_bytes())
                if sheet in in_use:
                    self.done.given_solutions.append(self._name(sheet.path))
        self.done.mismatched = []
        for sheet in in_use:
            name, better = self._name(sheet.path), better_solutions(self.course, sheet)
            if better and not self._is_open(name) and not sheet.path.is_symlink():
                self._relink(sheet, better)
            elif is_mismatched(self.course, sheet):
                self.done.mismatched.append(name)

    def _relink(self, sheet: SheetFile, solutions: Path) -> None:
        """Two sheets may name one notebook and need different ones. Only an edit can part them."""
        usual, name = usual_solutions(sheet), self._name(sheet.path)
        label = "new" if solutions == self.course.material / usual else "old"
        beside = self._name(sheet.solutions.with_name(PurePosixPath(usual).name))
        mark = fingerprint(solutions)
        target = next(
            self.folder / each
            for each in labelled_names(beside, label)
            if not self.course.has(each) or fingerprint(self.folder / each) == mark
        )
        if not target.exists():
            write(target, solutions.read_bytes())
        write(self._aside(name), sheet.path.read_bytes())
        write(sheet.path, relinked(sheet, target.stem))
        self.done.relinked.append(name)
