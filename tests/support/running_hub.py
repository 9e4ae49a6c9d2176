"""Start JupyterHub on this machine alone, with the configuration that the course ships."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
from lab import PANEL, require

CONFIG = Path(__file__).parents[2] / "hub" / "jupyterhub_config.py"
PASSWORD = secrets.token_hex(16)

# Only the authenticator, the spawner and the ports differ, so that no account is needed.
_OVERRIDES = """
load_subconfig("jupyterhub_config.py")

c.JupyterHub.authenticator_class = "shared-password"
c.SharedPasswordAuthenticator.user_password = {password!r}
c.SharedPasswordAuthenticator.allow_all = True

c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r} + "/{{username}}"
c.Spawner.args += ["--allow-root", "--LabApp.expose_app_in_browser=True"]

c.JupyterHub.bind_url = c.JupyterHub.bind_url.replace("8000", "{ports[0]}")
c.JupyterHub.hub_bind_url = c.JupyterHub.hub_bind_url.replace("8081", "{ports[1]}")
c.ConfigurableHTTPProxy.api_url = c.ConfigurableHTTPProxy.api_url.replace("8001", "{ports[2]}")
for each in c.Spawner.environment, c.JupyterHub.services[0]["environment"]:
    each["RISKTHEORY_EXCHANGE"] = each["RISKTHEORY_EXCHANGE"].replace("8082", "{ports[3]}")
"""


def _free_ports(count):
    with contextlib.ExitStack() as stack:
        probes = [stack.enter_context(socket.socket()) for _ in range(count)]
        for probe in probes:
            probe.bind(("127.0.0.1", 0))
        return [probe.getsockname()[1] for probe in probes]


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Hub:
    """A hub whose files, assignments and homes are all in `folder`. Use it in a `with`."""

    def __init__(self, folder):
        proxy = shutil.which("configurable-http-proxy")
        require(proxy, "JupyterHub's proxy is not installed: node-configurable-http-proxy")
        self.folder, self.assignments = folder, folder / "assignments"
        self.assignments.mkdir(mode=0o700)
        self._ports = _free_ports(4)
        self.address, _, _, self.exchange = (f"http://127.0.0.1:{port}" for port in self._ports)
        shutil.copy(CONFIG, folder)
        homes = str(folder / "homes")
        overrides = _OVERRIDES.format(password=PASSWORD, homes=homes, ports=self._ports)
        (folder / "overrides.py").write_text(overrides)

    def __enter__(self):
        # A Node.js that is not Debian's own does not look where Debian keeps the proxy's modules.
        environment = {"NODE_PATH": "/usr/share/nodejs"} | dict(os.environ)
        with (self.folder / "hub.log").open("wb") as log:
            self.process = psutil.Popen(
                [sys.executable, "-m", "jupyterhub", "-f", "overrides.py"],
                cwd=self.folder,
                env=environment,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        for _ in range(1500):
            if self.process.poll() is not None:
                break
            if "JupyterHub is now running" in self.log() and _is_listening(self._ports[3]):
                return self
            time.sleep(0.2)
        self.__exit__()
        raise AssertionError(self.log())

    def __exit__(self, *_):
        if self.process.poll() is None:
            family = [self.process, *self.process.children(recursive=True)]
            self.process.terminate()
            psutil.wait_procs([self.process], 90)
            for left in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    left.kill()

    def log(self):
        return (self.folder / "hub.log").read_text(errors="replace")

    def course(self, user):
        return self.folder / "homes" / user / "my-course"

    def server(self, user):
        """The process of a user's server."""
        children = self.process.children()
        return next(x for x in children if x.environ().get("JUPYTERHUB_USER") == user)

    def log_in(self, browser, user):
        """A page in a browser of this user's own, once its first notebook has a kernel."""
        page = browser.new_context(viewport={"width": 1100, "height": 800}).new_page()
        page.context.set_default_timeout(240_000)
        page.goto(self.address)
        page.fill("#username_input", user)
        page.fill("#password_input", PASSWORD)
        page.click("#login_submit")
        page.wait_for_url(f"**/user/{user}/lab**")
        await_kernel(page)
        return page


def await_kernel(page, name=""):
    ready = f"{PANEL}?.sessionContext?.kernelDisplayStatus == 'idle'"
    named = f"{PANEL}.context.path.endsWith(name)"
    page.wait_for_function(f"name => window.jupyterapp && {ready} && {named}", arg=name)
