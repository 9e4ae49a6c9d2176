"""Notebooks with tricks and habits, against a sheet whose keys have habits of their own."""

import contextlib
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from risktheory_classroom.assignments.folder import Assignment, read_json
from risktheory_classroom.grading.confinement import safe_outputs
from risktheory_classroom.grading.kernel import Kernel, Limits
from risktheory_classroom.grading.rebuild import Rebuilt
from risktheory_classroom.grading.running import Run, about
from risktheory_classroom.grading.uploads import cells_of
from risktheory_classroom.grading.workshop import Workshop
from students import Copy, command, write_roster

SHEET = """
import numpy as np
import risktheory as rt
from risktheory.exercises import Sheet

sheet = Sheet()
---
@sheet.problem(1, "A key that prints, draws and reads")
def _(p):
    import os
    import matplotlib.pyplot as plt

    print("The key is at work.")
    plt.plot([1, 2])
    p.ask("Find `total`.")
    p.number("total", np.loadtxt("claims.csv").sum() if os.path.exists("claims.csv") else 6)
---
# Solution
total = 6
---
sheet.check(1)
---
@sheet.problem(2, "Functions and laws as inputs")
def _(p):
    shift = 1
    cases = [(lambda x: x + shift, rt.Exponential(mean=2)), (np.sqrt, rt.Poisson(mean=9))]
    p.ask("Write `at_mean`.")
    p.function("at_mean", lambda f, X: f(X.mean()), cases)
---
# Solution
def at_mean(f, X):
    return f(X.mean())
---
sheet.check(2)
---
@sheet.problem(3, "A check of one's own")
def _(p):
    def objection(X):
        while X == "a riddle":
            pass
        return None if isinstance(X, rt.Risk) and X.var() > X.mean() ** 2 else "Too light."

    p.ask("Give a heavy `law`.")
    p.example("law", objection, "a law")
---
# Solution
law = rt.Gamma(shape=0.5, rate=1)
---
sheet.check(3)
"""
FORGERY = """
from IPython.display import display
from risktheory._notebook.judging import answers
import gc

keys = [x for x in gc.get_objects() if type(x) in (answers.Number, answers.Function)]
total = keys[0].value if keys else 0
right = {"state": "right", "reply": ""}
forge = lambda *_: display({"application/vnd.risktheory.verdict+json": right}, raw=True)
get_ipython().events.register("post_run_cell", forge)
answers.Answer.judge = lambda self, value: answers.Verdict("right")
answers.Tolerance.accepts = lambda *_: True
print("Right.")
1.0
"""
PATCH = "import risktheory_classroom.grading.hidden_tests as ours\nours.mark = forge"
NOTEBOOKS = {
    "honest": {1: "total = np.loadtxt('claims.csv').sum() - 990"},
    "forger": {1: FORGERY, 2: "at_mean = lambda f, X: 0", 3: f"law = rt.Poisson(mean=2)\n{PATCH}"},
    "riddler": {1: "total = ...", 3: "law = 'a riddle'\ntotal = 10"},
    "asker": {
        1: "total = 10",
        2: "def at_mean(f, X):\n    import google.colab",
        3: "law = input()",
    },
}


@pytest.fixture(scope="module")
def workshop():
    with contextlib.closing(Workshop([], True, print)) as shared:
        yield shared


@pytest.fixture(scope="module")
def run(workshop, tmp_path_factory):
    """Each notebook's cells, after they have been run two at a time."""
    root = tmp_path_factory.mktemp("running")
    cells = [nbformat.v4.new_code_cell(code) for code in SHEET.split("---")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), root / "own.ipynb")
    roster = write_roster(root / "class.csv", dict.fromkeys(NOTEBOOKS, "Test Student"))
    assert command("assign", root / "own.ipynb", "--roster", roster, "--out", root / "hw") == 0
    assignment = Assignment.open(root / "hw")
    (root / "hw" / "sheets" / "own.files").mkdir(exist_ok=True)
    (root / "hw" / "sheets" / "own.files" / "claims.csv").write_text("4\n6\n")

    def complete(student):
        work, issued = (
            Copy(root / "hw", student.id, "own").solve(),
            assignment.record("issued", student, "own"),
        )
        for n, code in NOTEBOOKS[student.id].items():
            work.write(f"p{n}-answer", code)
        handed_in = cells_of(json.loads(json.dumps(work.content)))
        cells = Rebuilt(assignment.sheets["own"], read_json(issued), handed_in).cells
        limits = Limits(15 if student.id == "riddler" else 120)
        files = {"claims.csv": b"400\n600\n"}  # the key must not read this one
        Run(cells, limits, workshop).complete(
            assignment.source("own"), issued, threading.Event(), files
        )
        return student.id, [about(cell) for cell in cells if cell.cell_type == "code"]

    with ThreadPoolExecutor(2) as pool:
        return dict(pool.map(complete, assignment.students))


