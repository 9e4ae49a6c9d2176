"""Running a rebuilt notebook to its end, whatever its cells do."""

import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from risktheory_classroom.grading.hidden_tests import IMPORT, VERDICT
from risktheory_classroom.grading.kernel import Kernel, Limits

_PREPARATION_SECONDS = 300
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


def _verdict(cell: NotebookNode, stopped: str) -> dict[str, str]:
    for output in reversed(cell.outputs):
        if VERDICT in output.get("data", {}):
            return dict(output.data[VERDICT])
    # Never leave a test without a verdict: nbgrader takes silence for success.
    reply = f"When tested, it {stopped or f'stopped with {_error(cell)}'}."
    return {"state": "wrong", "reply": reply}


def _show(cell: NotebookNode) -> None:
    """Give a test the output from which nbgrader reads its points, and a line for the marker."""
    verdict = about(cell).verdict
    lines = [f"{verdict['state'].capitalize()}. {verdict['reply']} {verdict.get('detail', '')}"]
    lines += [f"{x.capitalize()}: {verdict[x]}" for x in ("given", "key") if x in verdict]
    points = cell.metadata.nbgrader.points if verdict["state"] == "right" else 0
    cell.source = f"# Test of {cell.metadata.nbgrader.grade_id.rpartition('-')[2]}"
    cell.outputs = [
        nbformat.v4.new_output("stream", name="stdout", text="\n".join(lines)),
        nbformat.v4.new_output("execute_result", {"text/plain": repr(float(points))}),
    ]


class Run:
    """After a kernel is lost, a new one repeats the cells that were harmless and carries on."""

    def __init__(self, cells: list[NotebookNode], limits: Limits) -> None:
        self._code = [cell for cell in cells if cell.cell_type == "code"]
        self._tests = [cell for cell in self._code if about(cell).role == "test"]
        self._limits, self._time_left = limits, float(_CELLS_OF_TIME * limits.seconds)
        self._looked_again: set[str] = set()

    def complete(
        self,
        sheet: Path,
        issued: Path,
        cancelled: threading.Event,
        files: Mapping[str, bytes] | None = None,
    ) -> None:
        """Run every cell, with `files` (by relative POSIX path) in the working folder."""
        setup = nbformat.v4.new_code_cell(
            f"{IMPORT}\n_marking.prepare({str(sheet)!r}, {str(issued)!r})"
        )
        finished = False
        while not finished:
            with Kernel(self._limits, cancelled).running(files or {}) as kernel:
                if fault := kernel.run(setup, _PREPARATION_SECONDS) or _error(setup):
                    reason = "".join(output.get("evalue", "") for output in setup.outputs)
                    raise ValueError(f"The key in {sheet} could not be loaded: {reason or fault}")
                finished = self._attempt(kernel)
        for cell in self._tests:
            _show(cell)

    def _attempt(self, kernel: Kernel) -> bool:
        for cell in self._code:
            if "stopped" not in about(cell) and "verdict" not in about(cell):
                self._step(kernel, cell)
            if not kernel.alive:
                return False
        for cell in self._tests:  # an answer may have been given further down the notebook
            if about(cell).verdict["state"] == "blank" and cell.id not in self._looked_again:
                self._looked_again.add(cell.id)
                self._step(kernel, cell)
            if not kernel.alive:
                return False
        return True

    def _step(self, kernel: Kernel, cell: NotebookNode) -> None:
        began, notes = time.monotonic(), about(cell)
        if self._time_left > 0 or notes.role == "test":
            stopped = kernel.run(cell, self._limits.seconds)
        else:
            stopped = _OUT_OF_TIME
        self._time_left -= time.monotonic() - began
        notes.error = _error(cell)
        if notes.error == "StdinNotImplementedError":
            notes.differs = "asked for input()"
        if stopped:
            notes.stopped = stopped
            cell.outputs.append(nbformat.v4.new_output("stream", text=f"This cell {stopped}."))
        if notes.role == "test":
            notes.verdict = _verdict(cell, stopped)
