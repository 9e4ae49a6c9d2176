"""A sheet with fresh numbers, and the worked solutions for those numbers."""

import itertools
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from risktheory._notebook.judging.answers import Choice, Number

from risktheory_classroom.sheets import mixing
from risktheory_classroom.sheets.answer_cell import WRITE_HERE, outline
from risktheory_classroom.sheets.packed_keys import Key, pack
from risktheory_classroom.sheets.pictures import Pictures
from risktheory_classroom.sheets.practice import Json, cell
from risktheory_classroom.sheets.problem import Problem
from risktheory_classroom.sheets.solution_notebook import CHECK, EXPLANATION, Source
from risktheory_classroom.sheets.statements import with_givens
from risktheory_classroom.sheets.stored_outputs import Output, outputs_of
from risktheory_classroom.sheets.student_numbers import draw

_TRIES = 50  # to miss the sheet's own numbers: even with two sets in all, 2**-50 is never


def _fresh(source: Source, number: int, seed: int) -> Problem:
    with source.blame(f"problem {number}"):
        usual = source.recipes[number].make()
    for attempt in range(_TRIES):
        problem = draw(source, number, str(seed), f"practice {attempt}")
        if not usual._varied or problem._givens != usual._givens:
            break
    return problem


def _text_cell(source: Source, text: str, name: str, place: int | None = None) -> Json:
    """Text with its pictures inside. `place` counts the cell that it comes from, if it is one."""
    made, pictures = (
        cell("markdown", text, "" if place is None else f"opening-{place}"),
        Pictures(source),
    )
    pictures.embed([made])
    pictures.require_all()
    return made | {"id": name}


def _shared_text(source: Source, prefix: str) -> list[Json]:
    """What the opening says to all problems. Its first cell is about the sheet as a whole."""
    return [
        _text_cell(source, each.text, f"{prefix}-{i}", i)
        for i, each in enumerate(source.opening)
        if i and each.kind == "markdown"
    ]


@dataclass
class Drawn:
    """One problem of the new sheet."""

    source: Source
    original: Problem  # with the new numbers, under the author's number and names
    number: int
    renamed: dict[str, str]
    origin: str = ""  # in a mock examination, the lesson that it comes from
    setup: str = ""  # there too, the part of its sheet's opening code that it needs

    @property
    def key(self) -> Key:
        opening = [each.text for each in self.source.opening if each.kind == "code"]
        code = self.source.sections[self.original._number].key
        return Key(self.number, opening, code, self.original._givens, self.renamed)

    @cached_property
    def problem(self) -> Problem:
        with self.source.blame(f"problem {self.original._number}"):
            return self.key.recipe().make()

    def _cell(self, kind: str, text: str, part: str) -> Json:
        return cell(kind, text, f"p{self.number}-{part}")

    def _statement(self, *, hints: bool) -> list[Json]:
        heading, label, rest = self.problem._statement(hints=hints).split("\n\n", 2)
        label = " · ".join(filter(None, [label, self.origin]))
        return [
            self._cell("markdown", f"{heading}\n\n{label}", "heading"),
            *(_shared_text(self.source, f"p{self.number}-shared") if self.origin else []),
            _text_cell(self.source, rest, f"p{self.number}-statement"),
            *([self._cell("code", self.setup, "setup")] if self.setup else []),
        ]

    def student_code(self) -> list[str]:
        """The cells that the student is given, of which the last is the one to fill in."""
        section = self.source.sections[self.original._number]
        code = outline(section, self.original)
        for old, new in self.renamed.items():
            code, gaps = re.subn(rf"(?m)^{old}(?= = \.\.\.)|(?<=^def ){old}(?=\()", new, code)
            code += "" if gaps else f"\n{new} = {old}"  # the starter code sets it
        return [*(with_givens(each, self.original._givens) for each in section.given), code]

    def to_fill_in(self) -> list[Json]:
        *given, answer = self.student_code()
        cells = self._statement(hints=True)
        cells += [self._cell("code", code, f"given-{i}") for i, code in enumerate(given)]
        if answer:
            cells.append(self._cell("code", answer, "answer"))
        if self.problem._rubric:
            cells.append(self._cell("markdown", WRITE_HERE, "written"))
        return [*cells, self._cell("code", f"sheet.check({self.number})", "check")]

    def worked(self) -> list[Json]:
        """The worked solution, not yet run."""
        cells = [*self._statement(hints=False), self._cell("markdown", self._answers(), "answers")]
        aliases = "".join(f"{new} = {old}\n" for old, new in self.renamed.items())
        section = self.source.sections[self.original._number]
        for i, each in enumerate(section.worked):
            text, name = each.text, f"p{self.number}-worked-{i}"
            if each.kind == "markdown":
                cells.append(_text_cell(self.source, text, name, section.place + 1 + i))
                continue
            if each.kind == "code" and not EXPLANATION.search(text):
                text = with_givens(text, self.original._givens)
                text = CHECK.sub(f"{aliases}sheet.check({self.number})", text)
            cells.append(cell(each.kind, text, name))
        return cells

    def _answers(self) -> str:
        values = []
        for answer in self.problem._answers:
            if isinstance(answer, Number):
                figures = "; ".join(f"{x:,.6g}" for x in answer.value.flat)
                values.append(f"- `{answer.name}`: {figures}")
            elif isinstance(answer, Choice):
                values.append(f"- `{answer.name}`: `{answer.value}`")
        return "\n".join(["### Solution", "", *values]).strip()

    def require_right(self, cells: list[Json]) -> None:
        """Refuse to hand out a worked solution that stopped, or that its own check rejects."""
        outputs = [output for each in cells for output in each.get("outputs", [])]
        faults = [output["evalue"] for output in outputs if output["output_type"] == "error"]
        said = [
            x for each in outputs for x in each.get("data", {}).get("text/plain", "").split("\n")
        ]
        names = [answer.name for answer in self.problem._answers]
        faults += [f"its {x} fails the check" for x in names if f"{x}: Right." not in said]
        if faults:
            raise ValueError(
                f"{self.source.path.name}, problem {self.original._number}: the worked solution "
                f"does not hold for {self.original._givens}: {faults[0]}. Nothing was written."
            )


