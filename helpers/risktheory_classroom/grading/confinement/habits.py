"""Students' habits that do not suit a kernel with no screen, keyboard or network.

This runs in the student's kernel. Each habit is made to work, or noted as a reason why our run may
differ from theirs. A note can only ask for a review, so a forged one does no harm.
"""

import re
import sys
from collections.abc import Callable
from typing import Any

NOTE = "risktheory.differs"  # the source of the payload that carries a note with a cell's reply
_INSTALLERS = "pip", "conda", "mamba", "micromamba", "uv"
_SAME_ANYWHERE = {
    *(
        "time",
        "timeit",
        "prun",
        "capture",
        "config",
        "precision",
        "xmode",
        "autosave",
        "autoreload",
    ),
    *("reset", "reset_selective", "xdel", "who", "whos", "who_ls", "pinfo", "pinfo2", "pwd", "ls"),
    *("load_ext", "reload_ext", "writefile", "markdown", "latex", "html", "clear", "matplotlib"),
}
# What IPython turns %name and !command into.
_MAGIC = re.compile(r"""get_ipython\(\)\.run_(line|cell)_magic\(['"](\w+)""")
_COMMAND = re.compile(r"get_ipython\(\)\.(system|getoutput)\(")


def _note(phrase: str) -> None:
    """A later note in the same cell replaces an earlier one."""
    ipython = sys.modules.get("IPython")
    if shell := ipython and ipython.get_ipython():
        shell.payload_manager.write_payload({"source": NOTE, "phrase": phrase})


def note_error(error: BaseException | None) -> None:
    """Note an error that the student may never have seen."""
    if isinstance(error, ImportError):
        _note(f"needed {error.name or 'a module'}, which could not be imported here")
    elif isinstance(error, FileNotFoundError):
        _note("needed a file that was not handed in")
    elif isinstance(error, OSError):
        _note("could not reach a file or the network")
    elif type(error).__name__ == "UsageError":
        _note("used a magic that failed here")


def _note_magics(lines: list[str]) -> list[str]:
    code = "".join(lines)
    if _COMMAND.search(code):
        _note("ran a shell command")
    for kind, name in _MAGIC.findall(code):
        if name not in _SAME_ANYWHERE:
            _note(f"used {'%' if kind == 'line' else '%%'}{name}")
    return lines


def _noting_input(ask: Callable[..., str]) -> Callable[..., str]:
    def noted(*args: Any, **kwargs: Any) -> str:
        _note("asked for input()")
        return ask(*args, **kwargs)

    return noted


def _always_inline(enable: Callable[[str], Any]) -> Callable[[str | None], Any]:
    def enable_inline(gui: str | None = None) -> Any:
        if gui not in (None, "inline"):
            _note(f"used %matplotlib {gui}")
        return enable("inline")

    return enable_inline


def _install_nothing(line: str) -> None:
    print("Nothing is installed while a notebook is graded.")


def allow_for(shell: Any) -> None:
    shell.input_transformers_post.append(_note_magics)
    shell.events.register("post_run_cell", lambda result: note_error(result.error_in_exec))
    shell.enable_matplotlib = _always_inline(shell.enable_matplotlib)
    shell.kernel.raw_input = _noting_input(shell.kernel.raw_input)
    shell.kernel.getpass = _noting_input(shell.kernel.getpass)
    for name in _INSTALLERS:
        shell.register_magic_function(_install_nothing, "line", name)
    # IPython's own exit() would stop the kernel a moment later, in some innocent cell.
    shell.ask_exit = sys.exit  # %reset brings that one back
    shell.user_ns.update(exit=sys.exit, quit=sys.exit)
