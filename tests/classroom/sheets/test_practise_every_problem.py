"""One mock examination of every problem in the course, which is also the worst case for clashes."""

import ast
import functools
import json
import re

import matplotlib
import nbformat
import pytest
from risktheory.exercises import practise
from risktheory_classroom.sheets import solution_notebook
from risktheory_classroom.sheets.mixing import names_set
from risktheory_classroom.sheets.packed_keys import unpack
from risktheory_classroom.sheets.solution_notebook import Cell, Source, bundled

matplotlib.use("agg")
SOURCES = [Source(path) for path in bundled()]
ORIGINALS = [(source, number) for source in SOURCES for number in source.sections]
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
FIXED = {  # numbers that are rightly the same in every draw
    ("06-lundberg-inequality", 3): {1},  # the target, printed as 1.00%
    ("16-waits-depend-on-claims", 5): {1.2},  # quoted from the lesson
    ("18-capstone-danish-fire", 3): {2024},  # the year of the broker's file
}


@pytest.fixture(scope="module")
def exam(tmp_path_factory):
    names = [source.name for source in SOURCES]
    written = practise(*names, seed=1, folder=tmp_path_factory.mktemp("course"))
    return [nbformat.read(path, as_version=4) for path in (written.sheet, written.solutions)]


@functools.cache
def usual(source, number):
    return source.recipes[number].make()


def cells_of(notebook, number):
    return [cell for cell in notebook.cells if cell.id.startswith(f"p{number}-")]


def printed(cells):
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    return "\n".join(x.get("text") or x.data.get("text/plain", "") for x in outputs)


def numbers(text):
    """Those with two significant figures or more, which seldom turn up by chance."""
    found = {x.replace(",", "") for x in NUMBER.findall(text.replace("{,}", ",").replace("_", ""))}
    return {float(x) for x in found if len(x.replace(".", "").lstrip("0")) > 1}


def test_both_notebooks_are_valid_and_share_their_keys(exam):
    for notebook in exam:
        nbformat.validate(notebook)
        assert len({cell.id for cell in notebook.cells}) == len(notebook.cells)
    sheet, solutions = ({cell.id: cell.source for cell in each.cells} for each in exam)
    assert sheet["keys"] == solutions["keys"]
    points = [
        float(x) for x in re.findall(r"· (\d+) points?\* · From lesson", "".join(sheet.values()))
    ]
    assert f"{len(ORIGINALS)} problems, {sum(points):g} points in all" in sheet["heading"]
    assert not re.search(r"@sheet\.problem|# Solution|<<\w+>>", "".join(sheet.values()))


def test_every_solution_passes_its_check(exam):
    for i, (source, number) in enumerate(ORIGINALS, 1):
        answers = usual(source, number)._answers
        assert printed(cells_of(exam[1], i)).count(": Right.") == len(answers), (
            source.name,
            number,
        )
    assert '"stderr"' not in json.dumps(exam[1])


def test_a_blank_sheet_passes_none_and_no_problem_sets_the_answer_of_another(exam):
    variables, set_by = {}, []
    for cell in exam[0].cells:
        if cell.cell_type == "code" and not cell.id.endswith("-check"):
            solution_notebook.run(cell.source, variables)
            set_by += [(name, cell.id.partition("-")[0]) for name in names_set(cell.source)]
    for i in range(1, len(ORIGINALS) + 1):
        statement = "".join(cell.source for cell in cells_of(exam[0], i) if "statement" in cell.id)
        for name, verdict in eval(f"sheet.check({i})", variables)._verdicts.items():
            assert verdict.state != "right"
            assert {problem for each, problem in set_by if each == name} == {f"p{i}"}
            assert re.search(rf"`[^`]*\b{name}\b", statement), name


def test_every_problem_that_can_have_new_numbers_has_them(exam):
    code = next(cell.source for cell in exam[0].cells if cell.id == "keys")
    for key, original in zip(unpack(code.split('"')[1]), ORIGINALS, strict=True):
        assert (key.givens != usual(*original)._givens) == bool(usual(*original)._varied)


def constants(cells, kind):
    nodes = (node for code in cells for node in ast.walk(ast.parse(code)))
    values = (node.value for node in nodes if isinstance(node, ast.Constant))
    return numbers(" ".join(str(x) for x in values if isinstance(x, kind)))


def survivors(source, number, cells):
    """The original's numbers that are typed into its words, and that the drawn `cells` lack."""
    section = source.sections[number]
    stored = [x for x in nbformat.read(source.path, as_version=4).cells if x.id != "navigation"]
    old = printed(stored[section.place + 1 :][: len(section.worked)])
    old = numbers(f"{old} {usual(source, number)._statement(hints=False)}")
    old |= {round(x, digits) for x in old for digits in (0, 1, 2)}

    code = [cell.source for cell in cells if cell.cell_type == "code"]
    statement = next(cell.source for cell in cells if cell.id.endswith("statement"))
    old -= (
        FIXED.get((source.name, number), set()) | numbers(statement) | constants(code, int | float)
    )
    text = numbers(" ".join(each.text for each in section.worked if each.kind == "markdown"))
    text |= constants([x.text for x in section.worked if "sheet.explain(" in x.text], str)
    return old & (text - numbers(printed(cells)) | constants(code, str))


def test_no_number_of_the_original_survives_in_the_words(exam):
    found = {
        (source.name, number): survivors(source, number, cells_of(exam[1], i))
        for i, (source, number) in enumerate(ORIGINALS, 1)
        if usual(source, number)._varied
    }
    assert not {where: x for where, x in found.items() if x}, "Compute these, in sheet.explain."

    careless = Source(SOURCES[0].path)
    careless.sections[1].worked[0] = Cell("markdown", "The cost of a loss falls to 640.")
    assert survivors(careless, 1, cells_of(exam[1], 1)) == {640}


def test_no_problem_leans_on_another_by_number(exam):
    text = [cell.source for each in exam for cell in each.cells if not cell.id.endswith("heading")]
    assert not re.findall(r"(?i).{0,30}\bproblems? \d.{0,30}", "\n".join(text))
