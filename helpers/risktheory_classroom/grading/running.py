"""Running a rebuilt notebook to its end, whatever its cells do."""

import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import nbformat
from jupyter_core.utils import ensure_event_loop
from nbformat import NotebookNode

from risktheory_classroom.grading.confinement.reporter import DONE
from risktheory_classroom.grading.kernel import Kernel, Limits
from risktheory_classroom.grading.workshop import Workshop

_PREPARATION_SECONDS = 300
_PARTING_SECONDS = 5  # when a test's cell has ended, only its last word remains to be read
_CELLS_OF_TIME = 10  # a whole notebook has the time of this many cells
_OUT_OF_TIME = "was not run, since the notebook had used up its time"


def about(cell: NotebookNode) -> Any:
    """What grading has noted on a cell: its role and problem, later its error or verdict.

    `differs`, if present, says why our run may not be the student's. It follows "problem 3".
    """
    return cell.metadata.risktheory


def _error(cell: NotebookNode) -> str:
    name = next((str(x.ename)[:80] for x in cell.outputs if x.output_type == "error"), "")
    return "SyntaxError" if name == "_IncompleteInputError" else name  # Python 3.13's unclosed (


def _answer_name(cell: NotebookNode) -> str:
    return cell.metadata.nbgrader.grade_id.rpartition("-")[2]


def _failure(stopped: str, error: str) -> dict[str, str]:
    """Never leave a test without a verdict: nbgrader takes silence for success."""
    return {"state": "wrong", "reply": f"When tested, it {stopped or f'stopped with {error}'}."}


def _show(cell: NotebookNode) -> None:
    """Give a test the output from which nbgrader reads its points, and a line for the marker."""
    verdict = about(cell).verdict
    lines = [f"{verdict['state'].capitalize()}. {verdict['reply']} {verdict.get('detail', '')}"]
    lines += [f"{x.capitalize()}: {verdict[x]}" for x in ("given", "key") if x in verdict]
    points = cell.metadata.nbgrader.points if verdict["state"] == "right" else 0
    cell.source = f"# Test of {_answer_name(cell)}"
    cell.outputs = [
        nbformat.v4.new_output("stream", name="stdout", text="\n".join(lines)),
        nbformat.v4.new_output("execute_result", {"text/plain": repr(float(points))}),
    ]


class _Judging:
    """One notebook's judge. We wait for it in a thread, while the kernel is watched in this one."""

    def __init__(self, workshop: Workshop, sheet: Path, issued: Path) -> None:
        self._workshop, self._key = workshop, (sheet.absolute(), issued.absolute())
        self._thread = ThreadPoolExecutor(1)
        self._appoint()

    def _appoint(self) -> None:
        self._judge = self._workshop.borrow_judge()
        self._loading = self._thread.submit(self._judge.load, *self._key)
        self._task: Future[Any] = self._loading

    def await_key(self, cancelled: threading.Event) -> None:
        if self._loading.done() and not self._loading.result() and not self._judge.alive:
            self._workshop.give_back(self._judge)
            self._appoint()
        deadline = time.monotonic() + _PREPARATION_SECONDS
        while not wait([self._loading], 0.1).done and time.monotonic() < deadline:
            if cancelled.is_set():
                raise InterruptedError
        late = f"it ran for more than {_PREPARATION_SECONDS} s"
        if fault := self._loading.result() if self._loading.done() else late:
            raise ValueError(f"The key in {self._key[0]} could not be loaded: {fault}")

    def _converse(self, kernel: Kernel, number: int, name: str) -> dict[str, Any] | None:
        try:
            result = self._judge.test(number, name, kernel.ask)
            return result if kernel.ask(DONE) == DONE else None
        except OSError:
            kernel.kill()  # if it is the judge that has ended, the kernel would wait for ever
            return None

    def test(self, kernel: Kernel, cell: NotebookNode, seconds: int) -> dict[str, Any]:
        """Run a test's cell. Gives its `verdict` or `error`, or why it `stopped`."""
        kernel.judges_memory = self._judge.memory
        number, name = about(cell).problem, _answer_name(cell)
        self._task = self._thread.submit(self._converse, kernel, number, name)
        stopped = kernel.run(cell, seconds)
        kernel.judges_memory = lambda: 0
        finished = wait([self._task], _PARTING_SECONDS if kernel.alive else 0).done
        if finished and (result := self._task.result()) is not None:
            return result | ({"stopped": stopped} if stopped else {})
        kernel.alive = False  # the two are out of step, and neither can be used again
        kernel.kill()
        self._judge.stop()
        wait([self._task])
        return {"stopped": stopped or "interfered with its test"}

    def close(self, *, in_order: bool) -> None:
        if not (in_order and self._task.done()):
            self._judge.stop()
        self._thread.shutdown()
        self._workshop.give_back(self._judge)


