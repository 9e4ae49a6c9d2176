"""Taking note of a roster: which row is which student, and what their platform calls them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from risktheory._data.reading.table import key

from risktheory_classroom.assignments.folder import Assignment, Student
from risktheory_classroom.assignments.roster import Roster, read_roster
from risktheory_classroom.assignments.roster_rows import is_row_of_points
from risktheory_classroom.assignments.roster_table import Row, words
from risktheory_classroom.platforms.record import Export, Record

Say = Callable[[str], None]
Rows = dict[Student, Row]
_TAKE_GRADES = "Moodle", "Canvas"


def _export(roster: Roster, rows: Rows) -> Export:
    listing = roster.listing
    points = [row.cells for row in listing.rows if is_row_of_points(row)]
    cells = {student.id: row.cells for student, row in rows.items()}
    return Export(listing.platform, listing.header, cells, points[0] if points else [])


def _note_ids(record: Record, roster: Roster, rows: Rows) -> None:
    for student, row in rows.items():
        ids = dict.fromkeys(record.ids.get(student.id, []) + roster.listing.ids(row))
        if others := [each for each in ids if each != student.id]:
            record.ids[student.id] = others


def note_roster(assignment: Assignment, roster: Roster) -> None:
    """After `assign`. A list of the late students alone adds to what is known of the others."""
    enrolled = {student.folder.casefold(): student for student in assignment.students}
    rows = {
        enrolled[student.folder.casefold()]: row
        for student, row in zip(roster.students, roster.rows, strict=True)
    }
    record = Record.open(assignment)
    _note_ids(record, roster, rows)
    if roster.listing.platform in _TAKE_GRADES:
        earlier, record.export = record.export, _export(roster, rows)
        if earlier and earlier.header == record.export.header:
            record.export.rows = earlier.rows | record.export.rows
    record.save(assignment)


def _pairs(
    students: Iterable[tuple[str, Student]], rows: Iterable[tuple[str, Row]]
) -> Iterable[tuple[Student, Row]]:
    """Each student and row that share a label which nobody else has."""
    ours: defaultdict[str, set[Student]] = defaultdict(set)
    theirs: defaultdict[str, list[Row]] = defaultdict(list)
    for label, student in students:
        ours[label.casefold()].add(student)
    for label, row in rows:
        if row not in theirs[label.casefold()]:
            theirs[label.casefold()].append(row)
    for label, found in theirs.items():
        if label and len(found) == len(ours[label]) == 1:
            yield next(iter(ours[label])), found[0]


def _by_ids(assignment: Assignment, record: Record, roster: Roster) -> Rows:
    listing, rows, taken = roster.listing, Rows(), set()
    listed = list(zip(roster.students, roster.rows, strict=True))
    labels = [(x, row) for student, row in listed for x in (student.id, *listing.ids(row))]
    own = [(student.id, student) for student in assignment.students]
    others = [(x, each) for each in assignment.students for x in record.ids.get(each.id, [])]
    first = _pairs(own, [(student.id, row) for student, row in listed])
    for student, row in [*first, *_pairs(own + others, labels)]:
        # One list's student number may be another's participant number, so names must agree.
        ours, theirs = set(words(student.name)), set(words(listing.name(row)))
        agree = ours & theirs or not ours or not theirs
        agree = agree or any(x == student.id and not x.isdecimal() for x in listing.ids(row))
        if agree and student not in rows and row.number not in taken:
            rows[student] = row
            taken.add(row.number)
    return rows


def _by_names(assignment: Assignment, roster: Roster) -> Rows:
    def label(name: str) -> str:
        return " ".join(sorted(words(name)))  # Canvas puts the family name first

    students = [(label(student.name), student) for student in assignment.students]
    return dict(_pairs(students, [(label(roster.listing.name(x)), x) for x in roster.rows]))


def _refresh(assignment: Assignment, record: Record, path: Path, say: Say) -> None:
    roster = read_roster(path, enrolled=[student.id for student in assignment.students])
    if roster.listing.platform not in _TAKE_GRADES:
        raise ValueError(
            f"{path.name} is neither Moodle's grading worksheet, in English, Portuguese or "
            "Spanish, nor Canvas's gradebook. To add students, use `risktheory assign`."
        )
    if not (rows := _by_ids(assignment, record, roster)):
        if not (rows := _by_names(assignment, roster)):
            raise ValueError(f"{path.name} has the id or name of no student of this assignment.")
        say(f"{path.name} has none of the students' ids, so its rows were matched by full name.")
    matched = {row.number for row in rows.values()}
    listed = zip(roster.students, roster.rows, strict=True)
    strangers = [(student, row) for student, row in listed if row.number not in matched]
    for student, row in strangers:
        say(f"Row {row.number} of {path.name} ({student.name or student.id}) matches no student.")
    if strangers:
        say("If such a row is of someone with a copy, give their id in a column `student_id`.")
    _note_ids(record, roster, rows)
    record.export = _export(roster, rows)


def note_choices(
    assignment: Assignment, export: Path | None, item: str | None, out_of: float | None, say: Say
) -> None:
    """Before `grade`: a fresher export, Canvas's column and the maximum hold from now on."""
    record = Record.open(assignment)
    if export is not None:
        _refresh(assignment, record, export, say)
    if item is not None:
        if record.export is None or record.export.platform != "Canvas":
            raise ValueError("--item names a column of Canvas's gradebook. Give that as --roster.")
        if not key(item):
            raise ValueError("--item needs the name of a Canvas assignment.")
        record.item = item.strip()
    record.out_of = out_of or record.out_of
    record.save(assignment)
