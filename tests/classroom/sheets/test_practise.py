"""`risktheory practise`: what it draws, where it writes, and what it refuses."""

import base64
import json
import re
import shutil
import zlib
from collections import Counter
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from risktheory.exercises import Sheet, practise
from risktheory_classroom.cli import main
from risktheory_classroom.course_material import material_root
from risktheory_classroom.sheets import solution_notebook
from risktheory_classroom.sheets.practice_folder import course_around
from risktheory_classroom.sheets.selection import mock_examination, named_problems

PIXEL = base64.b64encode(b"a stand-in for a picture").decode()


def read(path):
    return nbformat.read(path, as_version=4)


def checks(path, answers=None):
    """What each check of a sheet says, after `answers` are added to the cells with those ids."""
    variables, numbers = {}, []
    for cell in read(path).cells:
        if cell.source.startswith("sheet.check("):
            numbers.append(cell.source)
        elif cell.cell_type == "code":
            solution_notebook.run(f"{cell.source}\n{(answers or {}).get(cell.id, '')}", variables)
    return [repr(eval(call, variables)) for call in numbers]  # all at the end, to show up a clash


def own_sheet(path, data, solution="total = factor * sum(losses)"):
    """An author's sheet. Two of them use the same names for different data and answers."""
    key = """
@sheet.problem(1, "A total", "by hand")
def _(p):
    factor = p.given("factor", 2, [2, 3])
    p.ask("Find the `total` of the `losses`, times <<factor>>.")
    p.number("total", factor * sum(losses))
"""
    name = f"{path.stem}.txt"
    path.with_name(name).write_text(data)
    imports = "from pathlib import Path\nfrom risktheory.exercises import Sheet"
    opening = f"losses = [int(x) for x in Path({name!r}).read_text().split()]"
    cells = [
        new_markdown_cell("# Totals"),
        new_code_cell(f"{imports}\n\nsheet = Sheet()\n{opening}"),
        new_code_cell(key),
        new_code_cell(f"factor = 2\n\n# Solution\n{solution}"),
        new_code_cell("sheet.check(1)"),
        new_markdown_cell("![](attachment:a.png)", attachments={"a.png": {"image/png": PIXEL}}),
        new_code_cell('sheet.explain(f"That makes {total}.")'),
    ]
    nbformat.write(new_notebook(cells=cells), path)
    return str(path)


