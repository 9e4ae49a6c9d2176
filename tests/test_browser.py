"""What a student sees: real JupyterLab, in Chromium."""

import lab
import pytest
from refresh import LESSONS

WIDGET = ".widget-vbox:has(img)"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    with lab.chromium() as browser, lab.serve(tmp_path_factory.mktemp("home")) as (address, _):
        yield browser, address


def test_the_first_lesson_opens_and_its_widget_is_live(course):
    page = lab.open_notebook(*course)
    assert page.evaluate(f"{lab.PANEL}.context.path") == f"lessons/{LESSONS[0].name}"
    page.locator(".jp-RenderedImage img").first.wait_for()  # the picture, before anything has run
    lab.run_all(page)
    lab.nudge(page, page.locator(WIDGET).first)  # times out unless the picture changes
    assert lab.faults(page) == []

    page.evaluate(
        f"""{lab.PANEL}.content.model.sharedModel.addCell(
            {{cell_type: "markdown", source: "$\\\\frac{{1}}$ and $\\\\nonsense$"}})"""
    )
    lab.run_all(page)
    page.locator(lab.BAD_MATHS).nth(1).wait_for()
    assert len(lab.faults(page)) == 2, "broken maths must not go unnoticed"
    page.close()


@pytest.mark.parametrize("path", LESSONS[1:], ids=lambda path: path.stem)
def test_the_maths_renders(course, path):
    page = lab.open_notebook(*course, f"lessons/{path.name}")
    page.wait_for_function(
        f"""{lab.PANEL}.content.widgets.every(cell => cell.model.type != "markdown"
            || !cell.model.sharedModel.source.includes("$")
            || cell.node.querySelector("mjx-container"))"""
    )
    assert lab.faults(page) == []
    page.evaluate(f"{lab.PANEL}.sessionContext.shutdown()")
    page.close()
