"""Which solutions a sheet checks against, and which it was made from.

A sheet holds its statements and hints. Its line `Sheet("NAME")` takes the keys from
solutions/NAME.ipynb beside it, or else from the package. A solution notebook shows the same
statements in its stored outputs, so the two can be matched without running either.
"""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

_CALL = re.compile(r"""\bSheet\(\s*["']([\w-]+)["']""", re.ASCII)
_STATEMENT = re.compile(r"## \d+\. .*\n\n\*.* points?\*\n")
_HINTS = "\n\n<details><summary>Hint "
_SOLUTION_HEADING = "\n\n### Solution"
_NEW_SOLUTIONS = re.compile(r"""((?:Sheet\(["']|\(solutions/)[\w-]+)-new\d*(?=["']|\.ipynb\))""")
_NOT_A_NOTEBOOK = ValueError, KeyError, TypeError, AttributeError, RecursionError


class SheetFile(NamedTuple):
    path: Path
    solutions_name: str
    statements: list[str]

    @property
    def solutions(self) -> Path:
        return self.path.parent / "solutions" / f"{self.solutions_name}.ipynb"


class Fit(NamedTuple):
    """How many of a sheet's statements a solution notebook has. The greater fits better."""

    at_the_start: int  # a student may have written notes below a statement
    exactly: int


def _cells(path: Path) -> Any:
    return json.loads(path.read_bytes())["cells"] if path.is_file() else []


def read_sheet(path: Path) -> SheetFile | None:
    """The sheet in this file, if it is a notebook that takes its keys from named solutions."""
    try:
        cells = [(cell.get("cell_type"), "".join(cell["source"])) for cell in _cells(path)]
    except (*_NOT_A_NOTEBOOK, PermissionError):
        return None
    call = _CALL.search("\n".join(text for kind, text in cells if kind == "code"))
    statements = [text.partition(_HINTS)[0].strip() for _, text in cells if _STATEMENT.match(text)]
    return SheetFile(path, call[1], statements) if call else None


def stored_statements(solutions: Path) -> list[str]:
    """The statements that a solution notebook shows: none, if its outputs were cleared."""
    try:
        shown = [
            "".join(output.get("data", {}).get("text/markdown", ""))
            for cell in _cells(solutions)
            for output in cell.get("outputs", [])
        ]
    except _NOT_A_NOTEBOOK:
        return []
    return [x.removesuffix(_SOLUTION_HEADING).strip() for x in shown if _STATEMENT.match(x)]


def fit(sheet: SheetFile, solutions: Path) -> Fit:
    stored = tuple(stored_statements(solutions))
    return Fit(
        sum(statement.startswith(stored) for statement in sheet.statements),
        sum(statement in stored for statement in sheet.statements),
    )


def relinked(sheet: SheetFile, name: str) -> bytes:
    """The sheet's file, with its `Sheet(...)` and its links led to the solutions called `name`."""
    old = re.escape(sheet.solutions_name)
    link = rf"""(Sheet\((?: |\\[nrt]|",\s*")*(?:\\"|')|\(solutions/){old}(?=\\"|'|\.ipynb\))"""
    return re.sub(link.encode(), rf"\g<1>{name}".encode(), sheet.path.read_bytes())


def with_usual_solutions(cell: str) -> str:
    """A cell of a new sheet as it is shipped, before an update led it to NAME-new.ipynb."""
    return _NEW_SOLUTIONS.sub(r"\1", cell)