def test_the_command_repeats_a_seed_and_never_overwrites(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "my-course/practice"
    first, third = (folder / f"06-lundberg-inequality-{i}.ipynb" for i in (1, 3))
    assert main(["practise", "06:1,3", "--seed", "5"]) == 0
    assert str(first) in capsys.readouterr().out
    drawn = first.read_text(encoding="utf-8")
    assert re.findall(r"## (\d)\.", drawn) == ["1", "3"]
    assert '# practise(\\"06:1,3\\")' in drawn

    first.write_text("my work")
    (folder / "solutions/06-lundberg-inequality-2.ipynb").write_text("my notes")
    monkeypatch.chdir(folder)
    assert main(["practice", "6:3,1", "--seed", "5"]) == 0
    assert first.read_text() == "my work"
    assert (folder / "solutions/06-lundberg-inequality-2.ipynb").read_text() == "my notes"
    assert third.read_text(encoding="utf-8").replace("-3.ipynb", "-1.ipynb") == drawn

    # Alone, in another folder, and with a course that no longer has the sheet.
    moved = Path(shutil.move(third, tmp_path / "renamed.ipynb"))
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(folder)
    monkeypatch.setattr(solution_notebook, "bundled", list)
    by_hand = "z = np.log(100) * benefit / reserve\nneeded_loading = (np.exp(z) - 1) / z - 1"
    said = checks(moved, {"p3-answer": by_hand + "\nat_least = 0.5"})[1].splitlines()
    assert said[0] == "needed_loading: Right."
    assert said[1].startswith("at_least: Not yet.")


def test_sheets_with_the_same_names_are_kept_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sheets = own_sheet(tmp_path / "a.ipynb", "1 2"), own_sheet(tmp_path / "b.ipynb", "10 20")
    written = practise(*sheets)
    assert "(practice/mock-exam-1.ipynb)" in written._repr_markdown_()
    cells = {cell.id: cell for cell in read(written.sheet).cells}
    assert "2 problems, 2 points in all" in cells["heading"].source
    assert "Find the `total_2` of the `losses`, times 3." in cells["p2-statement"].source
    assert cells["practise"].source.endswith('# practise("../a.ipynb", "../b.ipynb")')
    solutions = read(written.solutions)
    texts = [cell.source for cell in solutions.cells if cell.cell_type == "markdown"]
    assert [text for text in texts if text.startswith("That")] == [
        "That makes 9.",
        "That makes 90.",
    ]
    assert "may quote the numbers of the original" in texts[0]
    assert sum(PIXEL in json.dumps(cell) for cell in solutions.cells) == 2

    monkeypatch.chdir(written.sheet.parent)
    answers = {f"p{n}-answer": f"total_{n} = factor * sum(losses)" for n in (1, 2)}
    assert checks(written.sheet, answers) == ["total_1: Right.", "total_2: Right."]
    del answers["p1-answer"]
    assert checks(written.sheet, answers) == ["total_1: Not attempted yet.", "total_2: Right."]

    Path("a.txt").write_text("my own")
    with pytest.raises(ValueError, match="a.txt is not the file that a needs"):
        practise("../a.ipynb")


@pytest.mark.parametrize(
    ("solution", "words"),
    [("total = 6", "its total fails the check"), ("total = 1 / (factor - 3)", "ZeroDivisionError")],
)
def test_a_solution_that_fails_for_the_new_numbers_is_not_written(tmp_path, solution, words):
    with pytest.raises(ValueError, match=words):
        practise(own_sheet(tmp_path / "a.ipynb", "1 2", solution), folder=tmp_path)
    assert not (tmp_path / "practice").exists()


def test_a_mock_examination_is_spread_over_the_sheets_and_leans_to_the_pencil():
    named = named_problems(["01", "06", "12"])
    exams = [mock_examination(named, 6, seed) for seed in range(30)]
    for exam in exams:
        assert len(set(exam)) == 6
        assert set(Counter(source for source, _ in exam).values()) == {2}
        assert sum(source.recipes[n].kind == "by hand" for source, n in exam) == 4
    assert len({tuple(exam) for exam in exams}) > 20
    assert mock_examination(named, 6, 0) == exams[0]
    assert len(mock_examination(named, 20, 0)) == 20  # more than there are for a pencil


@pytest.mark.parametrize(
    ("made", "here", "found"),
    [
        (["uni/.risktheory.json"], "uni/exercises/solutions", "uni"),
        (["copy/lessons/00-start-here.ipynb"], "copy", "copy"),
        (["my-course/notes.txt"], ".", "my-course"),
        (["my-course/a/practice/solutions/x"], "my-course/a/practice/solutions", "my-course/a"),
        ([], "elsewhere/practice", None),
    ],
)
def test_the_course_folder_is_found(tmp_path, made, here, found):
    for name in made:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert course_around(tmp_path / here) == (found and tmp_path / found)


def test_nothing_is_written_among_the_originals():
    assert course_around(material_root() / "exercises") == material_root() / "my-course"


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["99"], "no sheet '99'"),
        (["7b"], "The nearest is 07"),
        (["06:9"], "has no problem 9"),
        (["06", "6"], "named twice"),
        (["06:1-2", "--count", "3"], "those sheets have 2 problems"),
        (["06", "--count", "0"], "count must be a whole number, 1 or more"),
        (["06", "--seed", "-1"], "seed must be a whole number"),
        (["06", "--folder", "file"], "is a file, not a folder"),
    ],
)
def test_bad_requests_are_refused(tmp_path, monkeypatch, capsys, words, reason):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    assert main(["practise", *words]) == 1
    assert reason in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_damaged_keys_and_those_of_a_later_version_are_explained():
    later = base64.b64encode(zlib.compress(b'{"format": 2}')).decode()
    with pytest.raises(ValueError, match="newer risktheory"):
        Sheet(keys=later)
    with pytest.raises(ValueError, match="has been changed"):
        Sheet(keys=later[4:])


def test_a_sheet_drawn_in_format_1_still_checks():
    path = Path(__file__).parents[2] / "fixtures/drawn-sheet-format-1.json"  # never regenerated
    answer = "per_payment = (scale + deductible) / (shape - 1)"
    assert checks(path, {"p1-answer": answer})[0].endswith("per_payment: Right.")
