"""Which problems a command is about."""

import hashlib
import re
from collections import Counter

from risktheory_classroom.sheets import solution_notebook
from risktheory_classroom.sheets.solution_notebook import Source

Named = dict[str, tuple[Source, list[int]]]  # by its name, each sheet and its problems' numbers
_PENCIL_SHARE = 2 / 3  # chosen: a written examination is mostly, but not only, calculation


def named_problems(words: list[str]) -> Named:
    """Each sheet with its problems, from words such as 06, 07:1,3-5 and exam.ipynb:2."""
    chosen: Named = {}
    for word in words:
        match = re.fullmatch(r"(.+):(\d{1,3}(?:[-,]\d{1,3})*)", word)
        sheet = Source(solution_notebook.find(match[1] if match else word).resolve())
        if not re.fullmatch(r"\w[\w .-]*", sheet.name):
            raise ValueError(
                f"Rename {sheet.path.name}: use letters, digits, spaces, . and - only."
            )
        if sheet.name.casefold() in map(str.casefold, chosen):
            raise ValueError(f"{sheet.name} is named twice. To choose problems, write 06:1,3-5.")
        numbers: set[int] = set()
        for part in match[2].split(",") if match else []:
            ends = [int(end) for end in part.split("-")]
            numbers.update(range(min(ends), max(ends) + 1))
        if absent := sorted(numbers - set(sheet.sections)):
            known = ", ".join(map(str, sheet.sections))
            raise ValueError(f"{sheet.name} has no problem {absent[0]}. It has {known}.")
        chosen[sheet.name] = sheet, [n for n in sheet.sections if n in numbers or not numbers]
    return chosen


def every_problem(named: Named) -> list[tuple[Source, int]]:
    return [(source, number) for source, numbers in named.values() for number in numbers]


def mock_examination(named: Named, count: int, seed: int) -> list[tuple[Source, int]]:
    """`count` of the problems, spread evenly over the sheets, and most of them for a pencil."""
    pool = every_problem(named)
    if count > len(pool):
        raise ValueError(f"The count is {count:,}, but those sheets have {len(pool)} problems.")

    def luck(problem: tuple[Source, int]) -> bytes:
        return hashlib.sha256(f"{seed} {problem[0].name} {problem[1]}".encode()).digest()

    left, picked = sorted(pool, key=luck), Counter[Source]()
    for i in range(count):
        pencil = i < _PENCIL_SHARE * count
        suited = [x for x in left if (x[0].recipes[x[1]].kind == "by hand") == pencil] or left
        choice = min(suited, key=lambda problem: picked[problem[0]])
        left.remove(choice)
        picked[choice[0]] += 1
    return [problem for problem in pool if problem not in left]
