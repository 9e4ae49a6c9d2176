"""What the runs of one `grade` share: the sandbox, and the judges."""

import contextlib
import queue
from collections.abc import Callable, Iterable
from pathlib import Path

from risktheory_classroom.grading.confinement.judge import Judge
from risktheory_classroom.grading.confinement.sandbox import Sandbox, Unavailable

_UNCONFINED = "Students' code runs unconfined, so it can read the keys and change your files"


class Workshop:
    """`private` names what no notebook may see, wherever it lies."""

    def __init__(self, private: Iterable[Path], confine: bool, say: Callable[[str], None]) -> None:
        self.sandbox: Sandbox | None = None
        self._idle: queue.SimpleQueue[Judge] = queue.SimpleQueue()
        if not confine:
            say(f"{_UNCONFINED}: you gave --unconfined.")
            return
        try:
            self.sandbox = Sandbox(private)
        except Unavailable as reason:
            say(f"{_UNCONFINED}: {reason}")

    def borrow_judge(self) -> Judge:
        """A judge takes a second to start, so it serves one notebook after another."""
        try:
            return self._idle.get_nowait()
        except queue.Empty:
            return Judge()

    def give_back(self, judge: Judge) -> None:
        if judge.alive:
            self._idle.put(judge)
        else:
            judge.close()

    def close(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                self._idle.get_nowait().close()
