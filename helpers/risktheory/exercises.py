"""What exercise sheets import. `docs/writing-problems.md` shows how to write one."""

from risktheory._exercises.problem import Problem
from risktheory._exercises.sheet import Sheet

__all__ = ["Problem", "Sheet"]
