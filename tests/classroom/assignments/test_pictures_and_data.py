"""An instructor's own sheet, with pictures and data files."""

import base64
import io
import json
import shutil
import zipfile

import nbformat
import pytest
from lab import chromium
from PIL import Image
from platform_importers import Canvas, Moodle
from risktheory_classroom.sheets.links import links
from risktheory_classroom.sheets.practice import cell, dumps, notebook
from students import Copy, command, grades, write_roster

OPENING = "import numpy as np\nfrom risktheory.exercises import Sheet\n\nsheet = Sheet()"
KEY = '''@sheet.problem(1, "Losses", "by hand")
def _(p):
    share = p.given("share", 2, [2, 3, 4, 5])
    p.ask("""Divide the total of [the losses](data/losses.csv) by <<share>>, as `answer`.
        ![A plot](<my plot.png>) %s""")
    p.hint("![](hint.png) [More](hint.csv)")
    p.number("answer", np.loadtxt("data/losses.csv").sum() / share)
    p.written("Says why.", points=1)'''
SOLUTION = 'share = 2\nx = np.loadtxt("data/losses.csv")\n\n# Solution\nanswer = sum(x) / share'
COLOURS = "red", "blue", "green", "yellow", "black", "white"


def png(colour):
    stream = io.BytesIO()
    Image.new("RGB", (120, 40), colour).save(stream, "PNG")
    return stream.getvalue()


def encoded(colour):
    return base64.b64encode(png(colour)).decode()


def colours(text):
    return {colour for colour in COLOURS if encoded(colour) in text}


def pasted(text, name, colour):
    made = cell("markdown", text, colour)
    return made | {"attachments": {name: {"image/png": encoded(colour)}}}


def own_sheet(folder, asked="", opening="", solution=""):
    """Students may see red, blue and green. Yellow is in a hint; black and white are private."""
    (folder / "data").mkdir(parents=True)
    (folder / "data" / "losses.csv").write_text("10\n20\n30\n")
    for name in "hint.csv", "results.csv", ".secret.txt":
        (folder / name).write_text("private")
    for name, colour in ("my plot.png", "green"), ("hint.png", "yellow"):
        (folder / name).write_bytes(png(colour))
    cells = [
        pasted("![image.png](attachment:image.png)", "image.png", "red"),
        pasted("![image.png](attachment:image.png)", "image.png", "blue"),
        pasted("The picture here was deleted.", "old.png", "white"),
        cell("code", f"{OPENING}\n{opening}", "opening"),
        cell("code", KEY % asked, "key"),
        pasted("The derivation: ![](attachment:working.png)", "working.png", "black"),
        cell("code", f"{SOLUTION}\n{solution}", "solution"),
        cell("code", "sheet.check(1)", "check"),
    ]
    (folder / "exam.ipynb").write_text(dumps(notebook(cells)))
    return folder / "exam.ipynb"


def assign(sheet, hw, *flags):
    roster = write_roster(sheet.with_name("class.csv"), {"a1": "Aluna Um"})
    return command("assign", sheet, "--roster", roster, "--out", hw, *flags)


def released(hw, student="a1"):
    folder = hw / "release" / student
    return sorted(x.relative_to(folder).as_posix() for x in folder.rglob("*") if x.is_file())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('![a [b]](f(1).png "title") [d](d%20e.csv#top)', [("f(1).png", True), ("d e.csv", False)]),
        ("[![](small.png)](large.png)", [("small.png", True), ("large.png", False)]),
        ("<IMG width=9 src='a b.png'> <a href=d.csv>d</a>", [("a b.png", True), ("d.csv", False)]),
        ("![x][1] [y]\n\n[1]: a.png\n[y]: d.csv", [("a.png", True), ("d.csv", False)]),
        ("`![](a.png)`\n```\n[d](d.csv)\n```\n<!-- [key](key.csv) -->", []),
        ("![](https://test.example/a.png)", [("", True)]),
    ],
)
def test_links_as_people_write_them(text, expected):
    assert [(link.file, link.is_picture) for link in links(text)] == expected


