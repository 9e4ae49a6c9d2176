"""The program that is a student's kernel: ipykernel, with a line to the judge."""

import gc
import importlib
import sys
from pathlib import Path
from typing import Any

from risktheory_classroom.grading.confinement.pipes import take_standard_streams


def _main() -> None:
    gc.disable()  # starting up makes little garbage, and looking for it takes time
    pipes = take_standard_streams()
    sys.path[:] = [x for x in sys.path if Path(x) != Path.cwd()]  # IPython puts it back, later on
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # slow to import, and of no use

    from ipykernel.kernelapp import IPKernelApp

    from risktheory_classroom.grading.confinement import habits, reporter

    reporter.pipes = pipes
    app: Any = IPKernelApp.instance()
    app.initialize()
    habits.allow_for(app.shell)
    importlib.import_module("risktheory.exercises")  # as every sheet will; the judge is busy too
    gc.freeze()
    gc.enable()
    app.start()


if __name__ == "__main__":
    _main()
