"""What `risktheory lab` prints, and the first screen that it shows."""

import os
import re
import signal
import socket
import subprocess
import time
import urllib.request

import lab
import pytest
from risktheory_classroom.course_folder.open_notebooks import open_notebooks

COMMAND = *lab.COMMAND, "--no-browser", "--allow-root", "--ip=127.0.0.1"
# A 1366 x 768 screen, less a task bar and a browser's tabs, address and bookmarks.
WINDOW = {"width": 1366, "height": 600}
QUESTION = "What is the chance that it nevertheless runs out of money?"


def printed(workspace, words):
    """The server's output, once it holds these words."""
    for _ in range(900):
        text = (workspace / "server.log").read_text(errors="replace")
        if words in text:
            return text
        time.sleep(0.2)
    pytest.fail(text)


def apart(workspace):
    """Options for a process that must not meet the user's own Jupyter."""
    home = str(workspace / ".jupyter")
    environment = os.environ | {"JUPYTER_CONFIG_DIR": home, "JUPYTER_DATA_DIR": home}
    return {"cwd": workspace, "env": environment}


def run(workspace, *flags):
    command = [*COMMAND, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **apart(workspace))


def test_a_new_student_sees_three_lines_and_then_the_question(tmp_path, monkeypatch):
    with (
        lab.chromium() as browser,
        lab.serve(tmp_path, whole_notebooks=False) as (address, process),
    ):
        page, asked = browser.new_page(viewport=WINDOW), []
        page.set_default_timeout(180_000)
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{address}/?token={lab.TOKEN}")
        idle = f"window.jupyterapp && {lab.PANEL}?.sessionContext?.kernelDisplayStatus == 'idle'"
        page.wait_for_function(idle)
        picture = page.locator(".jp-RenderedImage img").first
        picture.wait_for()
        page.screenshot(path=tmp_path / "first-screen.png")

        question = page.locator("p", has_text=QUESTION)
        view = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer").bounding_box()
        assert question.bounding_box()["y"] > view["y"]
        assert view["y"] + view["height"] - picture.bounding_box()["y"] > 100
        code = page.locator(".jp-CodeCell .cm-content:visible").all()
        assert all(each.bounding_box()["y"] > WINDOW["height"] for each in code)
        assert page.locator(".Toastify__toast, .jp-Dialog").count() == 0
        assert [url for url in asked if re.search("/lab/api/(news|update)", url)] == []
        assert [url for url in asked if not url.startswith((address, "data:", "blob:"))] == []

        question.click()
        for _ in range(3):  # as the lesson says
            page.keyboard.press("Shift+Enter")
        page.get_by_label("Futures shown").wait_for()

        where, at, stop = printed(tmp_path, "Ctrl+C").splitlines()
        assert where == f"Your course is in {(tmp_path / 'my-course').resolve()}."
        assert at == f"It is open at {address}/lab/tree/lessons/00-start-here.ipynb"

        monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / ".jupyter/runtime"))
        lesson = (tmp_path / "my-course/lessons/00-start-here.ipynb").resolve()
        assert open_notebooks() == {lesson}, "an update would leave it alone"

        kernel = f"{lab.PANEL}.sessionContext.session.kernel"
        page.evaluate(f"void {kernel}.requestExecute({{code: 'import os; os._exit(1)'}})")
        printed(tmp_path, "kernel died")
        page.wait_for_function(idle)
        page.close()
    assert "signal" not in (tmp_path / "server.log").read_text()
    assert list((tmp_path / ".jupyter").rglob("*.jupyterlab-settings")) == []


def test_a_port_in_use_and_an_unknown_flag_are_reported(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = run(tmp_path, f"--port={port}", "--port-retries=0", "--prot=1")
    assert done.returncode == 1
    assert f"port {port} is already in use" in done.stderr
    assert "prot" in done.stderr
    assert "It is open" not in done.stdout


def test_a_bad_value_is_reported(tmp_path):
    done = run(tmp_path, "--port=many")
    assert done.returncode != 0
    assert "many" in done.stderr


def test_a_flag_brings_the_log_back(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    with lab.serve(tmp_path, "--log-level=INFO", "--notebook-dir=elsewhere"):
        text = printed(tmp_path, "Ctrl+C")
    assert f"local directory: {(tmp_path / 'elsewhere').resolve()}" in text


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")
def test_in_a_terminal_the_address_lets_one_in_and_one_ctrl_c_stops_it(tmp_path):
    keyboard, terminal = os.openpty()
    with (tmp_path / "server.log").open("wb") as log:
        process = subprocess.Popen(
            [*COMMAND, "--port=0"], stdin=terminal, stdout=log, stderr=log, **apart(tmp_path)
        )
    try:
        address = printed(tmp_path, "Ctrl+C").splitlines()[1].split()[-1]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(address, timeout=120) as response:
            assert "/lab/tree/lessons/00-start-here.ipynb" in response.url
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
    finally:
        process.kill()
        os.close(keyboard)
        os.close(terminal)
    assert len(printed(tmp_path, "Ctrl+C").splitlines()) == 3