def test_a_copy_and_its_key_have_what_students_are_shown_and_no_more(tmp_path):
    hw = tmp_path / "hw"
    assert assign(own_sheet(tmp_path / "mine"), hw) == 0
    shutil.rmtree(tmp_path / "mine")
    late = write_roster(tmp_path / "late.csv", {"a2": "Aluno Dois"})
    assert command("assign", "--roster", late, "--out", hw) == 0
    for student in "a1", "a2":
        assert released(hw, student) == ["data/losses.csv", "exam.ipynb"]
        work = Copy(hw, student, "exam")
        nbformat.validate(nbformat.from_dict(work.content))
        found = {x["id"]: seen for x in work.cells if (seen := colours(json.dumps(x)))}
        assert found == {"opening-0": {"red"}, "opening-1": {"blue"}, "p1-statement": {"green"}}
        assert colours((hw / "keys" / f"{student}.html").read_text()) == {"red", "blue", "green"}


def test_hints_bring_their_files_and_a_statement_may_name_a_pasted_picture(tmp_path):
    sheet = own_sheet(tmp_path / "mine", "![](attachment:working.png)")
    assert assign(sheet, tmp_path / "hw", "--hints") == 0
    assert released(tmp_path / "hw") == ["data/losses.csv", "exam.ipynb", "hint.csv"]
    statement = Copy(tmp_path / "hw", "a1", "exam").cell("p1-statement")
    assert colours(json.dumps(statement)) == {"green", "yellow", "black"}


def test_private_files_stay_behind_and_each_is_named(tmp_path, capsys):
    asked = "[a](class.csv) [b](exam.ipynb) [c](../other.csv) [d](.secret.txt) [e](gone.csv) "
    asked += "[f](link.csv) [g](old/keys.html) Save `hint.csv`."
    sheet = own_sheet(tmp_path / "mine", asked, 'out = "results.csv"', "np.savetxt(out, [answer])")
    (tmp_path / "other.csv").write_text("private")
    sheet.with_name("link.csv").symlink_to(tmp_path / "other.csv")
    sheet.with_name("old").mkdir()
    for name in "assignment.json", "keys.html":
        (sheet.with_name("old") / name).write_text("private")
    assert assign(sheet, tmp_path / "hw") == 0
    assert released(tmp_path / "hw") == ["data/losses.csv", "exam.ipynb"]
    said = capsys.readouterr().out
    assert "students get data/losses.csv." in said
    assert {x.split()[0] for x in said.splitlines() if "is not handed out" in x} == {
        *("class.csv", "exam.ipynb", "../other.csv", ".secret.txt", "gone.csv", "link.csv"),
        *("old/keys.html", "hint.csv", "results.csv"),
    }
    assert sheet.with_name("results.csv").read_text() == "private"


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"asked": "![](gone.png)"}, "the picture gone.png was not found"),
        ({"asked": "![](results.csv)"}, "notebooks do not show"),
        ({"asked": "![](attachment:image.png)"}, "is the name of several"),
        ({"asked": "[all](large.csv)"}, "limit of 10 MB"),
        ({"solution": "open('results.csv')"}, "To hand out a file, link to it"),
    ],
)
def test_a_sheet_that_would_reach_students_broken_is_refused(tmp_path, capsys, changes, complaint):
    sheet = own_sheet(tmp_path / "mine", **changes)
    sheet.with_name("large.csv").write_bytes(bytes(10**7))
    assert assign(sheet, tmp_path / "hw") == 1
    assert complaint in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_two_sheets_cannot_overwrite_each_others_data(tmp_path, capsys):
    first, second = own_sheet(tmp_path / "one"), own_sheet(tmp_path / "two")
    (second.parent / "data" / "losses.csv").write_text("1\n2\n")
    roster = write_roster(tmp_path / "class.csv", {"a1": ""})
    second = second.rename(second.with_name("other.ipynb"))
    assert command("assign", first, second, "--roster", roster, "--out", tmp_path / "hw") == 1
    assert "different files called data/losses.csv" in capsys.readouterr().err


def test_a_practice_sheet_has_them_too(tmp_path):
    assert command("sheets", own_sheet(tmp_path / "solutions"), "--students", 1) == 0
    assert colours((tmp_path / "exam.ipynb").read_text()) == {"red", "blue", "green", "yellow"}
    assert (tmp_path / "data" / "losses.csv").read_text() == "10\n20\n30\n"


