"""The `sheet` object of a solution notebook, a practice sheet or an assigned copy."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

from risktheory._notebook.judging.answers import Function, copied
from risktheory._notebook.judging.forms import Form, Verdict, form_fault
from risktheory._notebook.judging.verdicts import Report
from risktheory._numerics import checks as check

from risktheory_classroom.sheets.packed_keys import unpack
from risktheory_classroom.sheets.problem import Problem, Recipe
from risktheory_classroom.sheets.solution_notebook import Source, for_practice


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and ipython.get_ipython())


def _show(markdown: str, summary: str) -> None:
    from IPython.display import display

    display({"text/markdown": markdown, "text/plain": summary}, raw=True)


class Sheet:
    """The problems of one exercise sheet, and the checks on their answers.

    A student sets the variables that a problem names, and runs `sheet.check(number)`. For authors,
    see `docs/writing-problems.md`.

    Parameters
    ----------
    name : str, optional
        Take the problems from the notebook solutions/NAME.ipynb, or else from the course's own
        sheet of that name. Leave it out to start an empty sheet.
    keys : str, optional
        Take the problems from this text instead. `practise` writes it into the sheets it draws.

    Examples
    --------
    >>> Sheet("01-claim-sizes").check(2)
    layer_cost: Not attempted yet.
    """

    def __init__(self, name: str | None = None, *, keys: str | None = None) -> None:
        self._recipes: dict[int, Recipe] = {}
        self._made: dict[int, Problem] = {}
        self._quiet = False
        if keys is not None:
            self._recipes = {key.number: key.recipe() for key in unpack(keys)}
        elif name is not None:
            self._recipes = Source(for_practice(name)).recipes

    def problem(
        self, number: int, title: str, kind: str = ""
    ) -> Callable[[Callable[[Problem], None]], None]:
        """Decorate the function that declares a problem. A notebook shows its statement.

        That function takes one argument, a `Problem`, whose page has an example.

        Parameters
        ----------
        number : int
            The problem's number. Using a number again replaces that problem.
        title : str
            Its heading.
        kind : str
            The kind of work, such as "by hand" or "an experiment". It is shown under the heading.
        """

        def add(declare: Callable[[Problem], None]) -> None:
            self._recipes[number] = Recipe(number, title, kind, declare)
            self._made.pop(number, None)
            if not self._quiet and _in_notebook():
                statement = self._problem(number)._statement(hints=False)
                _show(f"{statement}\n\n### Solution", f"{number}. {title}")

        return add

    def explain(self, text: str) -> None:
        """Show a part of a worked solution's text that quotes the problem's numbers.

        Pass an f-string, so that the words stay true when `practise` draws other numbers. Give
        the call a cell of its own, below the solution's code.

        Parameters
        ----------
        text : str
            Markdown, with formulas between dollars.
        """
        if _in_notebook():
            _show(inspect.cleandoc(text), "Explanation")

    def check(self, number: int) -> Report:
        """Judge the answers to a problem, which are read from the notebook's variables.

        Parameters
        ----------
        number : int
            The problem's number on the sheet.

        Examples
        --------
        >>> Sheet("01-claim-sizes").check(2)
        layer_cost: Not attempted yet.
        """
        variables, problem = sys._getframe(1).f_globals, self._problem(number)
        verdicts = {a.name: a.judge(variables.get(a.name, ...)) for a in problem._answers}
        return Report(verdicts, problem._rubric)

    def inputs(self, name: str, case: int) -> tuple[Any, ...]:
        """The arguments on which a check tries your function, so that you can try it yourself.

        A check names this call when the arguments are too long to print.

        Parameters
        ----------
        name : str
            The name of the function that a problem asks for.
        case : int
            Which test case, counting from 1.
        """
        for number in self._recipes:
            for answer in self._problem(number)._answers:
                if isinstance(answer, Function) and answer.name == name:
                    index = check.whole("case", case, least=1, most=len(answer.cases)) - 1
                    return copied(answer.cases[index])
        raise ValueError(f"No problem of this sheet asks for a function called {name!r}.")

    def check_form(self, /, **forms: Form) -> Report:
        """Confirm only that each named variable has the form asked for, as assignments do.

        Parameters
        ----------
        **forms : str or list
            For each variable, a description such as "a number", or the options of a choice.
        """
        variables = sys._getframe(1).f_globals
        return Report(
            {
                name: form_fault(variables.get(name, ...), form) or Verdict("accepted")
                for name, form in forms.items()
            }
        )

    def _problem(self, number: int) -> Problem:
        if number not in self._recipes:
            known = ", ".join(map(str, self._recipes)) or "none"
            raise ValueError(f"There is no problem {number!r} on this sheet. It has: {known}.")
        if number not in self._made:
            self._made[number] = self._recipes[number].make()
        return self._made[number]
