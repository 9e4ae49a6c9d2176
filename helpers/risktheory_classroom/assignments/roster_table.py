"""A class list as headed rows, before anything is decided about who is a student."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from risktheory._data.reading.table import TOP_ROWS, Table, columns_named, key, read_table

from risktheory_classroom.assignments import roster_headings as headings
from risktheory_classroom.assignments.web_table import read_web_table

MOST_STUDENTS = 5000
_MOST_ROWS = 2 * MOST_STUDENTS  # leaves room for teachers, and for a heading on every page


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]  # at least as many as the header has


def words(text: str) -> list[str]:
    """The words of a text, without case or accents."""
    bare = "".join(x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))
    return re.findall(r"[^\W_]+", bare.casefold())


@dataclass
class Listing:
    source: str
    header: list[str]
    rows: list[Row]

    @cached_property
    def platform(self) -> headings.Platform:
        return headings.platform_of(self.header)

    def columns(self, names: list[str]) -> list[int]:
        """The columns with these headings that are not empty, in the order of the names."""
        found = [i for name in names for i in columns_named(self.header, [name])]
        return [i for i in dict.fromkeys(found) if any(row.cells[i] for row in self.rows)]

    @cached_property
    def _name_columns(self) -> list[int]:
        whole, first, last = (
            self.columns(names)[:1]
            for names in (headings.WHOLE_NAMES, headings.FIRST_NAMES, headings.LAST_NAMES)
        )
        return (first or whole) + last if last else whole or first

    @cached_property
    def role_columns(self) -> list[int]:
        return self.columns(headings.ROLES)

    @cached_property
    def state_columns(self) -> list[int]:
        return self.columns(headings.STATES)

    def name(self, row: Row) -> str:
        return " ".join(" ".join(row.cells[i] for i in self._name_columns).split())

    def id(self, row: Row, column: int) -> str:
        """A cell as an id, without what an export puts round it."""
        text = " ".join(row.cells[column].split())
        if protected := re.fullmatch(r'="(.*)"|\'(\d+)', text):  # so that Excel keeps zeros
            return protected[1] or protected[2] or ""
        if self.platform == "Brightspace" or key(self.header[column]) == "username":
            return text.removeprefix("#")
        if self.platform == "Moodle" and key(self.header[column]) in headings.PARTICIPANT:
            return re.sub(r"^\D+(?=\d+$)", "", text)
        return text

    @cached_property
    def id_columns(self) -> list[int]:
        """The columns that surely identify a person, best first."""
        names = [*headings.STUDENT_NUMBERS, *headings.OTHER_IDS]
        return self.columns(names + headings.PARTICIPANT * (self.platform == "Moodle"))

    def ids(self, row: Row) -> list[str]:
        found = (self.id(row, column) for column in self.id_columns)
        return [each for each in dict.fromkeys(found) if key(each)]


def _header(table: Table, ids: list[str]) -> Row | None:
    """The best of the top rows that head a column of ids: a title may say "Código" too."""
    rank = {key(name): place for place, name in reversed(list(enumerate(ids)))}
    names = [*headings.WHOLE_NAMES, *headings.FIRST_NAMES, *headings.LAST_NAMES]

    def merit(row: Row) -> tuple[bool, int]:
        best = min(rank.get(key(cell), len(ids)) for cell in row.cells)
        return bool(columns_named(row.cells, names)), -best

    top = [Row(*row) for row in islice(table, TOP_ROWS) if columns_named(row[1], ids)]
    return max(top, key=merit, default=None)


def read_listing(path: Path, ids: list[str], options: dict[str, str | None]) -> Listing:
    """The rows under the header that has one of the headings `ids`."""
    table = read_web_table(path, options.get("encoding"), ids) or read_table(
        path, suits=lambda sheet: bool(sheet.find_header(ids)), expected=ids, **options
    )
    header = _header(table, ids)
    if header is None:
        raise ValueError(
            f"{path.name} has no column headed {ids[0]!r} or the like. "
            "Add a header row, or name the column with --id-column."
        )
    rows = []
    for number, cells in table:
        if number > header.number and key("".join(cells)):  # not a rule, or mere punctuation
            rows.append(Row(number, cells + [""] * (len(header.cells) - len(cells))))
        if len(rows) > _MOST_ROWS:
            raise too_many(path.name)
    return Listing(path.name, header.cells, rows)


def too_many(source: str) -> ValueError:
    return ValueError(f"{source} has more than {MOST_STUDENTS:,} students.")
