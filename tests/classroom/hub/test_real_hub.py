"""Two students on a real JupyterHub, in real browsers. The tests tell one story, in order."""

import json
import subprocess
import sys
import urllib.error
import urllib.request
import zipfile

import psutil
import pytest
from lab import PANEL, chromium, complete, faults, run_all
from running_hub import CONFIG, Hub, await_kernel
from students import TEMPLATE, Copy, command, grades, write_roster

NAMES = {"Test-A": "Test Student A", "test-b": "Test Student B", "test-c": "Test Student C"}
LESSON = "lessons/00-start-here.ipynb"
COPY = "assignments/hw1/template.ipynb"


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    hub = Hub(tmp_path_factory.mktemp("hub"))
    roster = write_roster(hub.folder / "class.csv", NAMES)
    assert command("assign", TEMPLATE, "--roster", roster, "--out", hub.assignments / "hw1") == 0
    with hub:
        yield hub


@pytest.fixture(scope="module")
def browser(hub):
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def pages(hub, browser):
    return {user: hub.log_in(browser, user) for user in ("test-a", "test-b")}


def type_and_save(page, name, texts):
    """Open a notebook, and replace the text of some cells, given by id or by place."""
    complete(page, "path => jupyterapp.commands.execute('docmanager:open', {path})", name)
    await_kernel(page, name)
    page.evaluate(
        f"""texts => [...{PANEL}.model.cells].forEach((cell, i) => {{
            const text = texts[cell.id] ?? texts[i];
            if (text) cell.sharedModel.setSource(text);
        }})""",
        texts,
    )
    complete(page, f"() => {PANEL}.context.save()")


def assignments_page(page):
    page.get_by_role("menuitem", name="Assignments").click()
    with page.context.expect_page() as opened:
        page.get_by_role("menuitem", name="Get and hand in").click()
    opened.value.get_by_role("heading", name="hw1").wait_for()
    return opened.value


def test_each_student_gets_the_course_on_a_tidy_page_and_runs_a_lesson(hub, pages):
    for user, page in pages.items():
        assert page.evaluate(f"{PANEL}.context.path") == LESSON
        run_all(page)
        assert faults(page) == []
        code = page.evaluate(f"{PANEL}.model.toJSON().cells.filter(x => x.cell_type == 'code')")
        assert code and all(cell["execution_count"] for cell in code)
        assert page.locator(".Toastify__toast").count() == 0
        assert "Nbgrader" not in page.locator("#jp-MainMenu").inner_text()
        assert hub.course(user).stat().st_mode & 0o077 == 0


def test_each_gets_their_own_copy_and_nothing_else_of_the_assignment(hub, pages):
    for user, student in ("test-a", "Test-A"), ("test-b", "test-b"):
        released = hub.assignments / "hw1" / "release" / student / "template.ipynb"
        assert list(hub.course(user).glob("assignments/*/*")) == [hub.course(user) / COPY]
        assert (hub.course(user) / COPY).read_bytes() == released.read_bytes()


def test_everything_listens_on_this_machine_alone(hub, pages):
    family = [hub.process, *hub.process.children(recursive=True)]
    sockets = [x for process in family for x in process.net_connections()]
    assert {x.laddr.ip for x in sockets if x.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_one_student_cannot_open_the_others_server(hub, pages):
    visit = pages["test-a"].context.new_page()
    assert visit.goto(f"{hub.address}/user/test-a/assignments").status == 200
    for path in "lab", "assignments", f"api/contents/{COPY}":
        assert visit.goto(f"{hub.address}/user/test-b/{path}").status == 403
    visit.close()


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer not-a-token"}])
def test_the_exchange_answers_only_those_whom_the_hub_knows(hub, headers):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(urllib.request.Request(f"{hub.exchange}/assignments", headers=headers))


def test_both_hand_in_and_are_graded(hub, pages):
    hw = hub.assignments / "hw1"
    for student, problems in ("Test-A", (1, 2, 3)), ("test-b", (2,)):
        solved, page = Copy(hw, student).solve(), pages[student.lower()]
        answers = {f"p{n}-answer": solved.text(f"p{n}-answer") for n in problems}
        if student == "test-b":  # it needs a file that is handed in beside the notebook
            (hub.course(student) / COPY).with_name("effect.txt").write_text("none")
            answers["p3-answer"] = "effect = open('effect.txt').read()"
        type_and_save(page, COPY, answers)
        tab = assignments_page(page)
        assert "Not handed in" in tab.inner_text("body")
        tab.get_by_role("button", name="Hand in hw1").click()
        assert tab.get_by_role("status").inner_text().startswith("Handed in")
        assert tab.get_by_role("alert").count() == 0
        tab.close()
    assert command("grade", hw, hw / "inbox") == 0
    found = {x: (row["score"], row["status"].partition(":")[0]) for x, row in grades(hw).items()}
    assert found == {
        "Test-A": ("6", "graded"),
        "test-b": ("3", "needs-review"),  # the extra file might hold the answers that are missing
        "test-c": ("", "missing"),
    }


def test_a_closed_assignment_takes_nothing_and_feedback_waits_to_be_returned(hub, pages):
    hw, page = hub.assignments / "hw1", pages["test-b"]
    type_and_save(page, COPY, {"p1-answer": "cost = 'too late'"})
    tab = assignments_page(page)
    assert "You have saved since then" in tab.get_by_role("alert").inner_text()
    assert tab.get_by_role("link", name="feedback").count() == 0
    (hw / "closed").touch()
    (hw / "feedback").rename(hw / "returned")
    tab.get_by_role("button", name="Hand in hw1").click()
    tab.get_by_text("hw1 was not handed in. hw1 is closed.").wait_for()
    with zipfile.ZipFile(hw / "inbox" / "test-b" / "work.zip") as work:
        assert b"too late" not in work.read("template.ipynb")
    tab.get_by_role("link", name="Read your feedback").click()
    tab.get_by_role("heading", name="Feedback for Test Student B").wait_for()
    assert "3 of 8 points" in tab.inner_text("body")


def test_a_second_log_in_keeps_edits_and_brings_back_what_is_missing(hub, browser, pages):
    course, page = hub.course("test-a"), pages["test-a"]
    type_and_save(page, LESSON, {"0": "My own note"})
    first_server = hub.server("test-a")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"{hub.address}/hub/home")
    page.wait_for_load_state("networkidle")
    page.click("#stop")
    page.get_by_role("button", name="Start My Server").wait_for()
    page.context.close()
    assert not first_server.is_running()
    before = {name: (course / name).read_bytes() for name in (LESSON, COPY)}
    assert "".join(json.loads(before[LESSON])["cells"][0]["source"]) == "My own note"
    (course / "exercises" / "README.md").unlink()
    (course.parent / "random.py").write_text("raise SystemExit('not the standard library')")

    hub.log_in(browser, "test-a")
    assert {name: (course / name).read_bytes() for name in before} == before
    assert (course / "exercises" / "README.md").is_file()


def test_the_hub_does_not_start_while_students_could_read_the_answers(tmp_path):
    (tmp_path / CONFIG.name).write_bytes(CONFIG.read_bytes())
    (tmp_path / "assignments").mkdir()
    (tmp_path / "assignments").chmod(0o755)
    words = [sys.executable, "-m", "jupyterhub", "--show-config"]
    result = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode and "only its owner can open" in result.stderr
