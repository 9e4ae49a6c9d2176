"""Finding a solution notebook and taking it apart."""

import contextlib
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from risktheory_classroom.course_material import material_root
from risktheory_classroom.sheets.problem import Recipe
from risktheory_classroom.sheets.statements import without_magics

KEY = re.compile(r"(?m)^@sheet\.problem\(\s*(\d+)")
NEW_SHEET = re.compile(r"(?m)^sheet = Sheet\(\)")
_SOLUTION = re.compile(r"(?mi)^#+ *solution\b.*\n?")
CHECK = re.compile(r"(?m)^sheet\.check\(.*")
EXPLANATION = re.compile(r"(?m)^sheet\.explain\(")
NAVIGATION = "navigation"  # the id of the cell of links that `risktheory sheets` maintains


class Cell(NamedTuple):
    kind: str
    text: str


@dataclass
class Section:
    """One problem: its key, its code as far as the check, and all of its worked solution."""

    key: str
    place: int = 0  # of the key, among the cells that are not empty
    given: list[str] = field(default_factory=list)  # cells that students get whole
    starter: str | None = None  # the answer cell, down to its "# Solution" line
    solution: list[str] = field(default_factory=list)
    checked: bool = False
    worked: list[Cell] = field(default_factory=list)  # every cell up to the next key

    def add(self, code: str) -> None:
        if self.checked or EXPLANATION.search(code):
            return
        self.checked = bool(CHECK.search(code))
        code = CHECK.split(code)[0]
        if self.starter is not None:
            self.solution.append(code)
        elif _SOLUTION.search(code):
            starter, solution = _SOLUTION.split(code, maxsplit=1)
            self.starter, self.solution = starter.strip(), [solution]
        elif code.strip():
            self.given.append(code)


def bundled() -> list[Path]:
    """The course's own solution notebooks."""
    return sorted((material_root() / "exercises" / "solutions").glob("[0-9]*.ipynb"))


def short_name(path: Path) -> str | None:
    """Such as "06", if this is one of the course's own solution notebooks."""
    ours = path.resolve() in [each.resolve() for each in bundled()]
    return path.stem.split("-")[0] if ours else None


def find(name: str) -> Path:
    """The notebook meant by a path, a lesson's number or a bundled sheet's name."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name)
    padded = re.sub(r"^\d(?!\d)", r"0\g<0>", name)  # 6 and 1b stand for 06 and 01b
    for path in bundled():
        if padded in (path.name, path.stem, path.stem.split("-")[0]):
            return path
    for path in bundled():
        if padded == path.stem.split("-")[0] + "b":
            raise ValueError(f"There is no sheet {name!r}. The nearest is {padded[:-1]}.")
    raise ValueError(
        f"There is no sheet {name!r}. Give a lesson's number, such as 06, "
        "or the path of your own solution notebook."
    )


def for_practice(name: str) -> Path:
    beside = Path("solutions", f"{name}.ipynb")
    return beside if beside.is_file() else find(name)


def run(code: str, variables: dict[str, Any]) -> None:
    """Run a cell of a solution notebook in silence."""
    with contextlib.redirect_stdout(io.StringIO()):
        exec(compile(without_magics(code), "<cell>", "exec"), variables)


class Source:
    """A solution notebook: the opening cells that everyone gets, then a section per problem."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        self.opening: list[Cell] = []
        self.sections: dict[int, Section] = {}
        section = None
        for place, cell in enumerate(self._cells()):
            if cell.kind == "code" and (key := KEY.search(cell.text)):
                if int(key[1]) in self.sections or len(KEY.findall(cell.text)) > 1:
                    raise ValueError(f"{path.name}: give each problem its own number and cell.")
                section = self.sections[int(key[1])] = Section(cell.text, place)
            elif section is None:
                self.opening.append(cell)
            else:
                section.worked.append(cell)
                if cell.kind == "code":
                    section.add(cell.text)
        if not self.sections or not any(NEW_SHEET.search(cell.text) for cell in self.opening):
            raise ValueError(
                f"{path} is not a solution notebook: it needs the line `sheet = Sheet()` and then "
                "cells with @sheet.problem. Start from exercises/solutions/template.ipynb."
            )
        for number, section in self.sections.items():
            if section.given and section.starter is None:
                raise ValueError(
                    f"{path.name}, problem {number}: no line says `# Solution`, "
                    "so students would get all of its code."
                )

    def _cells(self) -> Iterator[Cell]:
        try:
            for cell in json.loads(self.path.read_bytes())["cells"]:
                text = "".join(cell["source"]).strip()
                if text and cell.get("id") != NAVIGATION:
                    yield Cell(cell["cell_type"], text)
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"{self.path} cannot be read as a notebook: {error}") from None

    @contextlib.contextmanager
    def blame(self, where: str) -> Iterator[None]:
        """Report a failure of the author's code with its place in the notebook."""
        try:
            yield
        except Exception as error:
            raise ValueError(
                f"{self.path.name}, {where}: {type(error).__name__}: {error}"
            ) from error

    def variables(self) -> dict[str, Any]:
        """A new namespace in which the opening cells have run."""
        variables: dict[str, Any] = {"__name__": "__main__"}
        with self.blame("opening cells"):
            for cell in self.opening:
                if cell.kind == "code":
                    run(cell.text, variables)
        return variables

    @cached_property
    def recipes(self) -> dict[int, Recipe]:
        variables = self.variables()
        with self.blame("opening cells"):
            sheet = variables["sheet"]  # still empty: the first problem ends the opening
            sheet._quiet = True
        for number, section in self.sections.items():
            with self.blame(f"problem {number}"):
                run(section.key, dict(variables))
        return sheet._recipes
