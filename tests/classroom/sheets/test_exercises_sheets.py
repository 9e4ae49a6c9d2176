"""Every bundled sheet, through what its problems declare. For one sheet, add `-k 06-`."""

import functools
import json
import re

import matplotlib
import nbformat
import numpy as np
import pytest
from risktheory._notebook.judging.answers import HAND_WORK, Function, Number
from risktheory.exercises import Sheet
from risktheory_classroom.sheets import audit, practice
from risktheory_classroom.sheets import solution_notebook as source

matplotlib.use("agg")
KINDS = {"by hand", "a function to write", "an experiment", "find the mistake", "a judgement"}
KINDS |= {"a proof", "a calculation"}  # a calculation may need a root finder; hand work does not
SHEETS = {path.stem: path for path in source.bundled()}
each_sheet = pytest.mark.parametrize("name", SHEETS)


@functools.cache
def read(name):
    return source.Source(SHEETS[name])


@functools.cache
def problems(name):
    return [recipe.make() for recipe in read(name).recipes.values()]


@each_sheet
def test_solutions_earn_all_marks_blanks_none_and_mistakes_their_replies(name):
    audit.require_sound(read(name), list(read(name).sections))


@each_sheet
def test_key_and_worked_solution_take_different_routes(name):
    assert not [x for section in read(name).sections.values() for x in audit.same_route(section)]


@each_sheet
def test_generated_notebooks_match_their_source(name):
    for path, content in practice.generated(read(name)).items():
        assert json.loads(path.read_bytes()) == json.loads(content), "Run `risktheory sheets`."
        nbformat.validate(json.loads(content))


@each_sheet
def test_sheet_climbs_and_helps(name):
    found = problems(name)
    assert len(found) >= 5
    assert [p._number for p in found] == list(range(1, len(found) + 1))
    assert {"find the mistake", "a judgement"} <= {p._kind for p in found} <= KINDS
    assert any(isinstance(answer, Function) for p in found for answer in p._answers)
    assert any(p._rubric for p in found)
    assert sum(bool(p._varied) for p in found) >= 3
    for p in found:
        assert p._hints, f"Problem {p._number} has no hint."
        calculated = [answer for answer in p._answers if isinstance(answer, Number | Function)]
        assert not calculated or any(answer.mistakes for answer in calculated), p._number


@each_sheet
def test_hand_work_is_accepted_at_three_significant_figures(name):
    for p in problems(name):
        for answer in p._answers:
            if p._kind == "by hand" and isinstance(answer, Number):
                allowed = HAND_WORK * abs(answer.value)
                whole = np.all((answer.value == answer.value.round()) & (abs(answer.value) < 1000))
                assert whole or answer.judge(answer.value + allowed).state == "right", answer.name


@each_sheet
def test_a_failed_function_is_given_a_call_that_runs(name):
    variables = {**read(name).variables(), "sheet": Sheet(name)}
    for p in problems(name):
        for answer in p._answers:
            for i in range(len(answer.cases) if isinstance(answer, Function) else 0):
                result = eval(answer._call(i), {**variables, answer.name: answer.reference})
                assert answer._agree(result, answer._expected[i]), answer._call(i)


@each_sheet
def test_a_promised_proof_is_asked_for(name):
    lessons = SHEETS[name].parents[2].glob(f"lessons/{name[:2]}*.ipynb")
    openings = " ".join(nbformat.read(path, 4).cells[0].source for path in lessons)
    promises = " ".join(re.findall(r"By the end you can(.*?)\*\*Time", openings, re.DOTALL))
    if re.search(r"\b(prove|derive)\b", promises):
        assert any(p._kind == "a proof" and p._rubric for p in problems(name))


@each_sheet
def test_untouched_sheet_runs_and_gives_nothing_away(name, monkeypatch):
    path = SHEETS[name].parent.parent / SHEETS[name].name
    monkeypatch.chdir(path.parent)
    variables, reports = {}, []
    cells = nbformat.read(path, 4).cells
    for cell in cells:
        if cell.source.startswith("sheet.check("):
            reports.append(eval(cell.source, variables))
        elif cell.cell_type == "code":
            source.run(cell.source, variables)
    assert len(reports) == len(problems(name))
    assert "right" not in {v.state for report in reports for v in report._verdicts.values()}
    text = "\n".join(cell.source for cell in cells)
    assert not re.search(r"<<\w+.*>>|@sheet\.problem|# Solution|sheet\.explain", text)
    assert cells[-1].source.endswith(f'\n# practise("{name.split("-")[0]}")')


@each_sheet
def test_sheet_solution_and_lesson_link_to_each_other(name):
    solution = SHEETS[name]
    lesson = solution.parents[2] / "lessons" / solution.name
    assert f"(../exercises/{name}.ipynb)" in lesson.read_text(encoding="utf-8")
    for path in solution, solution.parent.parent / solution.name:
        links = re.findall(r"\]\(([\w./-]+\.ipynb)", path.read_text(encoding="utf-8"))
        assert lesson in [(path.parent / link).resolve() for link in links]
        assert all((path.parent / link).is_file() for link in links)


@each_sheet
def test_solution_is_stored_as_run_from_top_to_bottom(name):
    cells = [cell for cell in nbformat.read(SHEETS[name], 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    shown = json.dumps([cell.outputs for cell in cells])
    assert not re.search('Not yet|Not attempted|"stderr"|"traceback"', shown)