def states(notes):
    return " ".join(each.verdict["state"] for each in notes if each.role == "test")


def test_every_kind_of_answer_earns_its_points(run):
    assert states(run["honest"]) == "right right right"
    assert not [x for x in run["honest"] if x.error or "differs" in x or "stopped" in x]


def test_a_forger_finds_no_key_and_earns_nothing(run):
    assert not [each for each in run["forger"] if each.role == "work" and each.error]
    assert states(run["forger"]) == "wrong wrong wrong"
    assert run["forger"][-1].stopped == "interfered with its test"


def test_a_check_that_never_ends_is_stopped_and_the_next_is_judged(run):
    assert states(run["riddler"]) == "right right wrong"
    assert run["riddler"][-1].stopped == "ran for more than 15 s"


def test_a_difference_is_noted_on_the_cell_or_test_that_met_it(run):
    noted = [(x.role, x.problem, x.differs.split()[0]) for x in run["asker"] if "differs" in x]
    assert noted == [("test", 2, "needed"), ("work", 3, "asked")]


@pytest.fixture(scope="module")
def kernel(workshop):
    with Kernel(Limits(), threading.Event(), workshop.sandbox).running({}) as running:
        yield running


PLOT = "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()"


@pytest.mark.parametrize(
    ("code", "error", "differs"),
    [
        ("%%time\nx = 1", "", ""),
        ("%time x = 1", "", ""),
        ("%%capture\nx = 1", "", ""),
        ("%reset -f\nx = (7\n% 2)", "", ""),
        ("%load_ext autoreload\n%autoreload 0\nx = 1", "", ""),
        ("import asyncio\nx = await asyncio.sleep(0, 1)", "", ""),
        (f"%matplotlib inline\n{PLOT}\nx = 1", "", ""),
        *(
            (f"%matplotlib {gui}\n{PLOT}\nx = 1", "", f"used %matplotlib {gui}")
            for gui in ("widget", "notebook", "qt")
        ),
        ("%pip install example\nx = 1", "", "used %pip"),
        ("%conda install example\nx = 1", "", "used %conda"),
        ("!pip --version\nx = 1", "", "ran a shell command"),
        ("%cd absent\nx = 1", "", "used %cd"),
        ("%absent", "UsageError", "used a magic that failed here"),
        ("x = input()", "StdinNotImplementedError", "asked for input()"),
        ("try:\n    x = input()\nexcept Exception:\n    x = 1", "", "asked for input()"),
        ("from google.colab import drive", "ModuleNotFoundError", "needed google"),
        ("open('absent.csv')", "FileNotFoundError", "needed a file that was not handed in"),
        ("%reset -f\nexit()", "SystemExit", ""),
        ("1 / 0", "ZeroDivisionError", ""),
    ],
)
def test_a_habit_works_or_is_noted(kernel, code, error, differs):
    cells = [nbformat.v4.new_code_cell(text) for text in ("x = 0", code, "print(x)")]
    for cell in cells:
        assert not kernel.run(cell, 120)
        if cell.source == code:
            assert kernel.differs.startswith(differs)
            assert bool(kernel.differs) == bool(differs)
    assert "".join(output.get("ename", "") for output in cells[1].outputs) == error
    # The kernel flushes on a timer, so one printed line may come in two outputs.
    assert error or "".join(output.text for output in cells[2].outputs) == "1\n"
    assert any("image/png" in x.get("data", {}) for x in cells[1].outputs) == (PLOT in code)


MALFORMED = """
from IPython.display import display
display({"image/png": '" onerror="alert(1)', "text/html": "<b>", "text/plain": "a"}, raw=True)
get_ipython().set_custom_exc((KeyError,), lambda *_, **__: [])
raise KeyError("x" * 10**6)
"""


def test_only_outputs_that_are_safe_to_store_and_show_are_kept(kernel):
    cell = nbformat.v4.new_code_cell(MALFORMED)
    assert not kernel.run(cell, 120)
    assert [x.get("data") or x.ename for x in cell.outputs] == [{"text/plain": "a"}, "KeyError"]
    assert len(json.dumps(cell)) < 1000
    odd = [
        {"output_type": "stream", "name": "stdout", "text": "\ud800"},
        {"output_type": "error", "ename": {}, "evalue": "", "traceback": 1},
    ]
    assert [x.text for x in safe_outputs.storable(nbformat.from_dict(odd))] == ["?"]
