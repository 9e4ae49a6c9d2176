"""What a platform's export said about the class, and the instructor's choices: platform.json."""

import re
from dataclasses import asdict, dataclass, field

from risktheory._data.reading.table import cell_at, columns_named

from risktheory_classroom.assignments import roster_headings as headings
from risktheory_classroom.assignments.folder import Assignment, read_json, write_json

RECORD = "platform.json"
FORMAT = 1
UPLOAD = "upload"  # the folder of files that are made to be uploaded


@dataclass
class Export:
    """Moodle's grading worksheet or Canvas's gradebook."""

    platform: str
    header: list[str]
    rows: dict[str, list[str]]  # by the student's id
    points: list[str]  # Canvas's row of maxima

    def column(self, *names: str) -> int | None:
        return next((i for name in names for i in columns_named(self.header, [name])), None)

    def cell(self, row: list[str], *names: str) -> str:
        column = self.column(*names)
        return "" if column is None else cell_at(row, column)

    def number(self, row: list[str]) -> str:
        """Moodle's participant number or Canvas's user id, by which its downloads name files."""
        names = headings.PARTICIPANT if self.platform == "Moodle" else ["ID"]
        return found[0] if (found := re.search(r"\d+$", self.cell(row, *names))) else ""


@dataclass
class Record:
    ids: dict[str, list[str]] = field(default_factory=dict)
    export: Export | None = None
    item: str | None = None  # Canvas's column
    out_of: float | None = None

    @classmethod
    def open(cls, assignment: Assignment) -> "Record":
        path = assignment.root / RECORD
        if not path.exists():
            return cls()
        saved = read_json(path)
        try:
            if saved["format"] > FORMAT:
                raise ValueError(f"{path} was written by a later version. Upgrade risktheory.")
            export = saved["export"] and Export(**saved["export"])
            return cls(saved["ids"], export, saved["item"], saved["out_of"])
        except (KeyError, TypeError) as error:
            raise ValueError(
                f"{path} is damaged ({error!r}). Delete it, and give the roster again."
            ) from None

    def save(self, assignment: Assignment) -> None:
        if self != Record():
            write_json(assignment.root / RECORD, {"format": FORMAT, **asdict(self)})


def known_ids(assignment: Assignment) -> dict[str, list[str]]:
    """For each student's id, the other ids by which a download may name that student.

    They are Moodle's participant number, Canvas's user id, user names and email addresses.
    """
    return Record.open(assignment).ids


def platform_numbers(assignment: Assignment) -> dict[tuple[str, str], str]:
    """By platform and student's id, the number that the latest export gives that student."""
    if (export := Record.open(assignment).export) is None:
        return {}
    return {(export.platform, x): n for x, row in export.rows.items() if (n := export.number(row))}
