"""Running a command under bubblewrap, with no network and no files but Python's and its own."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from risktheory_classroom.course_material import material_root
from risktheory_classroom.grading.confinement import python_files

MEGABYTES = 200  # what a notebook may write, over and above the files that it starts with
HOME = "/home/risktheory-student"
_WRITABLE = HOME, "/tmp", "/dev/shm"  # all in memory, and gone with the notebook
_MOST_LINKS = 40  # as in Linux, which takes a longer chain for a circle
_TRIAL_SECONDS = 120
_ISOLATION = (
    *("--unshare-all", "--hostname", "notebook", "--cap-drop", "ALL"),
    *("--new-session", "--die-with-parent"),
    "--as-pid-1",  # so when the kernel ends, Linux ends every process that it started
)
_ELSEWHERE = (
    "grade in a container or virtual machine that has no network and holds only this assignment"
)


class Unavailable(Exception):
    """Says why notebooks cannot be confined here, and what to do."""


def _follow(path: Path, links: dict[Path, str]) -> Path:
    """The real path, as `Path.resolve` gives it, noting in `links` each link on the way."""
    real, parts, followed = Path("/"), list(path.absolute().parts), 0
    while parts and followed < _MOST_LINKS:
        step = Path(os.path.normpath(real / parts.pop(0)))
        if step.is_symlink():
            links[step] = os.readlink(step)
            parts[:0] = Path(links[step]).parts
            followed += 1
        else:
            real = step
    return real


def _inside(path: Path, folders: Iterable[Path]) -> bool:
    return any(folder in path.parents for folder in folders)


def _view(needed: Iterable[Path], private: Iterable[Path]) -> tuple[list[str], list[Path]]:
    """Flags that show what is `needed` and cover what is `private` in it; and the covers."""
    links: dict[Path, str] = {}
    secret = {path.resolve() for path in private if os.path.exists(path)}
    shown = {_follow(path, links) for path in needed if os.path.exists(path)}
    covered = {path for path in secret - shown if _inside(path, shown)}

    def is_seen(path: Path) -> bool:
        """Whether the mounts above a path already show it."""
        return next((x in shown for x in path.parents if x in shown or x in covered), False)

    flags, covers = [], []
    for path in sorted({*shown, *covered, *links}):  # a folder comes before what it holds
        if path in covered and is_seen(path) and path.is_dir():
            flags += ["--tmpfs", str(path)]
            covers.append(path)
        elif path in covered and is_seen(path):
            flags += ["--ro-bind", os.devnull, str(path)]
        elif path in links and not is_seen(path):
            flags += ["--symlink", links[path], str(path)]
        elif path in shown and not is_seen(path):
            flags += ["--ro-bind", str(path), str(path)]
    return flags, covers


class Sandbox:
    """Bubblewrap, tried and found to work. `private` stays hidden even inside Python's folders."""

    def __init__(self, private: Iterable[Path]) -> None:
        if sys.platform != "linux":
            raise Unavailable(f"bubblewrap runs only on Linux. To be safe, {_ELSEWHERE}.")
        if not (program := shutil.which("bwrap")):
            raise Unavailable(
                "bubblewrap is not installed. Install it (on Debian or Ubuntu: "
                f"sudo apt install bubblewrap), or {_ELSEWHERE}."
            )
        home = Path(os.path.expanduser("~")).resolve()
        hidden = [
            *private,
            home,
            Path.cwd(),
            Path(tempfile.gettempdir()),
            *python_files.solutions(),
        ]
        with contextlib.suppress(FileNotFoundError):
            hidden.append(material_root())
        needed = [x for x in python_files.needed() if not home.is_relative_to(x.resolve())]
        self._program, (self._mounts, self._covers) = program, _view(needed, hidden)
        self._font_lists: list[Path] = []
        # Bubblewrap has had --size since 0.7 and --disable-userns since 0.8. The second also needs
        # to write in /proc/sys, which some containers forbid.
        for sized, no_nesting in (True, True), (True, False), (False, False):
            self._sized, self._no_nesting = sized, no_nesting
            if not (complaint := self._try()):
                self._font_lists = python_files.fill_caches()
                return
        raise Unavailable(
            f"bubblewrap failed ({complaint}). Where user namespaces are forbidden, as on Ubuntu "
            "24.04, allow them: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0. "
            f"Otherwise {_ELSEWHERE}."
        )

    def _try(self) -> str:
        command = [*self.prefix({}, 0), sys.executable, "-c", "import numpy, zmq"]
        try:
            done = subprocess.run(
                command, env=self.environment(), capture_output=True, timeout=_TRIAL_SECONDS
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return getattr(error, "strerror", "it did not answer")
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return (last_line or f"exit status {done.returncode}") if done.returncode else ""

    def environment(self) -> dict[str, str]:
        """All that the command is told. Start bubblewrap itself with it, and with nothing more."""
        lists: dict[str, list[Path]] = {
            "PATH": [Path(sys.executable).parent, Path("/usr/bin"), Path("/bin")],
            "PYTHONPATH": python_files.import_path(),
            "LD_LIBRARY_PATH": python_files.library_path(),
        }
        paths = {name: os.pathsep.join(map(str, x)) for name, x in lists.items() if x}
        return paths | {"HOME": HOME, "USER": "student", "LANG": "C.UTF-8", "MPLCONFIGDIR": HOME}

    def prefix(self, shared: Mapping[Path, bool], starts_with: int) -> list[str]:
        """What goes before a command, which will first copy in `starts_with` bytes.

        `shared` has further folders to show, each with whether it may be written in.
        """
        flags = [self._program, *_ISOLATION, "--proc", "/proc", "--dev", "/dev"]
        flags += ["--unshare-user", "--disable-userns"] * self._no_nesting
        # Above the limit, so that `written` shows the excess and the cause can be named.
        size = ["--size", str(starts_with + 2 * MEGABYTES * 10**6)] * self._sized
        for folder in _WRITABLE:
            flags += [*size, "--tmpfs", folder]
        flags += ["--dir", f"{HOME}/work", "--chdir", f"{HOME}/work"]
        for fonts in self._font_lists:
            flags += ["--ro-bind-try", str(fonts), f"{HOME}/{fonts.name}"]
        flags += self._mounts
        for path, writable in shared.items():
            flags += ["--bind" if writable else "--ro-bind", str(path), str(path)]
        for sealed in *self._covers, "/", "/dev", "/proc":
            flags += ["--remount-ro", str(sealed)]
        return [*flags, "--"]


def written(pid: int) -> int:
    """The bytes in the folders that a confined process can write in."""
    try:
        return sum(shutil.disk_usage(f"/proc/{pid}/root{folder}").used for folder in _WRITABLE)
    except OSError:  # it has ended
        return 0