def test_moodle_from_hand_out_to_marks(tmp_path):
    hw, sheet = tmp_path / "hw", own_sheet(tmp_path / "mine", opening="open('results.csv')")
    header = "Identifier,Full name,ID number,Status,Grade,Maximum Grade\n"
    (tmp_path / "w.csv").write_text(f"{header}Participant 71,Aluna Um,a1,,,10.00\n")
    assert command("assign", sheet, "--roster", tmp_path / "w.csv", "--out", hw) == 0
    site = Moodle([71], 10)
    site.upload_zip(hw / "upload" / "moodle-copies.zip")
    data = zipfile.ZipFile(io.BytesIO(site.files[71]["unzip-beside-the-notebook.zip"]))
    assert data.namelist() == ["data/losses.csv", "results.csv"]

    folder = tmp_path / "in" / "Nome Novo_71_assignsubmission_file"
    Copy(hw, "a1", "exam").solve().save(folder / "exam.ipynb")
    (tmp_path / "w.csv").write_text(
        f"{header}Participant 71,Aluna Um,a1,Sent - 1 day late,,10.00\n"
    )
    assert command("grade", hw, folder.parent, "--roster", tmp_path / "w.csv", "--out-of", 6) == 0
    row = grades(hw)["a1"]
    assert list(row)[4:] == ["status", "exam:1", "late", "scaled_score"]
    assert (row["status"], row["late"], row["scaled_score"]) == ("graded", "1 day late", "3")
    site.upload_worksheet(hw / "upload" / "moodle-grades.csv", ignore_modified=True)
    assert site.grades == {71: 5}  # the written half was left blank
    (marked,) = hw.glob("formgrader/autograded/a1/*/exam.ipynb")
    assert colours(marked.read_text()) == {"red", "blue", "green"}

    key = hw / "sheets" / "exam.ipynb"
    key.write_text(key.read_text().replace("Says why.", "Says how."))
    assert command("grade", hw) == 0
    page = (hw / "keys" / "a1.html").read_text()
    assert ("Says how." in page, colours(page)) == (True, {"red", "blue", "green"})


def test_canvas_from_the_class_page_to_marks(tmp_path):
    hw, sheet = tmp_path / "hw", own_sheet(tmp_path / "mine")
    (tmp_path / "g.csv").write_text(
        "Student,ID,SIS User ID,SIS Login ID,Section,Ruin (8)\nPoints Possible,,,,,3.00\n"
        '"Um, Aluna",51,a1,um,A,\n"Dois, Aluno",52,a2,dois,A,\n'
    )
    assert command("assign", sheet, "--roster", tmp_path / "g.csv", "--out", hw) == 0
    with chromium() as browser:
        page, saved = browser.new_page(), {}
        page.set_default_timeout(120_000)
        page.goto((hw / "upload" / "copies.html").as_uri())
        page.get_by_label("Your id").fill("a1")
        page.keyboard.press("Enter")
        for name in "exam.ipynb", "unzip-beside-the-notebook.zip":
            with page.expect_download() as download:
                page.get_by_role("link", name=name).click()
            saved[name] = download.value.path().read_bytes()
    assert zipfile.ZipFile(io.BytesIO(saved[name])).read("data/losses.csv") == b"10\n20\n30\n"
    work = Copy(hw, "a1", "exam")
    work.content = json.loads(saved["exam.ipynb"])
    work.cells = work.content["cells"]
    assert colours(json.dumps(work.cells)) == {"red", "blue", "green"}
    work.solve().save(tmp_path / "in" / "umaluna_LATE_51_901_exam.ipynb")

    assert command("grade", hw, tmp_path / "in") == 0
    assert [(x["status"], x["late"]) for x in grades(hw).values()] == [
        ("graded", "late"),
        ("missing", ""),
    ]
    site = Canvas({8: {}}, {(51, 901): "exam.ipynb"})
    site.upload_gradebook(hw / "upload" / "canvas-grades.csv")
    site.reupload(hw / "upload" / "canvas-feedback.zip")
    assert site.grades == {8: {51: 1.5}}
    assert "1 of 2 points" in json.loads(site.comments[51][1])["cells"][0]["source"][0]
