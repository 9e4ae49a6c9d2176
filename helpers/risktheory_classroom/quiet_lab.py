"""JupyterLab with a tidy page and a quiet terminal.

Everything here is set for one run. No file of Jupyter's settings is written.
"""

import logging
import re
from collections.abc import Mapping, Sequence
from typing import Any

Page = dict[str, Any]

FIRST_PAGE = "/lab/tree/lessons/00-start-here.ipynb"
NBGRADER_SERVER_EXTENSIONS = tuple(
    f"nbgrader.server_extensions.{name}"
    for name in ("assignment_list", "course_list", "formgrader", "validate_assignment")
)
# The plugin behind the pop-up about news, and behind the requests for news and updates.
_ANNOUNCEMENTS = "@jupyterlab/apputils-extension:announcements"

# Jupyter logs its address and its stopping as critical, and two real troubles as mere information.
_ROUTINE = re.compile(r"To access the server|is listening on|Shutting down|received signal")
_PORT_IN_USE = re.compile(r"port \d+ is already in use")
_KERNEL_DIED = re.compile(r"Restarter: restarting kernel")
_ASKS_FOR_LOG = re.compile(r"--(debug|log[-_]level|\w+\.log_level)\b")


def page_without_news(_handler: object, page: Page) -> Page:
    """A `page_config_hook`: no pop-up about news or builds, and no request for either."""
    disabled = [*page.get("disabledExtensions", []), _ANNOUNCEMENTS]
    return page | {"disabledExtensions": disabled, "buildCheck": False}


def tidy_page(handler: object, page: Page) -> Page:
    """A student's `page_config_hook`, which also hides nbgrader's buttons.

    Its "Validate" would pass a sheet with no answers in it.
    """
    shown = [each for each in page["federated_extensions"] if "nbgrader" not in each["name"]]
    return page_without_news(handler, page) | {"federated_extensions": shown}


class _TroubleOnly(logging.Filter):
    """Pass errors, and the warnings of the start, which are about flags and settings.

    Later warnings are routine: a notebook that is not signed, or a tab left from yesterday.
    """

    started = False

    def filter(self, record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if _KERNEL_DIED.search(message):
            record.msg, record.args = "A notebook's kernel died, and is being restarted.", ()
            return True
        if record.levelno == logging.CRITICAL:
            return not _ROUTINE.search(message)
        least = logging.ERROR if self.started else logging.WARNING
        return record.levelno >= least or bool(_PORT_IN_USE.search(message))


def default_config() -> Any:
    """Settings that the user's flags and files may overrule."""
    import zmq
    from jupyter_server.services.kernels.kernelmanager import MappingKernelManager
    from traitlets.config import Config

    config = Config()
    config.ServerApp.answer_yes = True  # one Ctrl+C is enough
    config.LabApp.extension_manager = "readonly"  # the usual one asks the internet for updates
    if hasattr(MappingKernelManager, "transport_encryption") and zmq.has("curve"):
        config.MappingKernelManager.transport_encryption = "auto"  # or every kernel warns
    return config


def _with_settings(flags: Sequence[str], settings: Mapping[str, str]) -> list[str]:
    """The user's flags, and a flag for each setting that they leave alone."""
    given = " ".join(flag.partition("=")[0] for flag in flags if flag.startswith("-"))
    given = given.replace("notebook-dir", "root_dir")
    ours = [
        f"--{name}={value}" for name, value in settings.items() if name.split(".")[1] not in given
    ]
    return [*flags, *ours]


def serve(flags: Sequence[str], settings: Mapping[str, str], *, nbgrader: bool = False) -> None:
    """Run JupyterLab until it is stopped, printing its address and any trouble.

    `flags` are the user's, and `settings` such as {"ServerApp.root_dir": ...} yield to them.
    The server runs in this very process, so whatever stops the command stops the server.
    """
    from jupyterlab.labapp import LabApp

    trouble = _TroubleOnly()
    filters = []
    if not any(map(_ASKS_FOR_LOG.match, flags)):
        filters.append(trouble)
        for application in "LabApp", "JupyterNotebookApp":  # each logs apart from the server
            logging.getLogger(application).addFilter(trouble)
    extensions = {} if nbgrader else dict.fromkeys(NBGRADER_SERVER_EXTENSIONS, False)
    server = LabApp.make_serverapp(
        config=default_config(),
        jpserver_extensions={LabApp.get_extension_package(): True, **extensions},
        logging_config={"handlers": {"console": {"filters": filters}}},
    )
    server.aliases.update(LabApp.aliases)
    server.initialize(argv=_with_settings(flags, settings), starter_extension=LabApp.name)
    server.web_app.settings["page_config_hook"] = page_without_news if nbgrader else tidy_page

    def announce() -> None:
        trouble.started = True
        # Jupyter writes dots for a token that the user chose.
        print(f"It is open at {server.public_url.removesuffix('?token=...')}")
        print("To stop it, save your work and press Ctrl+C here.", flush=True)

    server.io_loop.add_callback(announce)
    server.start()
