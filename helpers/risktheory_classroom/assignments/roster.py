"""Reading a class list: who the students are, and which column gives their ids."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from risktheory._data.reading.table import columns_named, key

from risktheory_classroom.assignments import roster_headings as headings
from risktheory_classroom.assignments import roster_rows
from risktheory_classroom.assignments.folder import Student
from risktheory_classroom.assignments.roster_table import (
    MOST_STUDENTS,
    Listing,
    Row,
    read_listing,
    too_many,
)

_STUDENTS_ONLY = "Moodle", "Canvas", "Blackboard", "Brightspace"  # their gradebooks list no staff
_REGISTRY_NUMBER = re.compile(r"[A-Za-z]{0,3}\d{5,}")
_ROW_NUMBER = re.compile(r"(\d{1,5})(?:[.,]0*|[º°)])?")
_SHOWN = 60  # characters of a row that are quoted


class Roster(NamedTuple):
    students: list[Student]
    column: str  # the heading over their ids
    rows: list[Row]  # one for each student
    listing: Listing
    remarks: list[str]  # for the instructor: the rows left out, and what else to check


def _people(listing: Listing, rows: list[Row], column: int) -> list[str]:
    """The column's cell for each row that would be a person if it gave the ids."""
    notes = roster_rows.notes_among(listing, rows, column)
    return [listing.id(row, column) for row in rows if row.number not in notes]


def _counts_rows(listing: Listing, rows: list[Row], column: int) -> bool:
    """Whether a column runs 1, 2, 3, though it be sorted otherwise or have gaps and slips."""
    cells = _people(listing, rows, column)
    numbers = [int(match[1]) for match in map(_ROW_NUMBER.fullmatch, cells) if match]
    small = [number for number in numbers if number <= 2 * len(cells)]
    return bool(small) and 2 * len(small) >= len(cells) and min(small) <= 2


def _could_give_ids(listing: Listing, rows: list[Row], column: int) -> bool:
    cells = _people(listing, rows, column)
    filled = list(filter(None, cells))
    shared = key(listing.header[column]) in ("codigo", "registro") and len(set(filled)) < len(
        filled
    )
    return bool(filled) and 2 * len(filled) >= len(cells) and not shared


def _unknown_numbers(listing: Listing, rows: list[Row]) -> list[int]:
    """The columns that look like a registry's numbers, under a heading that is on no list."""
    found = []
    for column in set(range(len(listing.header))) - set(listing.columns(headings.NOT_IDS)):
        cells = _people(listing, rows, column)
        if len(set(cells)) == len(cells) > 1 and all(map(_REGISTRY_NUMBER.fullmatch, cells)):
            found.append(column)
    return found


def _id_column(listing: Listing, rows: list[Row], enrolled: set[str]) -> int | None:
    def held(column: int) -> int:
        return sum(bool({x.cells[column], listing.id(x, column)} & enrolled) for x in rows)

    usable = [i for i in listing.columns(headings.IDS) if _could_give_ids(listing, rows, i)]
    counters = [i for i in usable if _counts_rows(listing, rows, i)]
    counters = [i for i in counters if i in listing.columns(headings.COUNTERS)]
    settled = [i for i in listing.columns(headings.SETTLED_IDS) if i in usable][:1]
    if settled and (settled[0] in counters or any(x.cells[settled[0]][:1] == "#" for x in rows)):
        settled = []  # row numbers, or Brightspace's "#name", never were the students' ids
    ranked = settled + [i for i in usable if i not in counters]
    if counters and not ranked and len(unknown := _unknown_numbers(listing, rows)) == 1:
        ranked = unknown
    return max(ranked + counters, key=held, default=None)


def _quoted(row: Row) -> str:
    text = ", ".join(dict.fromkeys(" ".join(cell.split()) for cell in row.cells if cell))
    return text if len(text) <= _SHOWN else f"{text[: _SHOWN - 1]}…"


def _check(listing: Listing, row: Row, student: Student, heading: str) -> None:
    where = f"Row {row.number} of {listing.source}"
    if any(row.cells[len(listing.header) :]):
        raise ValueError(
            f"{where} has more cells than the header. Put quotes round a name that holds a comma."
        )
    if not student.id and not listing.ids(row):
        raise ValueError(f"{where} has nothing under {heading!r}. Give it an id, or delete it.")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", student.id, re.IGNORECASE):
        raise ValueError(
            f"{where} has the id {student.id}: a spreadsheet has rounded it. "
            "Export the list again with that column as text."
        )


