"""Rosters, and what `risktheory assign` writes."""

import json
import math
import re
import shutil

import nbformat
import openpyxl
import pytest
from risktheory_classroom.assignments.folder import Student
from risktheory_classroom.assignments.roster import read_roster
from risktheory_classroom.sheets import audit, student_numbers
from risktheory_classroom.sheets import solution_notebook as source
from students import TEMPLATE, Copy, command, write_roster

CLASS = [Student("007", "João Conceição"), Student("0420", "Inês Sá")]


def assign(tmp_path, *sheets, students=("a1", "a2", "a3")):
    roster = write_roster(tmp_path / "class.csv", dict.fromkeys(students, "Name"))
    return command("assign", *sheets, "--roster", roster, "--out", tmp_path / "hw")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("student_id,name\n007,João Conceição\n0420,Inês Sá\n", "utf-8-sig"),
        ("Turma A\n\nNome;Nº de Matrícula\nJoão Conceição;007\nInês Sá;0420\n", "cp1252"),
        ("Nome\tSobrenome\tRA\r\nJoão\tConceição\t007\r\nInês\tSá\t0420\r\n", "utf-16"),
        ("First name,Last name,ID number,Email\nJoão,Conceição,007,x\nInês,Sá,0420,y\n", "utf-8"),
        ("First name,Surname,ID number,Username\nJoão,Conceição,,007\nInês,Sá,,0420\n", "utf-8"),
        (
            "Student,ID,SIS User ID\n  Points Possible,,\nJoão Conceição,1,007\nInês Sá,2,0420\n",
            "utf-8",
        ),
    ],
)
def test_rosters_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "class.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "class.csv")[0] == CLASS


