"""A class in which everything goes wrong, graded once through real kernels.

The template sheet has 3 + 2 + 1 automatic points, and 2 for a written answer.
"""

import copy
import json
import re
from unittest import mock

import nbformat
import pytest
from risktheory_classroom.assignments.folder import Assignment
from risktheory_classroom.grading.grade import Job
from risktheory_classroom.grading.kernel import Limits
from students import TEMPLATE, Copy, command, grades, write_roster

KINDS = "blank mistaken loop stubborn syntax crash memory noise truncated cells twice copier"
NAMES = {"007": "João Conceição", "=1+1": "<script>alert(1)</script> `x` $y$"}
NAMES |= {kind: f"Student {kind.title()}" for kind in [*KINDS.split(), "absent", "pdf", "tidy"]}
WORDS = "It pays less often, since <img src=x onerror=alert(1)> and $a<b$."


def hand_in(hw, inbox):
    def solved(student):
        return Copy(hw, student).solve()

    def save(work, student, name="template.ipynb"):
        return work.save(inbox / student / name)

    save(solved("007").append("p3-written", WORDS), "007")
    odd = next(path.name for path in (hw / "release").iterdir() if path.name.startswith("_1_1"))
    save(solved(odd), odd)
    save(Copy(hw, "blank"), "blank")

    work = solved("mistaken").append("p1-answer", "cost = mean - deductible\nexit()")
    peek = "def average_payment(losses, d):\n    print(losses)\n    raise KeyError(losses)"
    save(work.write("p2-answer", peek), "mistaken")

    endless = "def average_payment(losses, d):\n    while True:\n        pass"
    save(solved("loop").write("p2-answer", endless), "loop")
    deaf = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True:\n    pass"
    save(solved("stubborn").write("p2-answer", deaf), "stubborn")
    save(solved("syntax").append("p1-answer", "cost = (1 +"), "syntax")
    save(solved("crash").write("p2-answer", "import os\nos._exit(1)"), "crash")
    hog = "import time\nheap = [np.ones(10**7) for _ in range(12)]\ntime.sleep(60)"
    save(solved("memory").write("p1-answer", hog), "memory")
    noise = "import time\nwhile True:\n    print('x' * 10**6)\n    time.sleep(0.02)"
    save(solved("noise").write("p1-answer", noise), "noise")

    path = save(solved("truncated"), "truncated")
    path.write_bytes(path.read_bytes()[:2000])

    work = solved("cells").append("p1-answer", "chance = 0.123")
    work.write("p1-check", "print('Right.')\n1.0")
    work.cells.remove(work.cell("p2-check"))
    work.cells.remove(work.cell("opening-1"))
    work.cells.insert(3, copy.deepcopy(work.cell("p3-check")) | {"id": "pasted"})
    work.cells.append(copy.deepcopy(work.cell("p3-answer")))
    save(work, "cells")

    save(solved("twice"), "twice", "first.ipynb")
    save(Copy(hw, "twice"), "twice", "second.ipynb")
    save(solved("007"), "copier")
    (inbox / "pdf").mkdir()
    (inbox / "pdf" / "answers.pdf").write_bytes(b"%PDF-1.4")

    # An editor that drops ids and metadata, and a student who answers in cells of their own.
    work = Copy(hw, "tidy")
    answers = [solved("tidy").cell(f"p{n}-answer") for n in (3, 2, 1)]
    work.cells += [*answers, {"cell_type": "markdown", "source": "Fewer payments."}]
    work.content["cells"] = [{x: cell[x] for x in ("cell_type", "source")} for cell in work.cells]
    del work.content["metadata"]
    work.save(inbox / "final version (2).ipynb")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def hw(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    folder, inbox = root / "trabalho nº 1 (50%)?", root / "inbox"
    roster = write_roster(root / "class.csv", NAMES)
    with mock.patch("secrets.token_hex", return_value="the same numbers every time"):
        assert command("assign", TEMPLATE, "--roster", roster, "--out", folder) == 0
    hand_in(folder, inbox)
    before = contents(inbox)
    assert command("grade", folder, inbox, "--timeout", 6, "--memory", 600, "--jobs", 3) == 0
    assert contents(inbox) == before
    return folder


@pytest.mark.parametrize(
    ("student", "scores", "status"),
    [
        ("007", "3 2 1", "needs-review: problem 3 has a written answer to mark"),
        ("'=1+1", "3 2 1", "graded"),
        ("blank", "0 0 0", "graded"),
        ("mistaken", "1 0 1", "graded"),
        ("loop", "3 0 1", "needs-review: problem 2 ran for more than 6 s"),
        ("stubborn", "3 0 1", "needs-review: problem 2 ran for more than 6 s"),
        ("syntax", "0 2 1", "needs-review: problem 1 stopped with SyntaxError"),
        ("crash", "3 0 1", "needs-review: problem 2 crashed Python"),
        ("memory", "0 2 1", "needs-review: problem 1 used more than 600 MB of memory"),
        ("noise", "0 2 1", "needs-review: problem 1 (printed without end|ran for more than 6 s)"),
        ("cells", "2 2 1", "graded"),
        ("twice", "3 2 1", "needs-review: several files: graded twice/first.ipynb, not twice/s.*"),
        (
            "tidy",
            "3 2 1",
            "needs-review: the file final .* who sent it; problem 3 has a written .*",
        ),
    ],
)
def test_a_fault_costs_only_its_own_problem(hw, student, scores, status):
    row = grades(hw)[student]
    assert re.fullmatch(status, row["status"])
    assert [row[f"template:{n}"] for n in (1, 2, 3)] == scores.split()
    assert (row["score"], row["max_score"]) == (str(sum(map(int, scores.split()))), "8")


@pytest.mark.parametrize(
    ("student", "status"),
    [("absent", "missing"), ("truncated", "unreadable"), ("pdf", "unreadable")],
)
def test_no_silent_zero(hw, student, status):
    assert list(grades(hw)[student].values())[2:] == ["", "8", status, "", "", ""]


def test_another_students_copy_is_marked_with_the_senders_numbers(hw):
    row = grades(hw)["copier"]
    assert row["status"] == "needs-review: the file holds the copy issued to 007"
    assert Copy(hw, "copier").numbers["1"] != Copy(hw, "007").numbers["1"]
    assert row["template:1"] == "0"


def test_table_keeps_the_roster_order_and_its_text(hw):
    rows = list(grades(hw).values())
    assert list(rows[0])[:5] == ["student_id", "name", "score", "max_score", "status"]
    assert [row["name"] for row in rows] == list(NAMES.values())


def test_feedback_helps_and_hides_the_tests(hw):
    page = (hw / "feedback" / "mistaken.html").read_text(encoding="utf-8")
    assert "takes the whole deductible off every loss" in page
    assert "It stops with KeyError" in page
    cost = json.loads((hw / "results" / "mistaken" / "template.json").read_bytes())
    for hidden in "2750", "71.25", "no memory", cost["verdicts"]["p1-test-cost"]["key"]:
        assert hidden not in page
    assert len(list((hw / "feedback").iterdir())) == len(NAMES)
    assert "007" not in (hw / "feedback" / "copier.html").read_text(encoding="utf-8")


def test_students_text_never_becomes_markup(hw):
    for path in [*hw.glob("feedback/*"), *hw.glob("keys/*")]:
        assert not re.search("<script|<img", path.read_text(encoding="utf-8")), path


def test_graded_notebooks_are_valid_and_small(hw):
    notebooks = list(hw.glob("formgrader/autograded/*/*/*.ipynb"))
    assert len(notebooks) == len(NAMES) - 1
    for path in notebooks:
        nbformat.validate(json.loads(path.read_bytes()))
        assert path.stat().st_size < 1e6


def test_grading_again_runs_nothing_and_changes_nothing(hw, capsys):
    before = grades(hw)
    assert command("grade", hw, hw.parent / "inbox", "--timeout", 6, "--memory", 600) == 0
    assert "Notebooks to run: 0." in capsys.readouterr().out
    assert grades(hw) == before


def test_a_higher_limit_reopens_only_the_notebooks_that_were_stopped(hw):
    assignment = Assignment.open(hw)
    run = [x for x in assignment.students if assignment.record("results", x, "template").exists()]
    again = {x.id for x in run if not Job(assignment, x, "template").is_done(Limits(60, 600))}
    assert again == {"loop", "stubborn", "crash", "memory", "noise"}
