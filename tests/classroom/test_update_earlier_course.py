"""Updating the folder that commit aeb3724 made, after a student has worked in it.

The fixture is that folder without its outputs, except for the statements that solutions show.
"""

import tarfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from risktheory_classroom.course_folder import fill
from risktheory_classroom.course_folder.course_copy import CourseCopy
from risktheory_classroom.course_folder.pairing import sheets_in
from risktheory_classroom.course_folder.record import fingerprint
from risktheory_classroom.course_folder.sheet_links import stored_statements
from risktheory_classroom.course_folder.updating import Outcome, update
from risktheory_classroom.course_material import material_root
from risktheory_classroom.sheets.solution_notebook import Source

MATERIAL = material_root()
SHEET, LESSON = "06-lundberg-inequality", "lessons/01-claim-sizes.ipynb"


@pytest.fixture
def mine(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "fixtures/course-aeb3724.tar.xz") as archive:
        for member in archive:
            path = tmp_path / "my-course" / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    return tmp_path / "my-course"


def solve(sheet, solutions):
    """Copy the worked solutions into a sheet, as a student with every answer right."""
    notebook, sections = nbformat.read(sheet, 4), Source(solutions).sections
    answers = {f"p{n}-answer": [x.starter or "", *x.solution] for n, x in sections.items()}
    for cell in notebook.cells:
        cell.source = "\n".join(answers.get(cell.id, [cell.source]))
    nbformat.write(notebook, sheet)


def verdicts(sheet):
    """Run a sheet in a kernel, and return all that its checks say."""
    notebook = nbformat.read(sheet, 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": sheet.parent}}).execute()
    checks = [cell for cell in notebook.cells if cell.id.endswith("-check")]
    return "\n".join(output.data["text/plain"] for cell in checks for output in cell.outputs)


def test_the_old_sheet_and_the_new_each_pass_their_own_answers(mine):
    old, new = mine / f"exercises/{SHEET}.ipynb", mine / f"exercises/{SHEET}-new.ipynb"
    solutions = f"exercises/solutions/{SHEET}.ipynb"
    assert stored_statements(mine / solutions) != stored_statements(MATERIAL / solutions)
    solve(old, mine / solutions)
    lesson = nbformat.read(mine / LESSON, 4)
    lesson.cells[0].source += "\n\nMy note."
    nbformat.write(lesson, mine / LESSON)
    work = {path: path.read_bytes() for path in (old, mine / LESSON, mine / solutions)}
    assert LESSON in fill(mine, MATERIAL).outdated

    done = update(mine, MATERIAL)
    assert {path: path.read_bytes() for path in work} == work
    assert len(done.beside) == 3
    assert done.relinked == done.mismatched == []
    for name in CourseCopy(mine, MATERIAL).shipped:
        assert (fingerprint(mine / name) == fingerprint(MATERIAL / name)) != (mine / name in work)

    solve(new, MATERIAL / solutions)
    for sheet in old, new:
        said = verdicts(sheet)
        assert said.count("Right") >= 6 and "Not " not in said, said
    assert update(mine, MATERIAL) == Outcome()


def test_a_released_version_is_known_without_its_record(mine):
    (mine / ".risktheory.json").unlink()
    done = update(mine, MATERIAL)
    assert len(done.replaced) > 50
    assert done.beside == done.mismatched == []


def test_every_shipped_sheet_can_be_matched_with_its_solutions(tmp_path):
    fill(tmp_path, MATERIAL)
    sheets = list(sheets_in(CourseCopy(tmp_path, MATERIAL), tmp_path))
    assert len(sheets) == len(list(MATERIAL.glob("exercises/*.ipynb")))
    for sheet in sheets:
        assert sheet.statements == stored_statements(sheet.solutions) != [], sheet.path
