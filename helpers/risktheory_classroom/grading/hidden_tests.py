"""What a test's cell calls in the student's kernel. The keys and verdicts are with the judge."""

import sys

from risktheory_classroom.grading.confinement.reporter import report

IMPORT = f"import {__name__} as _marking"  # how a graded notebook's cells reach this module


def mark(number: int, name: str) -> None:
    """Report the answer `name`. The judge is told of it, and of the problem, by `grade` itself."""
    report(sys._getframe(1).f_globals.get(name, ...))
