"""What the hub starts for a student, with `python -m`, in place of `jupyterhub-singleuser`.

It runs as the student, so their home is read and written with their permissions and no more.
"""

import contextlib
import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jupyterhub.singleuser.extension import JupyterHubSingleUser

from risktheory_classroom import quiet_lab
from risktheory_classroom.course_folder import fill
from risktheory_classroom.course_material import DEFAULT_COURSE, material_root
from risktheory_classroom.files import write
from risktheory_classroom.hub.assignments_page import PATH, AssignmentsPage
from risktheory_classroom.hub.homework import Homework
from risktheory_classroom.hub.terms import ADDRESS_VARIABLE

_MENU_RANK = 900  # between Tabs and Settings


@contextlib.contextmanager
def _carrying_on(what: str) -> Iterator[None]:
    """With a full disk, say, the student must still get in, to put it right."""
    try:
        yield
    except (ValueError, OSError) as error:
        logging.getLogger(__name__).error("%s: %s", what, error)


@contextlib.contextmanager
def _assignments_menu() -> Iterator[None]:
    """JupyterLab takes menus only from a file of settings, which it reads as it starts."""
    address = os.environ["JUPYTERHUB_SERVICE_PREFIX"] + PATH
    link = {"text": "Get and hand in…", "url": address, "newBrowserTab": True}
    menu = {"id": "jp-mainmenu-assignments", "label": "Assignments", "rank": _MENU_RANK}
    menus = [menu | {"items": [{"command": "help:open", "args": link}]}]
    settings = json.dumps({"@jupyterlab/mainmenu-extension:plugin": {"menus": menus}})
    before = os.environ.get("JUPYTER_CONFIG_PATH")
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, "labconfig", "default_setting_overrides.json"), settings)
        os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        yield
        del os.environ["JUPYTER_CONFIG_PATH"]
        os.environ.update({"JUPYTER_CONFIG_PATH": before} if before else {})


def _initialised() -> Any:
    extensions = dict.fromkeys(quiet_lab.NBGRADER_SERVER_EXTENSIONS, False)
    server = JupyterHubSingleUser.make_serverapp(
        config=quiet_lab.default_config(),
        jpserver_extensions={JupyterHubSingleUser.get_extension_package(): True, **extensions},
    )
    server.aliases.update(JupyterHubSingleUser.aliases)
    server.initialize(argv=sys.argv[1:], starter_extension=JupyterHubSingleUser.name)
    hubs_own = server.web_app.settings["page_config_hook"]

    def tidy(handler: object, page: quiet_lab.Page) -> quiet_lab.Page:
        return quiet_lab.tidy_page(handler, hubs_own(handler, page))

    server.web_app.settings["page_config_hook"] = tidy
    return server


def main() -> None:
    if "JUPYTERHUB_API_TOKEN" not in os.environ:
        sys.exit("JupyterHub starts this. On your own computer, use `risktheory lab`.")
    os.umask(0o077)  # classmates have accounts on the same machine
    course = Path.home() / DEFAULT_COURSE
    with _carrying_on(f"The course was not put in {course}"):
        fill(course, material_root())
    os.environ["JUPYTERHUB_ROOT_DIR"] = str(course if course.is_dir() else Path.home())
    os.environ.setdefault("JUPYTERHUB_DEFAULT_URL", quiet_lab.FIRST_PAGE)
    if exchange := os.environ.get(ADDRESS_VARIABLE):
        homework = Homework(course, exchange, os.environ["JUPYTERHUB_API_TOKEN"])
        with _carrying_on("The assignments were not fetched"):
            for offer in homework.offers():
                homework.fetch(offer)
        with _assignments_menu():
            server = _initialised()
        route = re.escape(server.base_url + PATH), AssignmentsPage, {"homework": homework}
        server.web_app.add_handlers(".*$", [route])
    else:
        server = _initialised()
    server.start()


if __name__ == "__main__":
    main()
