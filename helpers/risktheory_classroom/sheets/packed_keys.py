"""The keys of a drawn sheet, as text that the sheet itself carries.

So its checks need no other file and no particular version of the course. The text is compressed
JSON in base 64, which also keeps the answers from catching the eye where cells do not fold.
"""

import base64
import json
import zlib
from typing import Any, NamedTuple

from risktheory_classroom.sheets.problem import Problem, Recipe
from risktheory_classroom.sheets.solution_notebook import run

_FORMAT = 1


class Key(NamedTuple):
    """All that is needed to make a drawn problem again. The fields' names are part of format 1."""

    number: int  # on the drawn sheet
    opening: list[str]  # the code that the key relies on
    code: str  # the key's cell
    givens: dict[str, Any]
    renamed: dict[str, str]  # from the author's name for an answer to the drawn sheet's

    def recipe(self) -> Recipe:
        variables: dict[str, Any] = {"__name__": "__main__"}
        for code in self.opening:
            run(code, variables)
        variables["sheet"]._quiet = True
        run(self.code, variables)
        (original,) = variables["sheet"]._recipes.values()

        def declare(problem: Problem) -> None:
            problem._choose = lambda name, options: self.givens[name]
            original.declare(problem)
            problem._rename(self.renamed)

        return Recipe(self.number, original.title, original.kind, declare)


def pack(keys: list[Key]) -> str:
    content = json.dumps({"format": _FORMAT, "keys": [key._asdict() for key in keys]})
    return base64.b64encode(zlib.compress(content.encode(), 9)).decode()


def unpack(text: str) -> list[Key]:
    try:
        content = json.loads(zlib.decompress(base64.b64decode(text)))
        if content["format"] <= _FORMAT:
            return [Key(**fields) for fields in content["keys"]]
    except (ValueError, KeyError, TypeError, zlib.error):
        raise ValueError(
            "The text in this cell has been changed, so the checks cannot be read. Undo the "
            "change, or copy the same cell from this sheet's worked solutions."
        ) from None
    raise ValueError("This sheet was made by a newer risktheory. Upgrade to check its answers.")
