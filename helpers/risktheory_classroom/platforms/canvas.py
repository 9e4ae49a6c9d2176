"""Canvas: its gradebook, and the zip that "Re-Upload Submissions" takes.

The rules are those of instructure/canvas-lms: lib/gradebook_{exporter,importer}.rb,
lib/content_zipper.rb, and infer_comment_context_from_filename in app/models/assignment.rb.
"""

import re
from typing import TYPE_CHECKING, NamedTuple

from risktheory._data.reading.table import cell_at, key

from risktheory_classroom.assignments.folder import Assignment, Student, read_json
from risktheory_classroom.platforms import final_marks
from risktheory_classroom.platforms.archives import zipped
from risktheory_classroom.platforms.final_marks import DECIMALS, Remarks, as_text, number
from risktheory_classroom.platforms.record import Export
from risktheory_classroom.sheets.practice import cell, dumps, notebook

if TYPE_CHECKING:
    from risktheory_classroom.grading.scores import Standing

_WHO = "ID", "SIS User ID", "SIS Login ID", "Section"  # after "Student", and in this order
_ITEM = re.compile(r"(?s)(?P<title>.*)\s\((?P<id>\d+)\)")
_TOTALS = re.compile(r"(Current|Final|Override) (Score|Points|Grade)")
_FORMULA = re.compile(r'(?s)<math alttext="([^"]*)".*?</math>')
_UNTOUCHED = {
    "EX": "No mark, since Canvas has them as excused",
    "N/A": "No mark, since Canvas does not give them this assignment",
}


class Item(NamedTuple):
    """A Canvas assignment. One that the gradebook lacks has no column."""

    heading: str
    title: str
    id: str = ""
    column: int | None = None
    points: float | None = None


def items(export: Export) -> list[Item]:
    return [
        Item(heading, match["title"], match["id"], i, number(cell_at(export.points, i)))
        for i, heading in enumerate(export.header)
        if (match := _ITEM.fullmatch(heading)) and not _TOTALS.search(heading)
    ]


def choose_item(export: Export, asked: str | None, assignment: Assignment) -> Item | None:
    """The column for the marks, or None if it is in doubt: a wrong one would lose other marks."""
    known = items(export)
    if asked:
        found = [x for x in known if asked in (x.heading, x.title)]
        found = found or [x for x in known if key(asked) in (key(x.heading), key(x.title), x.id)]
        if not found:
            return Item(asked, asked)
    elif not known:
        return Item(assignment.root.name, assignment.root.name)
    else:
        names = {key(name) for name in (assignment.root.name, *assignment.sheets)}
        found = [x for x in known if key(x.title) in names]
        if not found and len(known) == 1:
            cells = {_shown(known[0], row) for row in export.rows.values()}
            found = known if cells <= {"", *_UNTOUCHED} else []
    return found[0] if len(found) == 1 else None


def _shown(item: Item, row: list[str]) -> str:
    return "" if item.column is None else cell_at(row, item.column)


def grade_file(
    export: Export, item: Item, standings: list["Standing"], most: float, remarks: Remarks
) -> list[list[str]]:
    """One column, with the final marks. An empty cell would erase a mark, so it has no others."""
    points = most if item.points is None else item.points
    table = [
        ["Student", *_WHO, as_text(item.heading)],
        ["    Points Possible", *[""] * len(_WHO), f"{points:.{DECIMALS}f}"],
    ]
    for each in standings:
        row, mark = export.rows.get(each.student.id), final_marks.scaled(each, most)
        if row is None:
            remarks.add("No mark, since the gradebook has no row for them", each.student)
        elif reason := _UNTOUCHED.get(_shown(item, row).upper()):
            remarks.add(reason, each.student)
        elif mark is None:
            remarks.add(final_marks.why_not_final(each), each.student)
        else:
            final_marks.note_change(remarks, each.student, _shown(item, row), mark)
            name = export.cell(row, "Student") or each.student.name
            who = [name, *(export.cell(row, heading) for heading in _WHO)]
            table.append([*map(as_text, who), f"{mark:.{DECIMALS}f}"])
    return table


def _as_notebook(page: str) -> bytes:
    """The page as one line of HTML in a text cell, where Markdown leaves it as it is."""
    body = page[page.index("<h1") :].replace("</html>", "").replace("$", "<span>&#36;</span>")
    body = _FORMULA.sub(r"<span>&#36;\1&#36;</span>", body)  # Jupyter typesets TeX, not MathML
    body = re.sub(r"<span>([^<]*</span></h3>)", r"<span>· \1", body)  # points, set apart by style
    line = re.sub(r"\r\n?|\n", "&#10;", body)
    return dumps(notebook([cell("markdown", f"<div>{line}</div>", "feedback")])).encode()


def feedback_file(
    assignment: Assignment, export: Export, student: Student, page: str
) -> tuple[str, bytes] | None:
    """A name and content that Canvas will attach to the student's submission, if there are any.

    Canvas needs the number of a file that they handed in, and shows ours under that file's name.
    So the feedback has to be a file of the same kind.
    """
    user = export.cell(export.rows.get(student.id, []), "ID")
    for sheet in assignment.sheets if user else ():
        record = assignment.record("received", student, sheet)
        received = read_json(record) if record.exists() else {}
        parts = received.get("path", "").split("/")
        for place, part in enumerate(parts, 1):
            numbers = [word for word in part.split("_")[:-1] if word.isdecimal()]
            if len(numbers) < 2 or numbers[0] != user:
                continue
            stem = f"feedback_{user}_{numbers[1]}_feedback"
            if place < len(parts) or part.lower().endswith(".zip"):  # read as a folder
                return f"{stem}.zip", zipped([("feedback.html", page.encode())])
            if part.lower().endswith(".ipynb"):
                return f"{stem}.ipynb", _as_notebook(page)
            if part.lower().endswith((".html", ".htm")):
                return f"{stem}.html", page.encode()
    return None
