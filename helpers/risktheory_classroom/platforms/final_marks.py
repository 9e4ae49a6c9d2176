"""Which marks may be uploaded, on what scale, and what to say about the others."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from risktheory_classroom.assignments.folder import Student

if TYPE_CHECKING:
    from risktheory_classroom.grading.scores import Standing

DECIMALS = 2  # what Moodle and Canvas show
_NOT_FINAL = {
    "needs-review": "No mark, since it awaits your review",
    "missing": "No mark, since nothing was handed in",
    "unreadable": "No mark, since the file cannot be read",
}


class Remarks:
    """The students of whom each thing has to be said."""

    def __init__(self) -> None:
        self._students: defaultdict[str, list[str]] = defaultdict(list)

    def add(self, remark: str, student: Student, detail: str = "") -> None:
        self._students[remark].append(f"{student.id} ({detail})" if detail else student.id)

    def __iter__(self) -> Iterator[str]:
        return (f"  {remark}: {', '.join(ids)}." for remark, ids in self._students.items())


def number(text: str) -> float | None:
    """A platform's number in any locale. They write decimals, so the last mark starts them."""
    if not re.fullmatch(r"-?\d[\d.,\s]*", text):
        return None
    whole, decimals = re.split(r"[.,](?=\d*$)|$", "".join(text.split()), maxsplit=1)
    return float(f"{re.sub('[.,]', '', whole)}.{decimals}")


def scaled(standing: "Standing", maximum: float) -> float | None:
    """The mark out of `maximum`, or None unless it is final."""
    if standing.status != "graded" or standing.score is None:
        return None
    share = standing.score / standing.most if standing.most else 0.0
    return round(share * maximum, DECIMALS)


def why_not_final(standing: "Standing") -> str:
    status = standing.status.partition(":")[0]
    return _NOT_FINAL.get(status, f"No mark, since the status is {status}")


def note_change(remarks: Remarks, student: Student, shown: str, mark: float) -> None:
    """The platform's mark may be one that the instructor set there, such as for lateness."""
    if shown not in ("", "-") and number(shown) != mark:
        remarks.add("Replaces a different mark", student, f"{shown} by {mark:g}")


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. Moodle's lone "-" is none."""
    return f"'{cell}" if cell != "-" and cell.startswith(tuple("=+-@\t\r")) else cell


def as_csv(rows: Iterable[Iterable[str]]) -> bytes:
    table = io.StringIO()
    csv.writer(table).writerows(rows)
    return table.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark
