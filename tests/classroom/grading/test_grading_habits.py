"""What real students do, graded once through real kernels. The sheet has 6 automatic points."""

import re
from unittest import mock

import pytest
from students import TEMPLATE, Copy, command, grades, write_roster

WRONG = "cost = -1"


def code(text, **saved):
    return {"cell_type": "code", "source": text, **saved}


def before_problem_1(*lines):
    return lambda work: work.write("p1-answer", "\n".join([*lines, work.text("p1-answer")]))


def saved(work, name, count, *outputs):
    work.cell(name).update(execution_count=count, outputs=list(outputs))
    return work


def as_colab_on_windows_saves(work):
    for i, cell in enumerate(work.cells):
        text = "".join(cell["source"]).replace("\n", "\r\n")
        cell.update(id=f"x{i}", metadata={"id": f"x{i}"}, source=text)


def reruns_an_earlier_cell(work):
    saved(work.append("p1-answer", "cost = cost * scale"), "p1-answer", 9)
    work.cells.insert(3, code("scale = 2", execution_count=2))
    work.cells.append(code("scale = 1", execution_count=8))


def relies_on_a_deleted_cell(work):
    shown = {"output_type": "stream", "name": "stdout", "text": ["512.3\n"]}
    saved(work.append("p1-answer", f"{WRONG}\nprint(cost)"), "p1-answer", 2, shown)


def errs_in_plain_sight(work):
    error = {"output_type": "error", "ename": "NameError"}
    saved(work.write("p1-answer", "oops"), "p1-answer", 2, error)


def defines_a_helper_below(work):
    work.write("p2-answer", "def average_payment(losses, d):\n    return np.mean(pay(losses, d))")
    work.cells.append(code("def pay(x, d):\n    return np.maximum(x - d, 0)"))


def times_a_wrong_answer(work):
    shown = {"output_type": "stream", "name": "stdout", "text": "Wall time: 123456 s\n"}
    saved(work.append("p1-answer", f"%time {WRONG}"), "p1-answer", 2, shown)


HABITS = {
    "helper": (defines_a_helper_below, "6 graded"),
    "timed": (times_a_wrong_answer, "4 graded"),
    "unnamed": (
        lambda work: work.write("p1-answer", "print(0.78, 623)"),
        "3 .*shows numbers, but does not set chance.*",
    ),
    "reset": (lambda work: work.cells.insert(0, code("%reset -f")), "6 graded"),
    "beside": (before_problem_1("import mine", "np.loadtxt('data/mine.csv')"), "6 .*beside.*"),
    "widget": (before_problem_1("%matplotlib widget"), "6 graded"),
    "colab": (as_colab_on_windows_saves, "6 graded"),
    "corrects": (
        lambda work: work.append("p1-answer", f"right = cost\n{WRONG}").cells.append(
            code("cost = right")
        ),
        "6 graded",
    ),
    "absolute": (before_problem_1("open('C:/Users/me/a.csv')"), "3 needs-review: problem 1 .*"),
    "module": (before_problem_1("import google.colab"), "3 needs-review: problem 1 .*"),
    "hidden": (
        lambda work: saved(before_problem_1("defined_later")(work), "p1-answer", 7),
        "3 needs-review: problem 1 stopped with NameError",
    ),
    "order": (reruns_an_earlier_cell, "4 .*problem 1 was last run after a cell below it"),
    "deleted": (relies_on_a_deleted_cell, "4 .*problem 1 showed other numbers when .*"),
    "raw": (
        lambda work: work.cell("p1-answer").update(cell_type="raw"),
        "3 .*chance in a text cell.*",
    ),
    "random": (
        lambda work: work.append("p1-answer", "cost = np.random.rand()"),
        "4 .*without a seed",
    ),
    "saw": (errs_in_plain_sight, "3 graded"),
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    root = tmp_path_factory.mktemp("habits")
    hw, roster = root / "hw", write_roster(root / "class.csv", dict.fromkeys(HABITS, ""))
    with mock.patch("secrets.token_hex", return_value="the same numbers every time"):
        assert command("assign", TEMPLATE, "--roster", roster, "--out", hw) == 0
    for student, (habit, _) in HABITS.items():
        habit(work := Copy(hw, student).solve())
        work.save(root / "in" / student / "a.ipynb")
    (root / "in" / "beside" / "data").mkdir()
    (root / "in" / "beside" / "data" / "mine.csv").write_text("1\n2\n")
    (root / "in" / "beside" / "mine.py").write_text("")
    (root / "in" / "beside" / "json.py").write_text("raise ImportError")
    assert command("grade", hw, root / "in", "--timeout", 120) == 0
    return grades(hw)


@pytest.mark.parametrize("student", HABITS)
def test_a_habit_earns_its_points_or_asks_for_a_review(table, student):
    assert re.fullmatch(HABITS[student][1], "{score} {status}".format(**table[student]))