def test_roster_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Code", "Student Name"], ["007", "João Conceição"], [2024001, "Inês Sá"]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    students, column, *_ = read_roster(tmp_path / "class.xlsx", "code")
    assert (students, column) == ([CLASS[0], Student("2024001", "Inês Sá")], "Code")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("id,name\n7,A\nab,B\n7,C\nAB,D\n", r"duplicate ids: 7 \(rows 2, 4\); ab \(rows 3, 5\)"),
        ("id,name\n7,A\n,B\n", "Row 3 .* nothing under 'id'"),
        ("7,A\n8,B\n", "--id-column"),
        ("id,name\n", "no student"),
        ("id,name\n2.02411E+11,A\n", "rounded"),
        ("name,id\nRui,1\nAna,2\nSá, Inês,3\n", "Row 4 .* more cells"),
        ("id\n" + "\n".join(map(str, range(5001))), "more than 5,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_roster_names_its_fault(tmp_path, text, complaint):
    (tmp_path / "class.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=complaint):
        read_roster(tmp_path / "class.csv")


def test_each_student_reads_their_own_numbers_and_the_key_answers_them(tmp_path):
    students = [f"s{i}" for i in range(12)]
    assert assign(tmp_path, TEMPLATE, students=students) == 0
    seen = set()
    for student in students:
        work = Copy(tmp_path / "hw", student)
        stated = re.search(r"mean ([\d,]+), .*X - (\d+)", work.text("p1-statement"))
        mean, deductible = int(stated[1].replace(",", "")), int(stated[2])
        assert f"mean, deductible = {mean}, {deductible}\n" in work.text("p1-answer")
        key = (tmp_path / "hw" / "keys" / f"{student}.html").read_text(encoding="utf-8")
        assert f"{mean * math.exp(-deductible / mean):.8g}" in key
        seen.add((mean, deductible))
    assert len(seen) > 6


@pytest.mark.parametrize("path", source.bundled(), ids=lambda path: path.stem)
def test_a_released_copy_runs_and_holds_nothing_of_the_key(tmp_path, path, monkeypatch):
    monkeypatch.setattr(audit, "faults", lambda *_: [])  # test_exercises_sheets.py does that work
    assert assign(tmp_path, path.stem[:2], students=["a1"]) == 0
    (released,) = (tmp_path / "hw" / "release" / "a1").iterdir()
    notebook = nbformat.read(released, 4)
    nbformat.validate(notebook)
    variables = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            source.run(cell.source, variables)
    assert not variables["sheet"]._recipes
    text = "\n".join(cell.source for cell in notebook.cells)
    secret = json.loads((tmp_path / "hw" / "assignment.json").read_bytes())["secret"]
    assert secret not in released.read_text(encoding="utf-8")
    assert not re.search(
        r"# Solution|sheet\.check\(|@sheet|<<\w|Hint \d|solutions/|practise|sheet\.explain", text
    )
    for recipe in source.Source(path).recipes.values():
        problem = recipe.make()
        assert not any(item in text for item in problem._rubric)


def test_choosing_problems_and_keeping_hints(tmp_path):
    assert assign(tmp_path, "1:1,5-6", f"{TEMPLATE}:2", "--hints", students=["a1"]) == 0
    assert list(Copy(tmp_path / "hw", "a1", "01-claim-sizes").numbers) == ["1", "5", "6"]
    work = Copy(tmp_path / "hw", "a1")
    assert list(work.numbers) == ["2"]
    assert "Hint 1 of 1" in work.text("p2-statement")


def test_a_late_student_is_added_and_the_secret_reproduces_a_copy(tmp_path):
    hw = tmp_path / "hw"
    assign(tmp_path, TEMPLATE)
    (hw / "release" / "a1" / "template.ipynb").write_text("work done in place")
    before = contents(hw)
    del before[hw / "upload" / "copies.html"]  # it gains the late student
    manifest = json.loads(before.pop(hw / "assignment.json"))
    del manifest["students"][2]
    (hw / "assignment.json").write_text(json.dumps(manifest))
    for part in "release/a3", "issued/a3", "release/a2":
        shutil.rmtree(hw / part)
    assert assign(tmp_path, TEMPLATE, students=["a3", "late"]) == 0
    assert before.items() <= contents(hw).items()
    assert sorted(x.name for x in (hw / "release").iterdir()) == ["a1", "a2", "a3", "late"]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["01"], "already holds another assignment"),
        ([f"{TEMPLATE}:1"], "already holds another assignment"),
        (["99"], "no sheet '99'"),
        (["01:9"], "no problem 9"),
        (["01", "1"], "named twice"),
    ],
)
def test_a_refused_command_changes_nothing(tmp_path, capsys, words, complaint):
    assign(tmp_path, TEMPLATE)
    before = contents(tmp_path)
    assert assign(tmp_path, *words) == 1
    assert complaint in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_other_folders_and_newer_formats_are_left_alone(tmp_path, capsys):
    (tmp_path / "hw").mkdir()
    (tmp_path / "hw" / "notes.txt").write_text("mine")
    assert assign(tmp_path, TEMPLATE) == 1
    assert "is not an assignment" in capsys.readouterr().err
    (tmp_path / "hw" / "assignment.json").write_text('{"format": 3}')
    assert assign(tmp_path, TEMPLATE) == command("grade", tmp_path / "hw", tmp_path) == 1
    assert capsys.readouterr().err.count("Upgrade risktheory") == 2
    assert len(contents(tmp_path / "hw")) == 2


def test_a_solution_that_needs_a_private_file_is_refused_whole(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "losses.txt").write_text("1")
    content = TEMPLATE.read_text(encoding="utf-8")
    content = content.replace("cost = mean * chance", "cost = np.loadtxt('losses.txt')")
    (tmp_path / "mine.ipynb").write_text(content, encoding="utf-8")
    assert assign(tmp_path, "mine.ipynb") == 1
    assert "losses.txt not found" in capsys.readouterr().err
    assert sorted(x.name for x in tmp_path.iterdir()) == ["class.csv", "losses.txt", "mine.ipynb"]


def test_odd_ids_stay_inside_the_release_folder_and_stay_text(tmp_path):
    ids = ["../../up", "a/b", "a\\b", "CON", "..", "-rf", "`<b>`", "x" * 300, "zé@uni"]
    assert assign(tmp_path, TEMPLATE, students=ids) == 0
    assert sorted(x.name for x in tmp_path.iterdir()) == ["class.csv", "hw"]
    assert len(list((tmp_path / "hw").glob("release/*/template.ipynb"))) == len(ids)
    owner = Copy(tmp_path / "hw", Student("`<b>`", "").folder).text("owner")
    assert owner.startswith("**For** `` Name (`<b>`) ``")


def test_numbers_are_found_for_a_student_whose_first_twenty_draws_will_not_do():
    sheet = source.Source(next(x for x in source.bundled() if x.stem == "17-reinsurance"))
    assert not student_numbers.draw(sheet, 5, "59", "a1")._confusions()
