"""The notebook that is graded: the student's work, between our statements and our tests.

Nothing but the text of a student's cells is used, so deleting, copying or editing a check cell
changes no mark.
"""

import re
from collections.abc import Iterator
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import compute_checksum

from risktheory_classroom.assignments.folder import Task
from risktheory_classroom.grading.hidden_tests import IMPORT
from risktheory_classroom.grading.uploads import Cell, cells_of
from risktheory_classroom.sheets.answer_cell import WRITE_HERE
from risktheory_classroom.sheets.pictures import inlined

NO_WORDS = "No written answer was found."
_FILE_NAME = re.compile(r"\S+\.[a-z]{2,4}")
_COMMENT_OR_STRING = re.compile(
    r"""#[^\n]*|"{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.DOTALL
)


def new_cell(kind: str, text: str, role: str, problem: int, **grading: Any) -> NotebookNode:
    make: Any = nbformat.v4.new_code_cell if kind == "code" else nbformat.v4.new_markdown_cell
    node = make(text, metadata={"risktheory": {"role": role, "problem": problem}})
    if grading:
        plain = {"grade": False, "solution": False, "locked": False, "schema_version": 3}
        node.metadata.nbgrader = nbformat.from_dict(plain | grading)
    return node


def inert(markdown: str) -> str:
    """Formgrader renders Markdown as it is. After a space, < opens no tag and still suits maths."""
    return re.sub(r"<(?=[A-Za-z/!?])", "< ", markdown)


def _words_in_code(code: str) -> list[str]:
    """The comments and strings of some code, which need not be valid Python."""
    found = (x.lstrip("#").strip("\"'").strip() for x in _COMMENT_OR_STRING.findall(code))
    return [
        text for text in found if re.search(r"[^\W\d_]{2}", text) and not _FILE_NAME.fullmatch(text)
    ]


def _pictures(cells: list[Cell]) -> dict[str, dict[str, str]]:
    """Photographs pasted into the text, such as a page of handwriting."""
    return {
        name: {kind: bundle[kind]}
        for cell in cells
        if isinstance(cell.attachments, dict)
        for name, bundle in cell.attachments.items()
        for kind in ("image/png", "image/jpeg")
        if isinstance(bundle, dict) and isinstance(bundle.get(kind), str)
        if re.fullmatch(r"[\w+/=\s]+", bundle[kind])
    }


def _recognise(cells: list[Cell], issued: dict[str, Cell]) -> list[Cell]:
    """Name the one cell that stands for each issued cell: by id, else metadata, else heading."""
    names: dict[int, str] = {}
    for name, original in issued.items():
        heading = original.text.partition("\n")[0] if name.endswith("-statement") else None
        places = [i for i, cell in enumerate(cells) if cell.id == name]
        places += [i for i, cell in enumerate(cells) if cell.name == name]
        places += [i for i, cell in enumerate(cells) if cell.text.partition("\n")[0] == heading]
        if free := [i for i in places if i not in names]:
            names[free[0]] = name
    return [cell._replace(name=names.get(i, "")) for i, cell in enumerate(cells)]


class Rebuilt:
    """The cells to run, and the problems of which the student's file shows no trace.

    `originals` gives the student's cell behind one of ours, by our cell's id. `groups` gives all
    of the student's cells under each problem.
    """

    def __init__(self, tasks: list[Task], issued: dict[str, Any], work: list[Cell]) -> None:
        self._issued = {cell.name: cell for cell in cells_of(issued["copy"])}
        self._lines = {x.strip() for cell in self._issued.values() for x in cell.text.splitlines()}
        work = self._all = _recognise(work, self._issued)
        self._present = {cell.name for cell in work}
        self.originals: dict[str, Cell] = {}
        groups = self.groups = self._grouped(tasks, work)
        self.cells = [
            new_cell("code", cell.text, "given", 0)
            for name, cell in self._issued.items()
            if name.startswith("opening") and cell.kind == "code"
        ]
        self.cells += [
            new_cell("markdown", inlined(cell.text, cell.attachments), "statement", 0)
            for name, cell in self._issued.items()
            if name.startswith("opening") and cell.kind == "markdown"
            if cell.attachments or "data:image/" in cell.text
        ]
        self.cells += self._work(groups[0], 0, prose=True)
        for task in tasks:
            rubric = issued["rubrics"][str(task.number)]
            self.cells += self._problem(task, groups[task.number], rubric)
        self._note_corrections()
        self.lost = [
            task
            for task in tasks
            if not any(x.startswith(f"p{task.number}-") for x in self._present)
        ]

    def _note_corrections(self) -> None:
        """Mark the tests whose answers the student sets again further down."""
        below = ""
        for cell in reversed(self.cells):
            notes = cell.metadata.risktheory
            if notes.role == "work":
                below += f"\n{cell.source}"
            elif notes.role == "test":
                name = cell.metadata.nbgrader.grade_id.rpartition("-")[2]
                sets = rf"\bdef +{name}\b|\b{name} *(, *\w+ *)*[-+*/]?=(?!=)"
                notes.set_again = bool(re.search(sets, below))

    @staticmethod
    def _grouped(tasks: list[Task], work: list[Cell]) -> dict[int, list[Cell]]:
        """Split the cells among the problems without changing their order."""
        order = [0, *(task.number for task in tasks)]
        groups: dict[int, list[Cell]] = {number: [] for number in order}
        place = 0
        for cell in work:
            if match := re.match(r"p(\d+)-", cell.name):
                place = max(place, order.index(int(match[1])))
            groups[order[place]].append(cell)
        return groups

    def own_words(self, cell: Cell) -> str:
        """What the student has written in a cell, without what was issued."""
        lines = cell.text.replace(WRITE_HERE, "").splitlines()
        fixed = re.fullmatch(r"owner|p\d+-statement", cell.name)
        if fixed and len(cell.text) <= len(self._issued[cell.name].text) + 20:
            return ""  # ours, though perhaps with another student's name or numbers
        return "\n".join(x for x in lines if not x.strip() or x.strip() not in self._lines).strip()

    def own_comments(self, cells: list[Cell]) -> str:
        """The comments and strings that the student has added to the code in these cells."""
        issued = [x.text for x in self._issued.values() if x.kind == "code"]
        ours = {text for code in issued for text in _words_in_code(code)}
        found = [text for x in cells if x.kind == "code" for text in _words_in_code(x.text)]
        ends = (text.rpartition("# ") for text in found if text not in ours)
        # Their comment may stand before ours, on the same line.
        return "\n".join(x[0].strip() if x[2] in ours else "".join(x) for x in ends).strip()

    def _work(self, cells: list[Cell], n: int, *, prose: bool) -> Iterator[NotebookNode]:
        begun = False  # once their own code has run, it may have undone the opening: %reset
        for cell in cells:
            if cell.name.endswith("-written"):
                continue
            untouched = cell.name and cell.text == self._issued[cell.name].text
            ours = cell.name.endswith("-check") or (cell.name.startswith("opening") and not begun)
            if untouched and ours:
                continue
            if cell.kind == "code" and cell.name == f"p{n}-answer":
                node = new_cell("code", cell.text, "work", n, solution=True, grade_id=cell.name)
            elif cell.kind == "code" and cell.text.strip():
                node = new_cell("code", cell.text, "given" if untouched else "work", n)
            elif prose and (words := self.own_words(cell)):
                node = new_cell("markdown", inert(words), "note", n)
            else:
                continue
            self.originals[node.id] = cell
            begun |= cell.kind == "code"
            yield node

    def _problem(self, task: Task, cells: list[Cell], rubric: list[str]) -> Iterator[NotebookNode]:
        n = task.number
        statement = self._issued[f"p{n}-statement"]
        yield new_cell("markdown", inlined(statement.text, statement.attachments), "statement", n)
        for name, cell in self._issued.items():
            if name.startswith(f"p{n}-given") and name not in self._present:
                yield new_cell("code", cell.text, "given", n)
        work = list(self._work(cells, n, prose=not task.written))
        yield from work
        if task.answers and not any("nbgrader" in node.metadata for node in work):
            yield new_cell("code", "", "work", n, solution=True, grade_id=f"p{n}-answer")
        for name, points in task.answers.items():
            code = f"{IMPORT}\n_marking.mark({n}, {name!r})"
            grading = {"grade": True, "locked": True, "points": points}
            yield new_cell("code", code, "test", n, grade_id=task.test(name), **grading)
        if task.written:
            items = "".join(f"\n- {inert(item)}" for item in rubric)
            yield new_cell("markdown", f"**A good answer says:**\n{items}", "rubric", n)
            yield self._written(task, cells)

    def _written(self, task: Task, cells: list[Cell]) -> NotebookNode:
        """All the student's prose under a problem, wherever in it they chose to write."""
        name = f"p{task.number}-written"
        prose = [x for x in cells if x.kind != "code" and not x.name.endswith("-written")]
        prose += [x for x in self._all if x.name == name]
        words = "\n\n".join(filter(None, map(self.own_words, prose)))
        if not words:
            words = self.own_comments(cells)
        grading = {"grade": True, "solution": True, "points": task.written, "grade_id": name}
        node = new_cell("markdown", NO_WORDS, "written", task.number, **grading)
        node.metadata.nbgrader.checksum = compute_checksum(node)  # nbgrader's sign of no answer
        node.source = inert(words) or NO_WORDS
        node.metadata.risktheory.words = words
        if pictures := _pictures([x for x in prose if self.own_words(x) or x.name == name]):
            node.attachments = nbformat.from_dict(pictures)
        return node
