"""The files for Moodle and Canvas, fed to models of their importers. No notebook is run here."""

import csv
import io
import json
import random
import shutil
import zipfile
from datetime import datetime
from types import SimpleNamespace

import nbformat
import pytest
from platform_importers import Canvas, Moodle
from risktheory_classroom.assignments.folder import Assignment
from risktheory_classroom.grading.formulas import typeset
from risktheory_classroom.platforms import known_ids
from risktheory_classroom.platforms.exports import note_choices
from risktheory_classroom.platforms.hand_back import hand_back, lateness
from students import TEMPLATE, command, write_roster

CLASS = {"101": "Aluna Um", "102": "=Aluno_7_Dois", "103": "Aluna Três", "104": "Aluno Quatro"}
STATUSES = "graded", "graded", "needs-review: a written answer", "missing"
WORKSHEET = [
    *("Identifier", "Full name", "ID number", "Email address", "Status", "Grade", "Maximum Grade"),
    *("Grade can be changed", "Online text", "Last modified (grade)", "Feedback comments"),
]
GRADEBOOK = "Student", "ID", "SIS User ID", "SIS Login ID", "Section"


def save(path, rows, separator=","):
    with open(path, "w", encoding="utf-8-sig", newline="") as stream:
        csv.writer(stream, delimiter=separator).writerows(rows)
    return path


def worksheet(path, maximum="100.00", changes=(), without=()):
    """`changes` gives, by id, the cells that differ from those of a new assignment."""
    rows = []
    for i, (id_, name) in enumerate(CLASS.items(), 1):
        cells = [f"Participant 7{i}", name, id_, f"a{i}@test.example", "No submission", ""]
        cells += [maximum, "Yes", "=1+1", "-", ""]
        rows.append(dict(zip(WORKSHEET, cells, strict=True)) | dict(changes).get(id_, {}))
    header = [x for x in WORKSHEET if x not in without]
    return save(path, [header, *([row[x] for x in header] for row in rows)])


def gradebook(path, items):
    """`items` gives each column's points and then its cells."""
    columns = [*items.values(), ["(read only)", *["50.00"] * 4]]
    who = [["    Points Possible", "", "", "", ""]]
    who += [[name, f"5{i}", id_, f"u{i}", "A"] for i, (id_, name) in enumerate(CLASS.items(), 1)]
    rows = [cells + [column[i] for column in columns] for i, cells in enumerate(who)]
    return save(path, [[*GRADEBOOK, *items, "Current Score (2026)"], *rows], ";")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    roster = write_roster(folder / "class.csv", CLASS)
    assert command("assign", TEMPLATE, "--roster", roster, "--out", folder / "hw") == 0
    return folder / "hw"


@pytest.fixture
def hw(plain, tmp_path):
    return shutil.copytree(plain, tmp_path / "hw")


def give_back(hw, export=None, item=None, out_of=None, scores=(8, 3, 6, None), statuses=STATUSES):
    """Returns what the instructor is told."""
    assignment, said, standings = Assignment.open(hw), [], []
    (hw / "feedback").mkdir(exist_ok=True)
    for student, score, status in zip(assignment.students, scores, statuses, strict=True):
        standings.append(SimpleNamespace(student=student, score=score, most=8, status=status))
        page = f"<style></style><h1>For {student.id}</h1>\n\n<pre>a\n\n$b$</pre>"
        page += typeset(r"Use $\frac{1}{2}<x$.") + "</html>"
        (hw / "feedback" / f"{student.id}.html").write_text(page)
    note_choices(assignment, export, item, out_of, said.append)
    hand_back(assignment, standings, said.append)
    return "\n".join(said)


