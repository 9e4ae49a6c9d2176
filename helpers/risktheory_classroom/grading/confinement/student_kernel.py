"""The program that is a student's kernel: ipykernel, with a line to the judge."""

import gc
import sys
from pathlib import Path

from risktheory_classroom.grading.confinement.pipes import take_standard_streams


def _main() -> None:
    gc.disable()  # starting up makes no garbage, and looking for some takes a tenth of the time
    pipes = take_standard_streams()
    sys.path[:] = [x for x in sys.path if Path(x) != Path.cwd()]  # IPython puts it back, later on
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # slow to import, and of no use

    from ipykernel.kernelapp import IPKernelApp

    from risktheory_classroom.grading import hidden_tests
    from risktheory_classroom.grading.confinement import habits

    hidden_tests.pipes = pipes
    app = IPKernelApp.instance()
    app.initialize()
    habits.allow_for(app.shell)
    gc.freeze()
    gc.enable()
    app.start()


if __name__ == "__main__":
    _main()
