"""Lone notebooks on a host like Colab: old Jupyter libraries, and no other dependency of ours."""

import os
import shutil

import hosted
import lab
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from refresh import ROOT, WIDGET_VIEW

EVERY_KIND = [
    """
import risktheory as rt
import ipywidgets, importlib.util

absent = "jupyterlab", "nbformat", "nbgrader", "python_calamine", "charset_normalizer"
print(ipywidgets.__version__, [name for name in absent if importlib.util.find_spec(name)])
""",
    """
seen = []

def draw(ax, limit, law):
    seen.append((limit, law.mean()))
    ax.plot([0, limit], [0, law.mean()])

laws = {"small": rt.Exponential(mean=1), "large": rt.Exponential(mean=5)}
rt.explore(draw, alt="A line", limit=rt.slider("Limit", [10, 20]), law=rt.choice("Law", laws))
""",
    'rt.ask("What is one in four?", 0.25, solution="A quarter.")',
    'rt.ask("Which?", "this", options=["this", "that"], mistakes=[("that", "No.")], solution="a")',
    hosted.USE_EVERY_WIDGET,
    "print(seen)",
]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    uv = lab.require(os.environ.get("UV") or shutil.which("uv"), "uv is not installed")
    return hosted.install(uv, tmp_path_factory.mktemp("host"))


def shown(cell):
    return "".join(x.get("text") or x.data.get("text/plain", "") for x in cell.outputs)


def read(path):
    return nbformat.read(path, as_version=4)


def test_every_kind_of_widget_and_question_answers(python, tmp_path):
    notebook = new_notebook(cells=[new_code_cell(code) for code in EVERY_KIND])
    cells = hosted.execute(python, notebook, tmp_path).cells
    assert shown(cells[0]) == "7.7.1 []\n"
    assert shown(cells[-1]) == "[(10, 1.0), (20, 1.0), (20, 5.0)]\n"

    models = notebook.metadata.widgets["application/vnd.jupyter.widget-state+json"].state

    def parts(model_id):
        yield models[model_id]
        for child in models[model_id].state.get("children", []):
            yield from parts(child.removeprefix("IPY_MODEL_"))

    figure, number, choice = (
        [
            part
            for x in cell.outputs
            if WIDGET_VIEW in x.data
            for part in parts(x.data[WIDGET_VIEW].model_id)
        ]
        for cell in cells[1:4]
    )
    (picture,) = (part for part in figure if part.model_name == "ImageModel")
    assert picture.buffers[0]["data"] != cells[1].outputs[0].data["image/png"]  # it was redrawn
    assert "Right." in number[-1].state.value
    assert "Not yet.</b> No." in choice[-1].state.value


def test_a_lone_sheet_checks_and_draws_another_that_works_alone(python, tmp_path):
    sheet = read(ROOT / "exercises/01-claim-sizes.ipynb")
    cells = {cell.id: cell for cell in sheet.cells}
    cells["p1-answer"].source = "per_loss, per_payment = 640, 1250"
    cells["practise"].source = cells["practise"].source.replace(
        '# practise("01', 'practise("01:1,4'
    )
    hosted.execute(python, sheet, tmp_path)
    assert shown(cells["p1-check"]).count("Right.") == 2
    assert "(practice/01-claim-sizes-1.ipynb)" in cells["practise"].outputs[0].data["text/markdown"]
    solutions = read(tmp_path / "practice/solutions/01-claim-sizes-1.ipynb")
    assert (
        sum("image/png" in x.get("data", {}) for c in solutions.cells for x in c.get("outputs", []))
        == 1
    )

    drawn = read(tmp_path / "practice/01-claim-sizes-1.ipynb")
    shutil.rmtree(tmp_path / "practice")
    cells = {cell.id: cell for cell in drawn.cells}
    cells["p1-answer"].source += "\nper_payment = (scale + deductible) / (shape - 1)"
    hosted.execute(python, drawn, tmp_path)
    assert shown(cells["p1-check"]) == "per_loss: Not attempted yet.\nper_payment: Right."


def test_the_workbook_reads_a_csv_file_and_asks_for_what_a_spreadsheet_needs(python, tmp_path):
    rows = [
        f"{2015 + i % 8}-{1 + i * 5 % 12:02}-{1 + i * 11 % 28:02};{(120 / (i + 0.5)) ** 0.4:.3f}"
        for i in range(120)
    ]
    (tmp_path / "claims.csv").write_text("\n".join(["Data;Indenização", *rows]), encoding="cp1252")
    (tmp_path / "claims.xlsx").write_bytes(b"PK\x03\x04")
    workbook = read(ROOT / "lessons/18b-your-own-claims.ipynb")
    settings = next(cell for cell in workbook.cells if "rt.ClaimsStudy(" in cell.source)
    settings.source = (
        "import risktheory as rt\n"
        "study = rt.ClaimsStudy(file='claims.csv', decimal='.', unit='reais', period=(2015, 2022), "
        "limit=50, loading=0.3, reinsurer_loading=0.5, cost_of_capital=0.1, target=0.01)"
    )
    last = "try:\n    rt.read_claims('claims.xlsx')\nexcept ValueError as error:\n    print(error)"
    workbook.cells += [
        new_code_cell("print(len(study.claims), study.stopped)"),
        new_code_cell(last),
    ]
    hosted.execute(python, workbook, tmp_path)
    assert shown(workbook.cells[-2]) == "120 False\n"
    assert "%pip install python-calamine" in shown(workbook.cells[-1])