def test_moodle_hands_out_each_copy_and_takes_back_the_final_marks(tmp_path):
    hw, site = tmp_path / "hw", Moodle([71, 72, 73, 74], 100)
    assert command("assign", TEMPLATE, "--roster", worksheet(tmp_path / "w.csv"), "--out", hw) == 0
    assert [path.name for path in (hw / "upload").iterdir()] == ["moodle-copies.zip"]
    assert known_ids(Assignment.open(hw))["102"] == ["a2@test.example", "72"]
    site.upload_zip(hw / "upload" / "moodle-copies.zip")
    for number, id_ in zip(site.files, CLASS, strict=True):
        own = (hw / "release" / id_ / "template.ipynb").read_bytes()
        assert site.files[number] == {"template.ipynb": own}

    said, site.comments[71] = give_back(hw), "Written in Moodle"
    marks = hw / "upload" / "moodle-grades.csv"
    site.upload_worksheet(marks, ignore_modified=False)
    assert not any(site.grades.values())  # handing out the copies counts as a change
    assert 'tick "Allow updating records' in said
    site.upload_worksheet(marks, ignore_modified=True)
    assert site.grades == {71: 100, 72: 37.5, 73: None, 74: None}
    assert site.comments[71] == "Written in Moodle"
    assert "awaits your review: 103." in said
    assert "nothing was handed in: 104." in said
    assert ",=" not in marks.read_text("utf-8")
    site.upload_zip(hw / "upload" / "moodle-feedback.zip")
    for number, id_ in zip(site.files, CLASS, strict=True):
        assert f"For {id_}".encode() in site.files[number]["feedback.html"]


def test_a_newer_worksheet_brings_lateness_locks_and_dates(hw, tmp_path):
    changes = {
        "101": {"Status": "Submitted for grading - 2 days 3 hours late -  - ", "Grade": "90.00"},
        "102": {"Grade can be changed": "No"},
        "104": {"Status": "No submission - Assignment is overdue by: 3 days"},
    }
    changes["101"]["Last modified (grade)"] = "Monday, 2 March 2026, 9:30 AM"
    said = give_back(hw, worksheet(tmp_path / "w.csv", changes=changes))
    assert lateness(Assignment.open(hw)) == {"101": "2 days 3 hours late"}
    assert "Replaces a different mark: 101 (90.00 by 100)." in said
    assert "Moodle has locked theirs: 102." in said
    site = Moodle([71, 72, 73, 74], 100)
    site.changed[71] = datetime(2026, 3, 2, 9, 30, 40)
    site.upload_worksheet(hw / "upload" / "moodle-grades.csv", ignore_modified=False)
    assert site.grades == {71: 100, 72: None, 73: None, 74: None}


def test_a_portuguese_worksheet_with_no_ids_is_matched_by_name(hw, tmp_path):
    late = "Enviado para avaliação - 5 horas atrasado"
    rows = [["Identificador", "Nome completo", "Status", "Nota", "Nota máxima"]]
    rows += [["Participante71", "ALUNA UM", late, "", "2,50"]]
    rows += [["Participante72", "Aluna Tres", "", "", "2,50"]]
    rows += [[f"Participante7{i}", "Aluno Quatro", "", "", "2,50"] for i in (3, 4)]
    said = give_back(hw, save(tmp_path / "w.csv", rows), None, None, [5, 1, 8, 8], ["graded"] * 4)
    site = Moodle([71, 72, 73, 74], 2.5, Moodle.PORTUGUESE)
    site.upload_worksheet(hw / "upload" / "moodle-grades.csv", ignore_modified=True)
    assert site.grades == {71: 1.56, 72: 2.5, 73: None, 74: None}
    assert '"1,56"' in (hw / "upload" / "moodle-grades.csv").read_text("utf-8")
    assert "matched by full name" in said
    assert "no row for them: 102, 104." in said
    assert lateness(Assignment.open(hw)) == {"101": "5 horas atrasado"}


