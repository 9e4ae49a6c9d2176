"""What exercise sheets import. `docs/writing-problems.md` shows how to write one."""

from risktheory_classroom.sheets.practice_folder import practise
from risktheory_classroom.sheets.problem import Problem
from risktheory_classroom.sheets.sheet import Sheet

__all__ = ["Problem", "Sheet", "practise"]
