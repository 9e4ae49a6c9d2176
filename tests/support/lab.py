"""Start `risktheory lab`, and drive JupyterLab in Chromium."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request

import pytest

COMMAND = sys.executable, "-m", "risktheory", "lab"
TOKEN = "course-test"
PANEL = "jupyterapp.shell.currentWidget"
BAD_MATHS = "mjx-merror, mjx-mtext[style*='color: red']"


def require(found, reason):
    """Skip where a tool is missing, except in CI, which must install it."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return found


def fetch(url):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"{url}?token={TOKEN}", timeout=10) as response:
        return response.read().decode()


@contextlib.contextmanager
def serve(workspace, *words, command=COMMAND, whole_notebooks=True):
    """Run the command in `workspace`, apart from the user's settings. Yields (address, process)."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    home = workspace / ".jupyter"
    if whole_notebooks:  # JupyterLab otherwise draws only the cells in view
        path = home / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"windowingMode": "none", "scrollPastEnd": False}))
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port", str(port)]
    flags += [f"--IdentityProvider.token={TOKEN}", "--LabApp.expose_app_in_browser=True"]
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_DATA_DIR": str(home)}
    address, log = f"http://127.0.0.1:{port}", workspace / "server.log"
    with log.open("wb") as stream:
        process = subprocess.Popen(
            [*command, *words, *flags], cwd=workspace, env=environment, stdout=stream, stderr=stream
        )
    try:
        for _ in range(600):
            assert process.poll() is None, log.read_text(errors="replace")
            with contextlib.suppress(OSError):
                fetch(f"{address}/api/status")
                break
            time.sleep(0.2)
        yield address, process
    finally:
        process.terminate()
        process.wait(60)


@contextlib.contextmanager
def chromium():
    names = os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"
    path = require(next(filter(None, map(shutil.which, names)), None), "Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=path, args=quiet)
        try:
            yield browser
        finally:
            browser.close()


def open_notebook(browser, address, name=None):
    """A page showing the named notebook, or whatever the server opens first, with a kernel."""
    page = browser.new_page(viewport={"width": 1100, "height": 1000})
    page.set_default_timeout(180_000)
    page.goto(
        f"{address}/{f'lab/tree/{name}' if name else ''}?token={TOKEN}{'&reset' * bool(name)}"
    )
    page.wait_for_function(
        f"window.jupyterapp && {PANEL}?.sessionContext?.kernelDisplayStatus == 'idle'"
    )
    return page


def complete(page, function, argument=None):
    """Call an asynchronous JavaScript function, and wait until it has finished.

    Never return a promise to `page.evaluate`. Chromium 150 holds it only weakly, so a garbage
    collection just after it resolves loses the result: "Resulting promise was garbage collected".
    Here the page keeps the outcome, and we poll for it.
    """
    page.evaluate(
        f"""argument => {{
            window.outcome = null;
            (async () => ({function})(argument))().then(
                () => window.outcome = {{}}, error => window.outcome = {{error: `${{error}}`}});
        }}""",
        argument,
    )
    page.wait_for_function("window.outcome")
    assert page.evaluate("window.outcome") == {}


def run_all(page):
    complete(page, "() => jupyterapp.commands.execute('notebook:run-all-cells')")
    page.wait_for_function(f"{PANEL}.sessionContext.kernelDisplayStatus == 'idle'")


def faults(page):
    """What a reader would see as broken: tracebacks, warnings, dead widgets, bad maths."""
    broken = page.locator(f"{BAD_MATHS}, [data-mime-type='application/vnd.jupyter.stderr']")
    broken = broken.or_(page.locator("[data-mime-type='application/vnd.jupyter.error']"))
    broken = broken.or_(page.locator(".jupyter-widgets-error-widget"))
    raw = page.evaluate(
        """[...document.querySelectorAll('.jp-MarkdownOutput')].flatMap(node => {
            const copy = node.cloneNode(true);
            copy.querySelectorAll('mjx-container, code').forEach(each => each.remove());
            return copy.textContent.match(/.{0,30}(\\$|\\\\[a-z]{2}|\\*\\*).{0,30}/g) ?? [];
        })"""
    )
    return [node.text_content() or node.inner_html()[:200] for node in broken.all()] + raw


def nudge(page, widget):
    """Move a widget's first control by one step, as a keyboard would, and await the new picture."""
    picture = widget.locator("img")
    before = picture.get_attribute("src")
    control = widget.locator(".noUi-handle, select").first
    control.focus()
    if control.evaluate("node => node.tagName") == "SELECT":
        control.select_option(index=control.evaluate("n => (n.selectedIndex + 1) % n.length"))
    else:
        at_end = control.get_attribute("aria-valuenow") == control.get_attribute("aria-valuemax")
        control.press("ArrowLeft" if at_end else "ArrowRight")
    page.wait_for_function(
        "([node, old]) => node.src != old && node.complete", arg=[picture.element_handle(), before]
    )
