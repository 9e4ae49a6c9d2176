"""Marks given by hand, resuming, and the folders of earlier versions."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import lab
import pytest
from marking import submission
from risktheory_classroom.grading.grade import grade
from risktheory_classroom.grading.kernel import Limits
from students import TEMPLATE, Copy, command, grades, write_roster

# Made by the first release, with one written answer marked. Never make it again: add another.
FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "assignment-format-1.zip"


@pytest.fixture
def old(tmp_path):
    with zipfile.ZipFile(FORMAT_1) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "hw"


def summary(hw):
    return {student: (row["score"], row["status"]) for student, row in grades(hw).items()}


def test_format_1_keeps_its_marks_grades_new_work_and_takes_a_late_student(old):
    assert json.loads((old / "assignment.json").read_bytes())["format"] == 1
    roster = write_roster(old.parent / "late.csv", {"004": "Late"})
    assert command("assign", "--roster", roster, "--out", old) == 0
    Copy(old, "004", "deductibles").solve().save(old.parent / "late" / "004" / "mine.ipynb")
    assert command("grade", old, old.parent / "late") == 0
    assert summary(old) == {
        "001": ("7.5", "graded"),
        "002": ("4", "graded"),
        "003": ("", "missing"),
        "004": ("6", "graded"),
    }
    assert json.loads((old / "assignment.json").read_bytes())["format"] == 2
    with zipfile.ZipFile(FORMAT_1) as archive:
        book = archive.read("hw/formgrader/gradebook.db")
    assert (old / "formgrader" / "gradebook-format-1.db").read_bytes() == book
    assert "Say why it pays less often." in (old / "feedback" / "001.html").read_text("utf-8")


def test_a_mark_survives_a_corrected_key_and_is_queried_when_the_work_changes(old):
    key = old / "sheets" / "deductibles.ipynb"
    content = key.read_text(encoding="utf-8")
    key.write_text(content.replace("X.sf(deductible)", "X.cdf(deductible)"), encoding="utf-8")
    assert command("grade", old) == 0
    assert summary(old)["001"] == ("6.5", "graded")

    work = Copy(old, "001", "deductibles").solve().write("p3-written", "Something else.")
    assert command("grade", old, work.save(old.parent / "001.ipynb")) == 0
    changed = "needs-review: in problem 3 the work changed after it was marked by hand"
    assert summary(old)["001"] == ("6.5", changed)


def test_an_interrupted_run_resumes_and_a_missing_sheet_is_not_a_zero(tmp_path, capsys):
    hw, mine = tmp_path / "hw", shutil.copy(TEMPLATE, tmp_path / "mine.ipynb")
    roster = write_roster(tmp_path / "class.csv", {"a1": "A", "a2": "B"})
    command("assign", "01:1-3,5", mine, "--roster", roster, "--out", hw)
    mine.unlink()
    Copy(hw, "a1", "01-claim-sizes").solve().save(tmp_path / "in" / "a1.ipynb")
    Copy(hw, "a2", "mine").solve().save(tmp_path / "in" / "a2.ipynb")

    def interrupt(line):
        if line.startswith("[1/2]"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        grade(hw, tmp_path / "in", Limits(), 1, interrupt)
    assert command("grade", hw) == 0
    assert "Notebooks to run: 1. Graded before and unchanged: 1." in capsys.readouterr().out
    comments = "problem 5 has a written answer to mark"  # those of the worked solution
    assert summary(hw) == {
        "a1": ("9", f"needs-review: 01-claim-sizes: {comments}; mine: no file"),
        "a2": ("6", "needs-review: 01-claim-sizes: no file"),
    }
    assert list(grades(hw)["a1"].values())[5:] == ["2", "2", "3", "2", "", "", ""]


def test_marking_in_formgrader(old):
    words = "It saves. <img src=x onerror='window.ran=1'> <script>window.ran=1</script>"
    work = Copy(old, "003", "deductibles").solve().write("p3-written", words)
    work.append("p1-answer", f"from IPython.display import HTML\nHTML({words!r})")
    work.append("p2-answer", "oops(")
    assert command("grade", old, work.save(old.parent / "003.ipynb")) == 0
    assert (
        command(
            "assign",
            "--roster",
            write_roster(old.parent / "more.csv", {"004": "Paper"}),
            "--out",
            old,
        )
        == 0
    )
    (old.parent / "004.pdf").write_bytes(b"%PDF-1.4 by hand")
    assert command("grade", old, old.parent / "004.pdf") == 0
    assert summary(old)["004"] == ("", "unreadable")
    assert summary(old)["003"] == (
        "4",
        "needs-review: problem 2 stopped with SyntaxError; problem 3 has a written answer to mark",
    )

    mark = sys.executable, "-m", "risktheory", "mark", "hw"
    with lab.chromium() as browser, lab.serve(old.parent, command=mark) as (address, _):
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page.goto(f"{address}/?token={lab.TOKEN}")
        page.get_by_role("link", name="deductibles").click()
        page.locator("tr:has(.needs-manual-grade .glyphicon-ok)").nth(1).wait_for()
        page.goto(f"{address}/formgrader/submissions/{submission(old, '003')}")
        page.get_by_text("The exponential law has no memory").wait_for()
        page.get_by_text("problem 2 stopped with SyntaxError").wait_for()
        page.wait_for_load_state("networkidle")
        assert page.evaluate("window.ran") is None

        def saved(kind):
            return page.expect_response(lambda r: kind in r.url and r.request.method == "PUT")

        with saved("/grade/"):
            page.locator(".panel-heading:has(#p2-test-average_payment) .no-credit").click()
        with saved("/grade/"):
            page.locator("#p3-written").fill("0.5")
            page.locator("#p3-written").blur()
        with saved("/comment/"):
            page.locator("#p3-written-comment").fill("How <much>? $e^{-d}$")
            page.locator("#p3-written-comment").blur()

        page.goto(f"{address}/formgrader/submissions/{submission(old, '004')}")
        page.get_by_text("004.pdf is not a notebook").wait_for()
        page.wait_for_load_state("networkidle")
        link = page.get_by_role("link", name="004.pdf").evaluate("link => link.href")
        assert page.request.get(link).body() == b"%PDF-1.4 by hand"
        boxes = page.locator("input.score.needs_manual_grade")
        boxes.nth(4).wait_for()
        for box, score in zip(
            page.locator("input.score").all(), ["1", "0", "2", "0", "1.5"], strict=True
        ):
            with saved("/grade/"):
                box.fill(score)
                box.blur()

    with (old / "sheets" / "deductibles.ipynb").open("a") as key:
        key.write("\n")  # any change to the key makes every notebook run again
    assert command("grade", old, old.parent / "003.ipynb") == 0
    assert summary(old)["003"] == ("4.5", "graded")
    assert summary(old)["004"] == ("4.5", "graded")
    assert "How &lt;much&gt;? <math" in (old / "feedback" / "003.html").read_text("utf-8")


def test_a_broken_key_stops_the_run_and_costs_no_student_a_mark(old, capsys):
    key = old / "sheets" / "deductibles.ipynb"
    content = key.read_bytes()
    key.write_bytes(content.replace(b"X.sf(deductible)", b"X.sf(deductable)"))
    assert command("grade", old, "--jobs", 1) == 1
    assert "problem 1: NameError" in capsys.readouterr().err
    key.write_bytes(content)
    assert command("grade", old) == 0
    assert summary(old)["001"] == ("7.5", "graded")
