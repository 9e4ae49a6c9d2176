"""Keeping the problems of several sheets from using each other's names."""

import ast
import re
from collections.abc import Iterable
from typing import NamedTuple

from risktheory_classroom.sheets.solution_notebook import Source
from risktheory_classroom.sheets.statements import without_magics

_MAKES_SHEET = re.compile(r"(?m)^(from risktheory\.exercises import Sheet$|sheet = Sheet\(\).*)\n*")


def names_set(code: str) -> set[str]:
    """The notebook's variables that this code sets."""
    found: set[str] = set()
    waiting: list[ast.AST] = [ast.parse(without_magics(code))]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found.add(node.name)
        elif isinstance(node, ast.alias):
            found.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            found.add(node.id)
        elif not isinstance(node, ast.comprehension):
            waiting += ast.iter_child_nodes(node)
    return found


def new_names(answers: Iterable[str], number: int, taken: set[str]) -> dict[str, str]:
    """For each answer whose name is `taken`, that name with the problem's number."""
    renamed = {}
    for name in answers:
        if name in taken:
            renamed[name] = f"{name}_{number}"
            while renamed[name] in taken:
                renamed[name] += "_"
    return renamed


def without_sheet(opening: str) -> str:
    """Opening code, less the lines that make its `sheet`: a drawn sheet makes its own."""
    return _MAKES_SHEET.sub("", opening).strip()


class Step(NamedTuple):
    """A statement of a sheet's opening cells."""

    code: str
    is_import: bool


def _steps(source: Source) -> list[Step]:
    found = []
    for cell in source.opening:
        if cell.kind != "code":
            continue
        lines = cell.text.split("\n")
        for node in ast.parse(without_magics(cell.text)).body:
            first = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
            code = "\n".join(lines[first - 1 : node.end_lineno])
            if not _MAKES_SHEET.match(code):
                found.append(Step(code, isinstance(node, ast.Import | ast.ImportFrom)))
    return found


class Openings:
    """The opening code of several sheets, divided between the top of one sheet and its problems.

    An import that means the same to all goes to the top. Anything else, data above all, is repeated
    in each problem that uses it, because another sheet may give its name another meaning.
    """

    def __init__(self, sources: Iterable[Source], set_by_problems: set[str]) -> None:
        self._steps = {source.name: _steps(source) for source in sources}
        distinct = {step: names_set(step.code) for each in self._steps.values() for step in each}
        self.names = set[str]().union(*distinct.values())
        self.shared = [
            step.code
            for step, names in distinct.items()
            if step.is_import
            and not names & set_by_problems
            and not any(names & others for other, others in distinct.items() if other != step)
        ]

    def needed(self, source: Source, text: str) -> str:
        """The rest of this sheet's opening code, as far as a problem's `text` may depend on it."""
        kept: list[str] = []
        words = set(re.findall(r"\w+", text))
        for step in reversed(self._steps[source.name]):
            names = names_set(step.code)
            if step.code not in self.shared and (not names or names & words):
                kept.insert(0, step.code)
                words.update(re.findall(r"\w+", step.code))
        return "\n".join(kept)