def _require_distinct(roster: Roster) -> None:
    seen = defaultdict(list)
    for student, row in zip(roster.students, roster.rows, strict=True):
        seen[student.folder.casefold()].append((student.id, row.number))
    if repeated := [same for same in seen.values() if len(same) > 1]:
        where = [f"{x[0][0]} (rows {', '.join(str(row) for _, row in x)})" for x in repeated]
        raise ValueError(f"{roster.listing.source} has duplicate ids: {'; '.join(where)}.")


def _students(
    listing: Listing, column: int, left_out: dict[int, str], enrolled: set[str]
) -> Roster:
    """Take the rows that are not `left_out`, and say what became of the others."""
    heading = listing.header[column]
    roster, first_row = Roster([], heading, [], listing, []), dict[Student, int]()
    for row in listing.rows:
        reason, remark = left_out.get(row.number, ""), ""
        # Someone who has a copy keeps its id, though the list may have gained a better one.
        spellings = [listing.id(row, column), row.cells[column]]
        spellings += [x for x in listing.ids(row) if not x.isdecimal()]
        id_ = next((x for x in spellings if x in enrolled), spellings[0])
        student = Student(id_, listing.name(row))
        if not reason:
            _check(listing, row, student, heading)
        if not reason and not student.id:
            if listing.platform in _STUDENTS_ONLY or roster_rows.has_student_role(listing, row):
                others = listing.ids(row)  # a user name, which its owner knows, before a number
                student = Student(min(others, key=str.isdecimal), student.name)
                remark = f"has nothing under {heading!r}, and gets the id {student.id}"
            else:
                reason = f"has nothing under {heading!r}. If this is a student, fill it in"
        if not reason and student.name and student in first_row:
            reason = f"repeats row {first_row[student]}"
        if reason:
            roster.remarks.append(f"Left out row {row.number} ({_quoted(row)}): {reason}.")
            continue
        if state := roster_rows.withdrawal(listing, row):
            remark = f"is marked {state}, but is kept"
        if remark:
            roster.remarks.append(f"Row {row.number} ({_quoted(row)}) {remark}.")
        first_row[student] = row.number
        roster.students.append(student)
        roster.rows.append(row)
    return roster


def read_roster(
    path: Path, id_column: str | None = None, enrolled: Collection[str] = (), **options: str | None
) -> Roster:
    """The students of a list. Of its columns of ids, one that holds those `enrolled` is taken."""
    try:
        listing = read_listing(path, [id_column] if id_column else headings.IDS, options)
    except ValueError as error:  # the reader words its advice for Python, not for a command
        advice = re.sub(r"\b(encoding|separator)=", r"--\1 ", str(error))
        raise ValueError(advice.replace("sheet=", "--worksheet ")) from None
    reasons = {row.number: roster_rows.plainly_no_student(listing, row) for row in listing.rows}
    rows = [row for row in listing.rows if not reasons[row.number]]
    if id_column:
        column = next(iter(listing.columns([id_column])), None)
    else:
        column = _id_column(listing, rows, set(enrolled))
    if column is None:
        raise ValueError(
            f"{path.name} lists no student ids, or lacks them in most rows. Fill them in, or name "
            "another column with --id-column."
        )
    reasons |= dict.fromkeys(roster_rows.notes_among(listing, rows, column), roster_rows.NOTE)
    roster = _students(listing, column, reasons, set(enrolled))
    if not roster.students:
        raise ValueError(f"{path.name} lists no students. {' '.join(roster.remarks[:5])}")
    if len(roster.students) > MOST_STUDENTS:
        raise too_many(path.name)
    _require_distinct(roster)
    better = [i for i in listing.columns(headings.STUDENT_NUMBERS) if i != column]
    if not id_column and not columns_named([roster.column], headings.STUDENT_NUMBERS):
        if better and not enrolled:
            other = listing.header[better[0]]
            roster.remarks.append(f"To take the ids from {other!r}, add --id-column {other!r}.")
        elif _counts_rows(listing, rows, column):
            roster.remarks.append(
                f"The ids under {roster.column!r} only count the rows. A student whom you add "
                "later needs a new number, and the others must keep theirs."
            )
    return roster
