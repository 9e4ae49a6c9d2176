"""Moodle's assignment activity: its grading worksheet, and its zip of files for each student.

The rules are those of moodle/moodle, under mod/assign: gradingtable.php writes the worksheet,
feedback/offline/{importgradeslib,locallib}.php read it, feedback/file/importziplib.php the zip.
"""

import re
from typing import TYPE_CHECKING

from risktheory._data.reading.table import key

from risktheory_classroom.assignments import roster_headings as headings
from risktheory_classroom.assignments.folder import Student
from risktheory_classroom.assignments.roster_table import words
from risktheory_classroom.platforms import final_marks
from risktheory_classroom.platforms.final_marks import DECIMALS, Remarks, as_text, number
from risktheory_classroom.platforms.record import Export

if TYPE_CHECKING:
    from risktheory_classroom.grading.scores import Standing

OVERRIDE = "Allow updating records that have been modified more recently"
_MAXIMUM = "maximum grade", "nota máxima", "avaliação máxima", "calificación máxima"
_SCALE = "scale", "escala"
_CHANGEABLE = re.compile(r"canbechanged|podeseralterad|puedeser(cambiad|modificad)")
# Moodle refuses a worksheet without this column. It goes by the heading of the grades.
_MODIFIED = {
    "grade": "Last modified (grade)",
    "nota": "Última modificação (nota)",
    "avaliacao": "Última atualização (avaliação)",
    "calificacion": "Última modificación (calificación)",
}
# Of the parts of a status, only "2 hours late" opens with a figure. "Overdue by" is not handed in.
_LATE = re.compile(r"\d.*[^\W\d].*")
_LONGEST_NAME = 60  # characters of a folder's name that are the student's, which Moodle ignores


def folder_for(export: Export, student: Student) -> str | None:
    """Where a student's files go in a zip. Moodle finds them by the second word of its name."""
    if not (participant := export.number(export.rows.get(student.id, []))):
        return None
    name = " ".join(words(student.name)).title()[:_LONGEST_NAME].strip() or "Participant"
    return f"{name}_{participant}_assignsubmission_file_"


def lateness(export: Export) -> dict[str, str]:
    """Moodle's own words for each student who was late."""
    statuses = {id_: export.cell(row, "status", "estado") for id_, row in export.rows.items()}
    parts = ((id_, part.strip(" -")) for id_, x in statuses.items() for part in x.split(" - "))
    return {id_: part for id_, part in parts if _LATE.fullmatch(part)}


def _maximum_text(export: Export) -> str:
    return export.cell(next(iter(export.rows.values()), []), *_MAXIMUM)


def maximum(export: Export) -> float | None:
    return number(_maximum_text(export))


def takes_points(export: Export) -> bool:
    return export.column(*_SCALE) is None and maximum(export) != 0


def _is_locked(export: Export, row: list[str]) -> bool:
    cells = zip(export.header, row, strict=False)
    return any(_CHANGEABLE.search(key(head)) and key(x) in ("no", "nao") for head, x in cells)


def grade_file(
    export: Export, standings: list["Standing"], most: float, remarks: Remarks
) -> list[list[str]]:
    """The worksheet with the final marks, and without the rows of anyone else.

    It ends at the date of the last change, and leaves out the students' online text. The feedback
    comments after that date would overwrite any that were written in Moodle since.
    """
    grade = export.column(*headings.MOODLE_GRADE)
    assert grade is not None  # or the file would not have been known for a worksheet
    modified = export.column(*_MODIFIED.values())
    kept = [*range(grade + 1), export.column(*_MAXIMUM), modified]
    columns = sorted({column for column in kept if column is not None})
    added = [_MODIFIED[key(export.header[grade])]] * (modified is None)
    table = [[as_text(export.header[column]) for column in columns] + added]
    point = "," if re.search(r",\d*$", _maximum_text(export)) else "."
    for each in standings:
        row, mark = export.rows.get(each.student.id), final_marks.scaled(each, most)
        if row is None:
            remarks.add("No mark, since the worksheet has no row for them", each.student)
        elif mark is None:
            remarks.add(final_marks.why_not_final(each), each.student)
        elif _is_locked(export, row):
            remarks.add("No mark, since Moodle has locked theirs", each.student)
        else:
            allowed = min(max(mark, 0.0), most)
            if allowed != mark:  # Moodle would pass over the row
                remarks.add(f"Brought within 0 to {most:g}", each.student, f"from {mark:g}")
            final_marks.note_change(remarks, each.student, row[grade], allowed)
            written = f"{allowed:.{DECIMALS}f}".replace(".", point)
            cells = [written if i == grade else as_text(row[i]) for i in columns]
            table.append(cells + ["-"] * len(added))
    return table