@pytest.mark.parametrize("other", ["103", "104"])  # the name of 103 shares a word with that of 101
def test_a_participant_number_is_not_taken_for_another_students_id(hw, tmp_path, other):
    crossed = {
        "101": {"Identifier": f"Participant {other}"},
        other: {"Identifier": "Participant 101"},
    }
    give_back(hw, worksheet(tmp_path / "w.csv", changes=crossed, without=["ID number"]))
    site = Moodle([int(other), 72, 101], 100)
    site.upload_worksheet(hw / "upload" / "moodle-grades.csv", ignore_modified=True)
    assert site.grades == {int(other): 100, 72: 37.5, 101: None}


def test_a_row_without_an_id_is_matched_by_name_but_not_one_with_another(hw, tmp_path):
    changes = {"101": {"ID number": ""}, "102": {"ID number": "999"}}
    said = give_back(hw, worksheet(tmp_path / "w.csv", changes=changes))
    assert "matched by full name: 1." in said
    assert "no row for them: 102." in said


def test_a_changed_name_keeps_its_row(hw, tmp_path):
    give_back(hw, worksheet(tmp_path / "w.csv", changes={"101": {"Full name": "Aluna Nova"}}))
    assert "Participant 71,Aluna Nova" in (hw / "upload" / "moodle-grades.csv").read_text("utf-8")


@pytest.mark.parametrize("seed", range(5))
def test_moodle_accepts_every_mark_on_any_scale(hw, tmp_path, seed):
    chance = random.Random(seed)
    most, scores = chance.randint(1, 1000), [chance.uniform(0, 8), 0, 8, 9]
    said = give_back(
        hw, worksheet(tmp_path / "w.csv", f"{most}.00"), None, 3.5, scores, ["graded"] * 4
    )
    site = Moodle([71, 72, 73, 74], most)
    site.upload_worksheet(hw / "upload" / "moodle-grades.csv", ignore_modified=True)
    expected = [scores[0] * most / 8, 0, most, most]
    assert list(site.grades.values()) == pytest.approx(expected, abs=0.0051)
    assert "Brought within" in said
    assert "--out-of 3.5 holds only in grades.csv" in said


def test_no_earlier_file_of_grades_is_left_to_be_uploaded(hw, tmp_path):
    marks = hw / "upload" / "moodle-grades.csv"
    give_back(hw, worksheet(tmp_path / "w.csv"))
    assert marks.exists()
    assert "no mark can be uploaded" in give_back(hw, statuses=["needs-review: x"] * 4)
    assert not marks.exists()
    text = (tmp_path / "w.csv").read_text("utf-8").replace("Maximum Grade", "Scale")
    (tmp_path / "w.csv").write_text(text, "utf-8")
    assert "not graded in points" in give_back(hw, tmp_path / "w.csv")
    assert not marks.exists()


def test_canvas_changes_one_column_and_only_its_final_marks(hw, tmp_path):
    items = {
        "Quiz (7)": ["5,00", "1,00", "", "", ""],
        "Ruin (8)": ["1.000,00", "", "EX", "2,00", ""],
    }
    said = give_back(hw, gradebook(tmp_path / "g.csv", items))
    assert "has 'Quiz (7)', 'Ruin (8)': choose one with --item" in said
    assert not (hw / "upload" / "canvas-grades.csv").exists()
    give_back(hw, item="ruin")
    said = give_back(hw, scores=(7, 3, 6, None))  # the choice is remembered
    site = Canvas({7: {51: 1}, 8: {52: "EX", 53: 2}})
    site.upload_gradebook(hw / "upload" / "canvas-grades.csv")
    assert site.grades == {7: {51: 1}, 8: {51: 875, 52: "EX", 53: 2}}
    assert site.points == {8: 1000}
    assert "excused: 102." in said