class DrawnSheet:
    """Problems with fresh numbers. With each sheet's `origins`, they are mixed and renumbered."""

    def __init__(
        self, picked: list[tuple[Source, int]], seed: int, origins: dict[str, str] | None
    ) -> None:
        self.problems = [Drawn(source, _fresh(source, n, seed), n, {}) for source, n in picked]
        if origins:
            self._opening = [cell("code", "\n".join(self._mix(origins)), "imports")]
        else:
            source = picked[0][0]
            self._opening = _shared_text(source, "shared") + [
                cell("code", code, f"opening-{i}")
                for i, each in enumerate(source.opening)
                if each.kind == "code" and (code := mixing.without_sheet(each.text))
            ]
        code = (
            "# Run this cell too. It holds the checks for these numbers, so leave it as it is.\n"
            "from risktheory.exercises import Sheet\n\n"
            f'sheet = Sheet(keys="{pack([each.key for each in self.problems])}")'
        )
        self._opening.append(cell("code", code, "keys", jupyter={"source_hidden": True}))

    def _mix(self, origins: dict[str, str]) -> list[str]:
        """Give each problem its number, names and data. Returns the imports that all can share."""
        worked = [
            [x.text for x in each.source.sections[each.number].worked if x.kind == "code"]
            for each in self.problems
        ]
        openings = mixing.Openings(
            dict.fromkeys(each.source for each in self.problems),
            set[str]().union(*map(mixing.names_set, itertools.chain(*worked))),
        )
        used = [mixing.names_set("\n".join(each.student_code())) for each in self.problems]
        for i, each in enumerate(self.problems):
            taken = openings.names.union(*used[:i], *used[i + 1 :])
            each.number = i + 1
            each.renamed = mixing.new_names((x.name for x in each.original._answers), i + 1, taken)
            each.origin = f"{origins[each.source.name]}, problem {each.original._number}"
            text = "\n".join([each.original._statement(hints=True), *worked[i]])
            each.setup = openings.needed(each.source, text)
        return openings.shared

    def to_fill_in(self) -> list[Json]:
        return [*self._opening, *(x for each in self.problems for x in each.to_fill_in())]

    def solutions(self, scratch: Path) -> list[Json]:
        """The worked solutions, run in `scratch`, with outputs stored and explanations as text."""
        opening = [dict(each) for each in self._opening]
        sections = [each.worked() for each in self.problems]
        cells = [*opening, *itertools.chain(*sections)]
        code = [each for each in cells if each["cell_type"] == "code"]
        found = outputs_of(["".join(each["source"]) for each in code], scratch)
        for each, outputs in zip(code, found, strict=False):  # an error cuts the outputs short
            each["outputs"] = outputs
        for problem, section in zip(self.problems, sections, strict=True):
            problem.require_right([*opening, *section])
        cells = [_as_read(each) for each in cells]
        for count, each in enumerate((x for x in cells if x["cell_type"] == "code"), 1):
            each["execution_count"] = count
        return cells


def _as_read(made: Json) -> Json:
    """A cell that only explains becomes the text that it showed."""
    if made["cell_type"] != "code" or not EXPLANATION.search("".join(made["source"])):
        return made
    shown: list[Output] = [each["data"] for each in made["outputs"] if "data" in each]
    return cell("markdown", "\n\n".join(x.get("text/markdown", "") for x in shown), made["id"])
