"""The page on a small class, graded through real kernels."""

import re
import zipfile
from html import unescape
from pathlib import Path

import pytest
from students import TEMPLATE, Copy, command, grades, write_roster

TAG = "<img src=x onerror=alert(1)>"
WORDS = (
    f"The insurer pays less often, </pre>{TAG} but each payment is on average as large as before."
)
OWN = "def average_payment(losses, d):\n    return sum(max(x - d, 0) for x in losses) / len(losses)"


def rows(page):
    """The text of each cell, row by row."""
    cells = [re.findall("(?s)<td>(.*?)</td>", row) for row in re.findall("(?s)<tr.*?</tr>", page)]
    return [[unescape(re.sub("<[^>]*>", "", cell)) for cell in row] for row in cells]


@pytest.fixture(scope="module")
def hw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    hw, inbox = folder / "hw", folder / "inbox"
    names = {"paste": "Test Paste", "one": TAG, "two": "Test Two", "blank": "", "absent": ""}
    roster = write_roster(folder / "class.csv", names)
    assert command("assign", TEMPLATE, "--roster", roster, "--out", hw) == 0
    Copy(hw, "paste").solve().save(inbox / "paste" / "template.ipynb")
    Copy(hw, "blank").save(inbox / "blank" / "template.ipynb")
    for student, chance in ("one", "chance = 17"), ("two", ""):
        work = Copy(hw, student).solve().write("p2-answer", OWN).write("p3-written", WORDS)
        work.append("p1-answer", f"cost = mean - deductible\n{chance}")
        work.save(inbox / student / "template.ipynb")
    assert command("grade", hw, inbox) == 0
    return hw


@pytest.fixture
def page(hw):
    return (hw / "class.html").read_text(encoding="utf-8")


def test_success_is_counted_among_those_who_handed_in(page):
    assert "Notebooks graded: 4, of 5 students" in page
    table = rows(page)
    assert ["1. A deductible", "33%", "", "", ""] in table  # 3 + 0 + 1 + 0 points of 12
    assert ["chance", "50%", "2", "1", "1"] in table
    assert ["cost", "25%", "1", "2", "1"] in table
    assert ["Written answer (2 to mark)", "", "", "", "2"] in table


def test_a_mistake_is_one_row(page):
    [row] = [row for row in rows(page) if row and "whole deductible" in row[-1]]
    assert row[:2] == ["2", "1. cost"]
    assert "Wrong in some other way: 1 answer." in page


def test_matches_are_stated_and_change_no_mark(hw, page):
    assert re.search(r"all their code is the solution's: 1 student.*Test Paste", page)
    assert [f"{TAG} (one), Test Two (two)", f"Problem 3, words{WORDS}"] in rows(page)
    assert (grades(hw)["paste"]["score"], grades(hw)["paste"]["status"]) == ("6", "graded")


def test_students_text_stays_text_and_the_page_stays_with_the_instructor(hw, page):
    assert not re.search("<(img|script|link)", page)
    assert [path.parent for path in hw.rglob("class.html")] == [hw]
    for archive in map(zipfile.ZipFile, hw.glob("*.zip")):
        assert not any(b"Word for word" in archive.read(name) for name in archive.namelist())


def test_results_of_an_earlier_version_give_a_page_with_the_marks_given_by_hand(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[2] / "fixtures" / "assignment-format-1.zip") as old:
        old.extractall(tmp_path)
    assert command("grade", tmp_path / "hw") == 0
    table = rows((tmp_path / "hw" / "class.html").read_text(encoding="utf-8"))
    assert ["3. Raising the deductible", "58%", "", "", ""] in table  # 2.5 + 1 points of 6
    assert ["1", "1. cost", "1,250 takes the whole deductible off every loss."] in table