@pytest.mark.parametrize(
    ("items", "asked", "out_of", "expected"),
    [
        ({"Ruin (8)": ["4.00", "", "", "", ""]}, None, None, {8: {51: 4, 52: 1.5}}),
        ({"Quiz (7)": ["4.00", "1.00", "", "", ""]}, None, None, None),
        ({"Q (7)": ["4", *[""] * 4], "HW (8)": ["8", *[""] * 4]}, None, None, {8: {51: 8, 52: 3}}),
        ({"Ruin (7)": ["4", *[""] * 4], "Ruin (8)": ["8", *[""] * 4]}, "Ruin", None, None),
        ({"Ruin (7)": ["0.00", *[""] * 4]}, "7", 16, {7: {51: 16, 52: 6}}),
        ({"Quiz (7)": ["4", *[""] * 4]}, "Ruin", 16, {"Ruin": {51: 16, 52: 6}}),
        ({}, None, None, {"hw": {51: 8, 52: 3}}),
    ],
)
def test_the_choice_of_canvas_column(hw, tmp_path, items, asked, out_of, expected):
    give_back(hw, gradebook(tmp_path / "g.csv", items), asked, out_of)
    site, marks = Canvas({}), hw / "upload" / "canvas-grades.csv"
    if marks.exists():
        site.upload_gradebook(marks)
    assert (site.grades or None) == expected


def test_canvas_feedback_opens_under_the_name_that_canvas_gives_it(hw, tmp_path):
    paths = {
        "101": "umaluna_LATE_51_901_hw_2_.ipynb",
        "102": "export/doisaluno_52_902_work/template.ipynb",
        "103": "tresaluna_53_903_scan.pdf",
        "104": "umaluna_51_904_template.ipynb",  # which a classmate sent
    }
    for id_, path in paths.items():
        (hw / "received" / id_).mkdir(parents=True)
        (hw / "received" / id_ / "template.json").write_text(json.dumps({"path": path}))
    said = give_back(hw, gradebook(tmp_path / "g.csv", {}))
    site = Canvas({}, {(51, 901): "hw_2_.ipynb", (52, 902): "work.zip"})
    site.reupload(hw / "upload" / "canvas-feedback.zip")
    notebook = nbformat.reads(site.comments[51][1].decode(), 4)
    nbformat.validate(notebook)
    assert "For 101" in notebook.cells[0].source
    assert r"&#36;\frac{1}{2}&lt;x&#36;" in notebook.cells[0].source
    assert not {"\n", "$"} & set(notebook.cells[0].source)
    assert b"For 102" in zipfile.ZipFile(io.BytesIO(site.comments[52][1])).read("feedback.html")
    assert "to attach it to: 103, 104." in said


def test_a_late_student_joins_the_zip_and_the_others_stay_in_it(tmp_path):
    hw, lines = tmp_path / "hw", worksheet(tmp_path / "w.csv").read_bytes().splitlines(True)
    for part in lines[1:4], lines[4:]:
        (tmp_path / "w.csv").write_bytes(b"".join([lines[0], *part]))
        assert command("assign", TEMPLATE, "--roster", tmp_path / "w.csv", "--out", hw) == 0
    site = Moodle([71, 72, 73, 74], 100)
    site.upload_zip(hw / "upload" / "moodle-copies.zip")
    assert all(site.files.values())


def test_a_wrong_file_or_flag_is_refused_and_changes_nothing(hw, tmp_path, capsys):
    others = save(tmp_path / "g.csv", [GRADEBOOK, ["Outro, Aluno", "9", "999", "u9", "B"]])
    for flags, complaint in [
        (["--roster", write_roster(tmp_path / "class.csv", CLASS)], "is neither Moodle's"),
        (["--roster", others], "no student of this assignment"),
        (["--item", "HW"], "Give that as --roster"),
    ]:
        assert command("grade", hw, *flags) == 1
        assert complaint in capsys.readouterr().err
    for maximum in "0", "nan", "1e9", "ten":
        with pytest.raises(SystemExit):
            command("grade", hw, "--out-of", maximum)
    assert not (hw / "platform.json").exists()