class Run:
    """After a kernel is lost, a new one repeats the cells that were harmless and carries on."""

    def __init__(self, cells: list[NotebookNode], limits: Limits, workshop: Workshop) -> None:
        self._code = [cell for cell in cells if cell.cell_type == "code"]
        self._tests = [cell for cell in self._code if about(cell).role == "test"]
        self._limits, self._time_left = limits, float(_CELLS_OF_TIME * limits.seconds)
        self._workshop = workshop
        self._looked_again: set[str] = set()

    def complete(
        self,
        sheet: Path,
        issued: Path,
        cancelled: threading.Event,
        files: Mapping[str, bytes] | None = None,
    ) -> None:
        """Run every cell, with `files` (by relative POSIX path) in the working folder."""
        self._judging, finished = _Judging(self._workshop, sheet, issued), False
        try:
            while not finished:
                kernel = Kernel(self._limits, cancelled, self._workshop.sandbox)
                with kernel.running(files or {}):
                    self._judging.await_key(cancelled)
                    finished = self._attempt(kernel)
        finally:
            self._judging.close(in_order=finished)
            if threading.current_thread() is not threading.main_thread():
                ensure_event_loop().close()  # Jupyter gives each thread one, and leaves it open
        for cell in self._tests:
            _show(cell)

    def _attempt(self, kernel: Kernel) -> bool:
        for cell in self._code:
            if "stopped" not in about(cell) and "verdict" not in about(cell):
                self._step(kernel, cell)
            if not kernel.alive:
                return False
        for cell in self._tests:  # an answer may have been given further down the notebook
            if about(cell).verdict["state"] != "right" and cell.id not in self._looked_again:
                self._looked_again.add(cell.id)
                self._look_again(kernel, cell)
            if not kernel.alive:
                return False
        return True

    def _look_again(self, kernel: Kernel, cell: NotebookNode) -> None:
        first = about(cell).copy()
        if first["verdict"]["state"] == "blank" or first.get("set_again"):
            self._step(kernel, cell)
        elif "stopped" not in first:  # what a function calls may be defined further down
            self._step(kernel, cell)
            if about(cell).verdict["state"] != "right":
                cell.metadata.risktheory = first

    def _step(self, kernel: Kernel, cell: NotebookNode) -> None:
        began, notes = time.monotonic(), about(cell)
        if notes.role == "test":
            outcome = self._judging.test(kernel, cell, self._limits.seconds)
        elif self._time_left > 0:
            outcome = {"stopped": kernel.run(cell, self._limits.seconds)}
        else:
            outcome, kernel.differs = {"stopped": _OUT_OF_TIME}, ""
        self._time_left -= time.monotonic() - began
        notes.error = outcome.get("error") or _error(cell)
        if kernel.differs:
            notes.differs = kernel.differs
        if stopped := outcome.get("stopped", ""):
            notes.stopped = stopped
            cell.outputs.append(nbformat.v4.new_output("stream", text=f"This cell {stopped}."))
        if notes.role == "test":
            notes.verdict = outcome.get("verdict") or _failure(stopped, notes.error)
