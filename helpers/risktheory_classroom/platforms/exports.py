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


def _is_their_row(student: Student, record: Record, roster: Roster, row: Row) -> bool:
    """One list's student number may be another's participant number, so names must agree."""
    ids, earlier = roster.listing.ids(row), record.export
    ours, theirs = set(words(student.name)), set(words(roster.listing.name(row)))
    if ours <= theirs or theirs <= ours or (student.id in ids and not student.id.isdecimal()):
        return True
    number = _export(roster, {}).number(row.cells)
    known = {x.casefold() for x in (student.id, *record.ids.get(student.id, []))}
    had_it = earlier and earlier.number(earlier.rows.get(student.id, [])) == number
    # A name may have changed. But a new number and a shared "da" or "Silva" prove nothing.
    return bool(ours & theirs and (had_it or any(x.casefold() in known - {number} for x in ids)))


def _by_ids(assignment: Assignment, record: Record, roster: Roster) -> Rows:
    listing, rows, taken = roster.listing, Rows(), set()
    listed = list(zip(roster.students, roster.rows, strict=True))
    labels = [(x, row) for student, row in listed for x in (student.id, *listing.ids(row))]
    own = [(student.id, student) for student in assignment.students]
    others = [(x, each) for each in assignment.students for x in record.ids.get(each.id, [])]
    first = _pairs(own, [(student.id, row) for student, row in listed])
    for student, row in [*first, *_pairs(own + others, labels)]:
        free = student not in rows and row.number not in taken
        if free and _is_their_row(student, record, roster, row):
            rows[student] = row
            taken.add(row.number)
    return rows


def _by_names(assignment: Assignment, roster: Roster, by_ids: Rows) -> Rows:
    """The other students. A row with another id, where classmates have theirs, is not theirs."""

    def label(name: str) -> str:
        return " ".join(sorted(words(name)))  # Canvas puts the family name first

    students = [(label(student.name), student) for student in assignment.students]
    listing, taken = roster.listing, {row.number for row in by_ids.values()}
    columns = [
        i
        for i in listing.id_columns
        if any(listing.id(row, i).casefold() == x.id.casefold() for x, row in by_ids.items())
    ]
    return {
        student: row
        for student, row in _pairs(students, [(label(listing.name(x)), x) for x in roster.rows])
        if student not in by_ids and row.number not in taken
        if not by_ids or (columns and not any(row.cells[i] for i in columns))
    }


def _refresh(assignment: Assignment, record: Record, path: Path, say: Say) -> None:
    roster = read_roster(path, enrolled=[student.id for student in assignment.students])
    if roster.listing.platform not in _TAKE_GRADES:
        raise ValueError(
            f"{path.name} is neither Moodle's grading worksheet, in English, Portuguese or "
            "Spanish, nor Canvas's gradebook. To add students, use `risktheory assign`."
        )
    by_ids = _by_ids(assignment, record, roster)
    by_names = _by_names(assignment, roster, by_ids)
    if not (rows := by_ids | by_names):
        raise ValueError(f"{path.name} has the id or name of no student of this assignment.")
    if by_names:
        say(f"Rows of {path.name} that lack your ids were matched by full name: {len(by_names)}.")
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
