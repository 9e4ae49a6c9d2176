"""Each student's own numbers."""

import hmac
import json
from collections.abc import Mapping
from typing import Any

from risktheory_classroom.sheets.problem import Chooser, Problem
from risktheory_classroom.sheets.solution_notebook import Source

_MOST_DRAWS = 200  # if one draw in ten will do, all of these fail once in a billion students


def _chooser(secret: str, *context: object) -> Chooser:
    def choose(name: str, options: list[Any]) -> Any:
        digest = hmac.digest(secret.encode(), json.dumps([*context, name]).encode(), "sha256")
        return options[int.from_bytes(digest) % len(options)]

    return choose


def draw(source: Source, number: int, secret: str, student: str) -> Problem:
    """A problem with numbers that depend on the secret and the student, and on nothing else.

    Numbers with which a listed mistake would pass for the right answer are drawn again.
    """
    recipe = source.recipes[number]
    with source.blame(f"problem {number}"):
        for attempt in range(_MOST_DRAWS):
            problem = recipe.make(_chooser(secret, student, source.name, number, attempt))
            if not problem._confusions():
                return problem
        raise ValueError(f"in {_MOST_DRAWS} draws of the numbers, {problem._confusions()[0]}")


def recall(source: Source, number: int, givens: Mapping[str, Any]) -> Problem:
    """A problem with numbers that were drawn before."""
    recipe = source.recipes[number]
    with source.blame(f"problem {number}"):
        return recipe.make(lambda name, options: givens[name])
