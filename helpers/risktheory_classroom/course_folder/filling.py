"""Adding what a course folder lacks, as `risktheory lab` does."""

from dataclasses import dataclass, field
from pathlib import Path

from risktheory_classroom.course_folder.course_copy import CourseCopy, labelled_names
from risktheory_classroom.course_folder.pairing import better_solutions, sheets_in


@dataclass
class Changes:
    """Paths within the course, by what was found."""

    added: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # differ, with no record of where they began
    mismatched: list[str] = field(default_factory=list)  # sheets with the wrong solutions


def fill(folder: Path, material: Path) -> Changes:
    """Add the files that `folder` lacks. No existing file of the course is ever changed."""
    course, changes = CourseCopy(folder, material), Changes()
    for name in course.shipped:
        if not course.has(name):
            solutions = course.solutions_of(name)
            if solutions and not course.current(solutions):  # a new sheet needs the new keys
                beside = next(x for x in labelled_names(solutions, "new") if not course.has(x))
                course.add(beside)
                changes.added.append(beside)
            course.add(name)
            changes.added.append(name)
        elif current := course.current(name):
            course.record[current] = course.shipped[name]
        elif name in course.record or course.is_unedited(name):
            changes.outdated.append(name)
        else:
            changes.unknown.append(name)
    course.save_record()
    for sheet in sheets_in(course, course.folder / "exercises"):
        if better_solutions(course, sheet):
            changes.mismatched.append(sheet.path.relative_to(course.folder).as_posix())
    return changes
