"""A kernel for one student's code: nbgrader's executor, with limits on memory, output and files."""

import contextlib
import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from nbgrader.preprocessors import Execute

from risktheory_classroom.grading.confinement import habits, safe_outputs, sandbox, student_kernel
from risktheory_classroom.grading.confinement.judge import ONE_THREAD
from risktheory_classroom.grading.confinement.pipes import Pipes
from risktheory_classroom.grading.confinement.plain_data import MOST_BYTES
from risktheory_classroom.grading.confinement.sandbox import Sandbox

_KEPT_OUTPUT = 500_000  # characters a cell
_MOST_OUTPUT = 20_000_000
_LONGEST_NOTE = 100  # characters
_STARTING_SECONDS = 120
_DEEPEST = 50  # folders within folders; Python cannot copy or delete a thousand
_LONGEST_TMPDIR = 60  # bytes; a socket's whole path may have 103 on macOS, and 107 on Linux
_QUIET = logging.Logger("risktheory.kernel", logging.CRITICAL)
_ENVIRONMENT = ONE_THREAD | {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PIP_NO_INDEX": "1",  # a forgotten `!pip install` must not change the instructor's packages
}


class Limits(NamedTuple):
    seconds: int = 30  # for a cell
    megabytes: int = 2000


def _folder_for_sockets() -> str:
    for folder in tempfile.gettempdir(), "/tmp", "/var/tmp":
        short = len(os.fsencode(os.path.realpath(folder))) <= _LONGEST_TMPDIR or os.name != "posix"
        if short and os.access(folder, os.W_OK):
            return folder
    raise ValueError(f"Set TMPDIR to a folder whose path has at most {_LONGEST_TMPDIR} characters.")


def _lay_out(files: Mapping[str, bytes], folder: Path) -> None:
    """Of two names that clash, the later stands. A name that cannot be a file here is left out."""
    folder.mkdir()
    for name, content in reversed(list(files.items())):
        with contextlib.suppress(OSError, ValueError):
            path = (folder / name).resolve()
            if folder in path.parents[:_DEEPEST]:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as stream:
                    stream.write(content)


class _Manager(AsyncKernelManager):
    """Starts our own kernel program, after `prefix` if it is to be confined."""

    prefix: list[str]

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        program = [sys.executable, "-m", student_kernel.__name__, "-f", self.connection_file]
        return [*self.prefix, *program, *(extra_arguments or [])]

    async def interrupt_kernel(self) -> None:  # type: ignore[override]
        if not self.prefix:
            await super().interrupt_kernel()
            return
        with contextlib.suppress(psutil.Error):  # bubblewrap itself would die of the signal
            for each in psutil.Process(cast(Any, self.provisioner).pid).children(recursive=True):
                each.send_signal(signal.SIGINT)


