"""Finding the sheets in a course folder, and the solutions that suit each best."""

import os
from collections.abc import Iterator
from pathlib import Path

from risktheory_classroom.course_folder.course_copy import OLD, SOLUTIONS, CourseCopy, usual_name
from risktheory_classroom.course_folder.sheet_links import (
    SheetFile,
    fit,
    read_sheet,
    stored_statements,
)
from risktheory_classroom.course_material import RECORD

SET_ASIDE = "set-aside"


def usual_solutions(sheet: SheetFile) -> str:
    return usual_name(f"{SOLUTIONS}/{OLD.sub('', sheet.solutions.name)}")


def _may_hold_sheets(folder: Path) -> bool:
    """Another course, or an installation of Python, is none of our business."""
    return not (
        folder.name.startswith(".")
        or folder.name == "solutions"
        or any(os.path.exists(folder / mark) for mark in (RECORD, "pyvenv.cfg", "conda-meta"))
    )


def sheets_in(course: CourseCopy, top: Path) -> Iterator[SheetFile]:
    """The course's sheets under `top`, whatever the student has called them."""
    for parent, folders, files in os.walk(top):
        folders[:] = sorted(name for name in folders if _may_hold_sheets(Path(parent, name)))
        for name in sorted(files):
            sheet = read_sheet(Path(parent, name)) if name.endswith(".ipynb") else None
            if sheet and usual_solutions(sheet) in course.handed_out:
                yield sheet


def solutions_in_use(course: CourseCopy, sheet: SheetFile) -> Path:
    """The notebook that the sheet's checks read. It may not exist."""
    packaged = course.material / SOLUTIONS / sheet.solutions.name
    return sheet.solutions if sheet.solutions.is_file() else packaged


def is_mismatched(course: CourseCopy, sheet: SheetFile) -> bool:
    """Whether the sheet's solutions are missing, or word some problem differently."""
    in_use = solutions_in_use(course, sheet)
    if not in_use.is_file():
        return True
    can_tell = bool(stored_statements(in_use))
    return can_tell and fit(sheet, in_use).at_the_start < len(sheet.statements)


def better_solutions(course: CourseCopy, sheet: SheetFile) -> Path | None:
    """Solutions that have more of the sheet's statements than those in use, if any are left."""
    in_use = solutions_in_use(course, sheet)
    present = fit(sheet, in_use)
    if present.exactly == len(sheet.statements):
        return None
    if in_use.is_file() and not stored_statements(in_use):
        return None  # its outputs were cleared, so there is nothing to judge it by
    usual = usual_solutions(sheet)
    candidates = [
        course.material / usual,
        *sorted((course.folder / SOLUTIONS).glob("*.ipynb")),  # the student may have renamed them
        *sorted((course.folder / SET_ASIDE).glob(f"*/{SOLUTIONS}/{Path(usual).stem}*.ipynb")),
    ]
    best = max(candidates, key=lambda path: fit(sheet, path))
    return best if fit(sheet, best) > present else None
