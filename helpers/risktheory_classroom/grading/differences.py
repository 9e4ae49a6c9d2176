"""Why a point that was lost in our run may not have been lost in the student's.

None of these changes a mark. Each asks for a review, and only where a point is lost.
"""

import ast
import re
from collections.abc import Iterator
from typing import Any

from nbformat import NotebookNode

from risktheory_classroom.assignments.folder import Task
from risktheory_classroom.grading.rebuild import Rebuilt
from risktheory_classroom.grading.reviews import Note
from risktheory_classroom.grading.running import about
from risktheory_classroom.grading.uploads import Cell
from risktheory_classroom.sheets.statements import without_magics

# These ask for a review even with full marks: the cell may hold words, or work that never ran.
_NEVER_RAN = "SyntaxError", "IndentationError", "TabError", "MemoryError"
_NUMBER = re.compile(r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?(?!\w)")
_TIMING = re.compile(r"(?m)^(CPU times:|Wall time:|The slowest run|.* per loop \().*")  # of %time
_DRAWS = re.compile(r"default_rng\(\s*\)|\brandom\.(?!default_rng)[a-z]\w*\(|\.rvs\(")
_SEEDED = re.compile(r"seed|random_state")
_DATA = ".csv", ".tsv", ".xls", ".xlsx", ".npy", ".npz"
_SHORTEST_SENTENCE = 5  # words; fewer are a name or a heading


def trouble(notes: Any) -> str:
    """What went wrong with a cell in our run."""
    return notes.get("stopped") or (notes.get("error") and f"stopped with {notes.error}") or ""


def _where(problem: int) -> str:
    return f"problem {problem}" if problem else "an opening cell"


def _outputs(saved: Any) -> list[dict[str, Any]]:
    return [x for x in saved if isinstance(x, dict)] if isinstance(saved, list) else []


def _numbers_shown(outputs: Any) -> list[str]:
    """To six figures, so that another version's way of printing them makes no difference."""
    texts = []
    for output in _outputs(outputs):
        text = output.get("text") if output.get("name") == "stdout" else None
        if output.get("output_type") == "execute_result" and isinstance(output.get("data"), dict):
            text = output["data"].get("text/plain")
        texts.append("".join(map(str, text)) if isinstance(text, list) else str(text or ""))
    return [f"{float(x):.6g}" for x in _NUMBER.findall(_TIMING.sub("", "".join(texts)))]


def _names(code: str) -> tuple[set[str], set[str]]:
    """The notebook's variables that some code sets, and all the names that it reads."""
    try:
        tree = ast.parse(without_magics(code))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set(), set()
    sets, pending = set(), list[ast.AST](tree.body)
    while pending:
        node = pending.pop()
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            sets.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            sets.add(node.id)
        else:
            pending += ast.iter_child_nodes(node)
    names = (x for x in ast.walk(tree) if isinstance(x, ast.Name))
    return sets, {x.id for x in names if isinstance(x.ctx, ast.Load)}


class Differences:
    """Compares a notebook that has been run with the file as the student saved it."""

    def __init__(self, tasks: list[Task], rebuilt: Rebuilt) -> None:
        self._tasks, self._rebuilt = tasks, rebuilt
        self._order = [0, *(task.number for task in tasks)]
        self._code = [x for x in rebuilt.cells if about(x).role in ("given", "work")]
        self._names = {cell.id: _names(cell.source) for cell in self._code}
        self._seeded = any("random.seed(" in cell.source for cell in self._code)
        self._lost: dict[str, str] = {}  # the state of each graded cell that has earned nothing
        for cell in rebuilt.cells:
            notes = about(cell)
            if notes.role == "test" and notes.verdict["state"] != "right":
                self._lost[cell.metadata.nbgrader.grade_id] = notes.verdict["state"]
            elif notes.role == "written" and not notes.words:
                self._lost[cell.metadata.nbgrader.grade_id] = "blank"

    def _saved(self, cell: NotebookNode) -> Cell:
        return self._rebuilt.originals.get(cell.id, Cell("code", cell.source))

    def _first_lost(self, problem: int) -> str | None:
        """The first automatic point that is lost in this problem or after it."""
        tasks = self._tasks[max(self._order.index(problem) - 1, 0) :]
        return next((t.test(x) for t in tasks for x in t.answers if t.test(x) in self._lost), None)

    def _out_of_order(self, i: int) -> bool:
        """Whether the student ran this cell after one further down that sets its variables."""
        cell = self._code[i]
        turn, used = self._saved(cell).turn, set.union(*self._names[cell.id])
        return turn is not None and any(
            (self._saved(later).turn or turn) < turn and self._names[later.id][0] & used
            for later in self._code[i + 1 :]
        )

    def _differs(self, i: int) -> str:
        cell = self._code[i]
        notes, saved = about(cell), self._saved(cell)
        if notes.get("differs"):
            return str(notes.differs)
        if "stopped" in notes or notes.get("error") in _NEVER_RAN:
            return ""  # it has its review already
        if notes.get("error"):
            seen = any(x.get("ename") == notes.error for x in _outputs(saved.outputs))
            return "" if seen or notes.error == "SystemExit" else trouble(notes)
        theirs = _numbers_shown(saved.outputs)
        if theirs and theirs != _numbers_shown(cell.outputs) and "check_form" not in cell.source:
            return "showed other numbers when the student ran it"
        if self._out_of_order(i):
            return "was last run after a cell below it"
        if _DRAWS.search(cell.source) and not (self._seeded or _SEEDED.search(cell.source)):
            return "draws random numbers without a seed"
        return ""

    def _why_blank(self, task: Task, name: str) -> str:
        """A sign that the student did answer, though the run found nothing under this name."""
        cells = [x for x in self._code if about(x).problem == task.number]
        if any(trouble(about(x)) for x in cells):
            return ""  # that explains it
        code = "\n".join(x.source for x in cells)
        if (
            len(re.findall(rf"(?m)^(?:def +{name}\b|(?:\w+, *)*{name}(?:, *\w+)* *=(?!=))", code))
            > 1
        ):
            return f"sets {name}, but a later line leaves it blank"
        comments = self._rebuilt.own_comments(self._rebuilt.groups[task.number])
        nothing = all(self._lost.get(task.test(x)) == "blank" for x in task.answers)
        if re.search(rf"\d|\b{name}\b", comments) or (nothing and comments):
            return f"has a comment or string, but no {name} in code"
        own = [x for x in cells if about(x).role == "work" and "check_form" not in x.source]
        own = [x for x in own if self._rebuilt.own_words(self._saved(x))]
        if nothing and any(_numbers_shown(x.outputs) for x in own):
            return f"shows numbers, but does not set {name}"
        return ""

    def _misplaced(self, task: Task) -> Iterator[Note]:
        """Answers that are in the notebook, but not where the run looks for them."""
        n, rebuilt = task.number, self._rebuilt
        texts = [x for x in rebuilt.groups[n] if x.kind != "code" or x.name.endswith("-written")]
        text = "\n".join(map(rebuilt.own_words, texts)).strip()
        for name in task.answers:
            if (part := task.test(name)) not in self._lost:
                continue
            if re.search(rf"(?m)^\W*(def +{name}\b|{name} *=)", text):
                yield part, f"problem {n} has {name} in a text cell, which is not run"
            elif self._lost[part] == "blank" and text and not task.written:
                yield part, f"problem {n} has text, but no {name} in code"
            elif self._lost[part] == "blank" and (why := self._why_blank(task, name)):
                yield part, f"problem {n} {why}"
        if (part := f"p{n}-written") in self._lost:
            for cell in rebuilt.cells:
                if about(cell).role == "note" and len(cell.source.split()) >= _SHORTEST_SENTENCE:
                    yield part, f"problem {n} has no written answer, but there is text elsewhere"

    def notes(self, beside: list[str]) -> list[Note]:
        """Every reason for a review that the run gives. `beside` names the student's files."""
        first = {task.number: next(iter(task.parts)) for task in self._tasks}
        first[0] = first[self._order[1]]
        notes = [(first[x.number], f"problem {x.number} was not found") for x in self._rebuilt.lost]
        for cell in map(about, self._rebuilt.cells):
            if "stopped" in cell or cell.get("error") in _NEVER_RAN:
                notes.append((first[cell.problem], f"{_where(cell.problem)} {trouble(cell)}"))
            lost = self._first_lost(cell.problem)
            if lost and cell.role == "test" and cell.get("differs"):
                notes.append((lost, f"{_where(cell.problem)} {cell.differs}"))
        for i, cell in enumerate(self._code):
            problem = about(cell).problem
            if (part := self._first_lost(problem)) and (how := self._differs(i)):
                notes.append((part, f"{_where(problem)} {how}"))
        for task in self._tasks:
            notes += self._misplaced(task)
        may_hold_words = not all(name.lower().endswith(_DATA) for name in beside)
        lost = self._first_lost(0) or (next(iter(self._lost), None) if may_hold_words else None)
        if beside and lost:
            names = ", ".join(sorted(beside)[:3]) + " and more" * (len(beside) > 3)
            notes.append((lost, f"{names} came beside the notebook"))
        return list(dict.fromkeys(notes))