class Kernel(Execute):  # type: ignore[misc]
    """Runs cells one at a time. `alive` turns false when the kernel has died or been killed.

    After a cell has run, `differs` says why it may have run otherwise for the student.
    """

    def __init__(self, limits: Limits, cancelled: threading.Event, box: Sandbox | None) -> None:
        super().__init__(log=_QUIET, record_timing=False, store_widget_state=False)
        self.shutdown_kernel, self.startup_timeout = "immediate", _STARTING_SECONDS
        self.comm_open_handlers: dict[str, Any] = {}
        self.alive, self.differs = True, ""
        self.judges_memory: Callable[[], int] = lambda: 0  # an answer may make a check use much
        self._limits, self._cancelled, self._sandbox = limits, cancelled, box
        self._printed, self._deadline, self._cause = 0, float("inf"), ""

    @contextlib.contextmanager
    def running(self, files: Mapping[str, bytes]) -> Iterator["Kernel"]:
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            tempfile.TemporaryDirectory(dir=_folder_for_sockets()) as short,
        ):
            given, sockets = Path(scratch, "given").resolve(), Path(short, "s").resolve()
            _lay_out(files, given)
            sockets.mkdir()
            with self._started(given, sockets, sum(map(len, files.values()))):
                if self._sandbox:
                    # Our only folder that the kernel can write in. The connections outlast it.
                    shutil.rmtree(sockets)
                # Only now, so that no file of the student's is imported while the kernel starts.
                copy = f"__import__('shutil').copytree({str(given)!r}, '.', dirs_exist_ok=True);"
                if files and (
                    fault := self.run(nbformat.v4.new_code_cell(copy), _STARTING_SECONDS)
                ):
                    raise ValueError(f"While it was given its files, a kernel {fault}.")
                yield self

    @contextlib.contextmanager
    def _started(self, given: Path, sockets: Path, size: int) -> Iterator[None]:
        local = {"transport": "ipc", "ip": f"{sockets}/k"} if os.name == "posix" else {}
        self.km = manager = _Manager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # this very Python
            connection_file=str(sockets / "kernel.json"),
            log=_QUIET,
            **local,
        )
        work = given.with_name("work")
        work.mkdir()
        if self._sandbox:
            manager.prefix = self._sandbox.prefix({given: False, sockets: True}, size)
            environment = self._sandbox.environment()
        else:
            manager.prefix = []
            environment = os.environ | {"IPYTHONDIR": str(given.with_name("ipython"))}
        streams = {
            "stdin": subprocess.PIPE,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.DEVNULL,
        }
        try:
            self.start_new_kernel(cwd=str(work), env=environment | _ENVIRONMENT, **streams)
            self.start_new_kernel_client()
        except RuntimeError as error:
            advice = " If it does so again, try --unconfined." if self._sandbox else ""
            raise ValueError(f"A kernel failed to start ({error}).{advice}") from None
        with self.setup_kernel(cleanup_kc=True):
            self._process = cast(Any, manager.provisioner).process
            self._pipes = Pipes(self._process.stdout, self._process.stdin)
            self._root = psutil.Process(self._process.pid)
            # Under bubblewrap, the kernel is its only child.
            self._python = self._root.children()[0] if self._sandbox else self._root
            self._most_written = size + sandbox.MEGABYTES * 10**6
            done = threading.Event()
            guard = threading.Thread(target=self._watch, args=(done,), daemon=True)
            guard.start()
            try:
                yield
            finally:
                done.set()
                guard.join()
                self.kill()
                self._process.wait()
                for pipe in self._pipes:
                    with contextlib.suppress(OSError):  # it holds what could not be sent
                        pipe.close()

    def _family(self) -> list[psutil.Process]:
        try:
            return [self._python, *self._python.children(recursive=True)]
        except psutil.Error:
            return []

    def kill(self) -> None:
        """End the kernel and every process that it started."""
        for each in [self._python] if self._sandbox else self._family():
            with contextlib.suppress(psutil.Error):
                each.kill()
        if os.name == "posix" and not self._sandbox:
            with contextlib.suppress(OSError):  # children whose parents have gone
                os.killpg(self._process.pid, signal.SIGKILL)

    def _check_output(self) -> None:
        if self._printed > _MOST_OUTPUT:
            self._cause = "printed without end"
        if self._sandbox and sandbox.written(self._python.pid) > self._most_written:
            self._cause = f"wrote more than {sandbox.MEGABYTES} MB of files"

    def _watch(self, done: threading.Event) -> None:
        family, looks = [self._python], 0
        while not done.wait(0.05):
            with contextlib.suppress(psutil.Error):
                looks += 1
                if looks % 10 == 0 or not all(each.is_running() for each in family):
                    family = self._family()
                used = max(sum(each.memory_info().rss for each in family), self.judges_memory())
                if used > self._limits.megabytes * 1e6:
                    self._cause = f"used more than {self._limits.megabytes} MB of memory"
            self._check_output()
            if self._cause or self._cancelled.is_set() or time.monotonic() > self._deadline:
                self.kill()
                return

    def ask(self, request: bytes) -> bytes:
        """Put a judge's request to a test that is running. Another thread must be in `run`."""
        self._pipes.send(request)
        return self._pipes.receive(MOST_BYTES)

    def output(self, outs: list[NotebookNode], msg: Any, display_id: Any, cell_index: int) -> Any:
        content = msg["content"]
        if "data" in content:
            content["data"], content["metadata"] = safe_outputs.displayable(content["data"]), {}
        self._printed += len(str(content))
        if self._printed > _KEPT_OUTPUT and msg["msg_type"] != "error":
            return None
        return super().output(outs, msg, None, cell_index)

    def on_cell_executed(self, **kwargs: Any) -> None:
        super().on_cell_executed(**kwargs)
        for payload in kwargs["execute_reply"]["content"].get("payload", []):
            if payload.get("source") == habits.NOTE:
                self.differs = "".join(filter(str.isprintable, payload["phrase"][:_LONGEST_NOTE]))

    def run(self, cell: NotebookNode, seconds: int) -> str:
        """Run a cell, and say what it did if it had to be stopped."""
        self.nb, self.timeout = nbformat.v4.new_notebook(), seconds
        self.nb.cells, self._printed, self.differs = [cell], 0, ""
        self._deadline, began = time.monotonic() + seconds + 10, time.monotonic()
        count = self.code_cells_executed + 1
        try:
            self.execute_cell(cell, 0, execution_count=count)
        except Exception:  # it died, ignored the interruption, or sent something unintelligible
            self.alive = False
        self._deadline = float("inf")
        if self._cancelled.is_set():
            raise InterruptedError
        cell.outputs, cell.execution_count = safe_outputs.storable(cell.outputs), count
        errors = {output.get("ename") for output in cell.outputs}
        self._check_output()
        if self._cause:
            self.alive = False
            return self._cause
        if "CellTimeoutError" in errors or (not self.alive and time.monotonic() - began > seconds):
            return f"ran for more than {seconds} s"
        return "" if self.alive else "crashed Python"
