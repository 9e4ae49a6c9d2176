"""A judge: the process that holds one student's keys and gives the verdicts.

It is not `grade` itself, since a key may print, draw, read files from its folder or never end, and
several notebooks are graded at once. It is not confined, and runs none of the student's code.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, Any, cast

import psutil
from risktheory._notebook.judging.answers import Answer, Example, Function, shown
from risktheory._notebook.judging.forms import Verdict, as_numbers

from risktheory_classroom.grading.confinement import stand_ins
from risktheory_classroom.grading.confinement.pipes import Pipes, take_standard_streams
from risktheory_classroom.grading.confinement.stand_ins import Abandoned, Ask, Halted
from risktheory_classroom.sheets.solution_notebook import Source
from risktheory_classroom.sheets.student_numbers import recall

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # notebooks run side by side
_FOR_THE_KERNEL = b"?"  # starts a line that `grade` must pass on; any other line is a result
_LONGEST_TEXT = 5000  # characters of a reply, which may quote the student
_ASKS_FOR_NUMBERS = re.compile(r"a number|(a list|an array) of [\w ]*numbers")


def _storable(text: str) -> str:
    return text[:_LONGEST_TEXT].encode(errors="replace").decode()


def _confirmed(answer: Example, value: Any) -> Verdict:
    """Judge the bare numbers in a value. An object could claim to equal whatever a check wants."""
    if (numbers := as_numbers(value)) is None:
        return Verdict("wrong", f"It should be {answer.description}.")
    return answer.judge(numbers if answer.description.startswith("an array") else numbers.tolist())


def examine(answer: Answer, ask: Ask) -> dict[str, Any]:
    """A `verdict` on a kernel's answer; or the `error` that ended the test, or why it `stopped`."""
    try:
        witness = stand_ins.Witness(ask)
        value = witness.answer()
        verdict = answer.judge(value)
        on_trust = verdict.state == "right" and witness.was_trusted
        if (
            on_trust
            and isinstance(answer, Example)
            and _ASKS_FOR_NUMBERS.fullmatch(answer.description)
        ):
            verdict = _confirmed(answer, value)
        given = "nothing" if verdict.state == "blank" else shown(value)
    except Abandoned as reason:
        return {"stopped": str(reason)}
    except Halted as name:
        return {"error": _storable(str(name))}
    except Exception as error:  # perhaps the key's own fault, so the instructor must hear of it
        return {"stopped": _storable(f"stopped with {type(error).__name__}")}
    found = {**verdict._asdict(), "given": given}
    return {"verdict": {name: _storable(text) for name, text in found.items()}}


class _Keys:
    """What the judge's process does. Each public method is an order that it can be sent."""

    def __init__(self, pipes: Pipes, scratch: Path) -> None:
        self._pipes, self._scratch = pipes, scratch
        self._answers: dict[tuple[int, str], tuple[Answer, str]] = {}

    def load(self, sheet: str, issued: str) -> dict[str, str]:
        self._answers = {}
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")
        try:
            self._enter(Path(sheet))
            source = Source(Path(sheet))
            for number, givens in json.loads(Path(issued).read_bytes())["numbers"].items():
                for answer in recall(source, int(number), givens)._answers:
                    self._answers[int(number), answer.name] = answer, answer.key
                    with source.blame(f"the inputs of {answer.name} cannot be sent to a notebook"):
                        stand_ins.pickled(answer.cases if isinstance(answer, Function) else [])
        except Exception as error:
            return {"fault": str(error) or type(error).__name__}
        return {}

    def _enter(self, sheet: Path) -> None:
        """Work beside a fresh copy of the sheet's own data files, and never a student's."""
        folder, data = self._scratch / "work", sheet.with_suffix(".files")
        os.chdir(self._scratch)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        if data.is_dir():
            shutil.copytree(data, folder, dirs_exist_ok=True)
        os.chdir(folder)
        for name, module in list(sys.modules.items()):  # another sheet's may have the same name
            if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(folder)):
                del sys.modules[name]
        sys.path_importer_cache.pop(str(folder), None)

    def test(self, number: int, name: str) -> dict[str, Any]:
        if (number, name) not in self._answers:
            return {"stopped": "could not be tested, since the key no longer has that answer"}
        answer, key = self._answers[number, name]
        result = examine(answer, self._ask)
        if "verdict" in result:
            result["verdict"]["key"] = key
        return result

    def _ask(self, request: bytes) -> bytes:
        self._pipes.send(_FOR_THE_KERNEL + request)
        return self._pipes.receive()


def _main(scratch: Path) -> None:
    pipes = take_standard_streams()
    keys = _Keys(pipes, scratch)
    sys.path.append(str(scratch / "work"))
    while True:  # until `grade` ends, and the pipe with it
        order, *arguments = json.loads(pipes.receive())
        pipes.send(json.dumps(getattr(keys, order)(*arguments)).encode())


class Judge:
    """The handle on a judge's process. Once stopped, it is of no further use."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._process = psutil.Popen(
            [sys.executable, "-P", "-m", __name__, self._scratch.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD | {"MPLBACKEND": "agg"},
        )
        self._pipes = Pipes(self._process.stdout, cast(IO[bytes], self._process.stdin))

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def load(self, sheet: Path, issued: Path) -> str:
        """Work out one student's keys, and say what went wrong, if anything."""
        try:
            self._pipes.send(json.dumps(["load", str(sheet), str(issued)]).encode())
            return json.loads(self._pipes.receive()).get("fault", "")
        except OSError:
            return "it crashed Python"

    def test(self, number: int, name: str, ask: Ask) -> dict[str, Any]:
        """The result of `examine`. An OSError means that the judge or the kernel has ended."""
        self._pipes.send(json.dumps(["test", number, name]).encode())
        while (line := self._pipes.receive()).startswith(_FOR_THE_KERNEL):
            self._pipes.send(ask(line.removeprefix(_FOR_THE_KERNEL)))
        return json.loads(line)

    def memory(self) -> int:
        try:
            return self._process.memory_info().rss
        except psutil.Error:
            return 0

    def stop(self) -> None:
        with contextlib.suppress(psutil.Error):
            self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.stop()
        for pipe in self._pipes:
            with contextlib.suppress(OSError):  # it holds what could not be sent
                pipe.close()
        self._scratch.cleanup()


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
