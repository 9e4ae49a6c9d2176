"""A kernel for one student's code: nbgrader's executor, with limits on memory and output."""

import contextlib
import logging
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from nbgrader.preprocessors import Execute

from risktheory_classroom.grading.hidden_tests import VERDICT

_KEPT_OUTPUT = 500_000  # characters a cell
_MOST_OUTPUT = 20_000_000
_SAFE_KINDS = "text/plain", "image/png", VERDICT  # Formgrader would run any HTML or script
_QUIET = logging.Logger("risktheory.kernel", logging.CRITICAL)
_ENVIRONMENT = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PIP_NO_INDEX": "1",  # a forgotten `!pip install` must not change the instructor's packages
}


class Limits(NamedTuple):
    seconds: int = 30  # for a cell
    megabytes: int = 2000


class Kernel(Execute):  # type: ignore[misc]
    """Runs cells one at a time. `alive` turns false when the kernel has died or been killed."""

    def __init__(self, limits: Limits, cancelled: threading.Event) -> None:
        super().__init__(log=_QUIET, record_timing=False, store_widget_state=False)
        self.shutdown_kernel, self.startup_timeout = "immediate", 120
        self.comm_open_handlers: dict[str, Any] = {}
        self.alive, self._limits, self._cancelled = True, limits, cancelled
        self._printed, self._deadline, self._cause = 0, float("inf"), ""

    @contextlib.contextmanager
    def running(self, files: Mapping[str, bytes]) -> Iterator["Kernel"]:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            home = Path(scratch, "work")
            home.mkdir()
            for name, content in files.items():
                if not (path := (home / name).resolve()).is_relative_to(home.resolve()):
                    raise ValueError(f"{name!r} lies outside the notebook's folder.")
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            local = {"transport": "ipc", "ip": f"{scratch}/k"} if os.name == "posix" else {}
            self.km = AsyncKernelManager(
                kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # this very Python
                connection_file=str(Path(scratch, "kernel.json")),
                log=_QUIET,
                **local,
            )
            environment = os.environ | _ENVIRONMENT | {"IPYTHONDIR": str(Path(scratch, "ipython"))}
            silence = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            with self.setup_kernel(cleanup_kc=True, cwd=str(home), env=environment, **silence):
                done = threading.Event()
                process = psutil.Process(cast(Any, self.km.provisioner).pid)
                guard = threading.Thread(target=self._watch, args=(process, done), daemon=True)
                guard.start()
                try:
                    yield self
                finally:
                    done.set()
                    guard.join()

    def _watch(self, process: psutil.Process, done: threading.Event) -> None:
        family, looks = [process], 0
        while not done.wait(0.05):
            with contextlib.suppress(psutil.Error):
                looks += 1
                if looks % 10 == 0 or not all(each.is_running() for each in family):
                    family = [process, *process.children(recursive=True)]
                if sum(each.memory_info().rss for each in family) > self._limits.megabytes * 1e6:
                    self._cause = f"used more than {self._limits.megabytes} MB of memory"
            if self._printed > _MOST_OUTPUT:
                self._cause = "printed without end"
            if self._cause or self._cancelled.is_set() or time.monotonic() > self._deadline:
                for each in family:
                    with contextlib.suppress(psutil.Error):
                        each.kill()
                return

    def output(self, outs: list[NotebookNode], msg: Any, display_id: Any, cell_index: int) -> Any:
        content = msg["content"]
        if "data" in content:
            content["data"] = {x: y for x, y in content["data"].items() if x in _SAFE_KINDS}
            content["metadata"] = {}
        self._printed += len(str(content))
        wanted = msg["msg_type"] == "error" or VERDICT in content.get("data", {})
        if self._printed > _KEPT_OUTPUT and not wanted:
            return None
        return super().output(outs, msg, None, cell_index)

    def run(self, cell: NotebookNode, seconds: int) -> str:
        """Run a cell, and say what it did if it had to be stopped."""
        self.nb, self.timeout = nbformat.v4.new_notebook(), seconds
        self.nb.cells, self._printed = [cell], 0
        self._deadline, began = time.monotonic() + seconds + 10, time.monotonic()
        try:
            self.execute_cell(cell, 0, execution_count=self.code_cells_executed + 1)
        except Exception:  # it died, ignored the interruption, or sent something unintelligible
            self.alive = False
        self._deadline = float("inf")
        if self._cancelled.is_set():
            raise InterruptedError
        errors = {output.get("ename") for output in cell.outputs}
        if self._printed > _MOST_OUTPUT:
            self._cause = "printed without end"
        if self._cause:
            self.alive = False
            return self._cause
        if "CellTimeoutError" in errors or (not self.alive and time.monotonic() - began > seconds):
            return f"ran for more than {seconds} s"
        return "" if self.alive else "crashed Python"
