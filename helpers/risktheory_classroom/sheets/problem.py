"""What the author of a problem declares."""

import inspect
import keyword
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from risktheory._notebook.judging import answers
from risktheory._notebook.judging.answers import Answer, Mistakes, Tolerance
from risktheory._numerics import checks as check

from risktheory_classroom.sheets import statements

Chooser = Callable[[str, list[Any]], Any]  # from the name and options of a given, to its value


class Problem:
    """One problem with one student's numbers: the `p` that `Sheet.problem` passes to its function.

    An author calls its methods to state the problem and its answers. The sheet makes the object
    itself. See `docs/writing-problems.md`.

    Parameters
    ----------
    number : int
        The problem's number on its sheet.
    title, kind : str
        As given to `Sheet.problem`.
    choose : function or None
        Picks a student's value from the name and options of a given. None for a practice sheet.

    Examples
    --------
    >>> from risktheory.exercises import Sheet
    >>> sheet = Sheet()
    >>> @sheet.problem(1, "A rate")
    ... def _(p):
    ...     mean = p.given("mean", 500, [200, 250, 400])
    ...     p.ask("Claims are exponential with mean <<mean>>. Find their `rate`.")
    ...     p.number("rate", 1 / mean, mistakes=[(mean, "<<yours>> is the mean.")])
    >>> rate = 500
    >>> sheet.check(1)
    rate: Not yet. 500 is the mean.
    """

    def __init__(self, number: int, title: str, kind: str, choose: Chooser | None) -> None:
        self._number, self._title, self._kind, self._choose = number, title, kind, choose
        self._givens: dict[str, Any] = {}
        self._varied: set[str] = set()
        self._template = ""
        self._hints: list[str] = []
        self._answers: list[Answer] = []
        self._rubric: list[str] = []
        self._written_points = 0.0

    def given(self, name: str, value: Any, options: Iterable[Any] | None = None) -> Any:
        """Declare a number of the problem, and return its value for this student.

        Parameters
        ----------
        name : str
            What the statement calls it, as <<name>>.
        value : object
            Its value on the practice sheet.
        options : list, optional
            The values that an assignment picks from. Leave it out for a number that is fixed, or
            computed from earlier ones.
        """
        if name in self._givens:
            raise ValueError(f"{name} is given twice.")
        choices = [statements.plain(each) for each in ([value] if options is None else options)]
        if not choices:
            raise ValueError(f"There are no options for {name}.")
        if len(choices) > 1:
            self._varied.add(name)
        self._givens[name] = (
            self._choose(name, choices) if self._choose else statements.plain(value)
        )
        return statements.plain(self._givens[name])

    def ask(self, statement: str) -> None:
        """Set the statement of the problem.

        Parameters
        ----------
        statement : str
            Markdown, in which <<name>> or <<name:%>> stands for a given.
        """
        self._template = inspect.cleandoc(statement)

    def hint(self, hint: str) -> None:
        """Add a hint. The student unfolds the hints one at a time, in this order.

        Parameters
        ----------
        hint : str
            Markdown, which may name givens as the statement does.
        """
        self._hints.append(inspect.cleandoc(hint))

    def number(
        self,
        name: str,
        value: Any,
        *,
        rel: float | None = None,
        abs: float = 0,
        mistakes: Mistakes = (),
        points: float = 1,
    ) -> None:
        """Ask for a number or a list of numbers.

        Parameters
        ----------
        name : str
            The variable that the student must set.
        value : float or list of float
            The right answer.
        rel, abs : float, optional
            The relative and absolute tolerances. An answer is right within either. If neither is
            set, it must be within 0.1%.
        mistakes : list of (wrong answer, reply)
            The likely slips. A reply is plain text, in which <<yours>> is the student's value.
        points : float
            The marks for this answer: all or none.
        """
        self._add(answers.Number(name, points, self._filled(mistakes), value, _within(rel, abs)))

    def choice(
        self,
        name: str,
        value: Any,
        options: Sequence[Any],
        *,
        mistakes: Mistakes = (),
        points: float = 1,
    ) -> None:
        """Ask the student to pick one of `options`.

        Parameters
        ----------
        name : str
            The variable that the student must set.
        value : str, int or bool
            The right option.
        options : list
            Words, whole numbers, or True and False.
        mistakes : list of (wrong answer, reply)
            The likely slips. A reply is plain text.
        points : float
            The marks for this answer: all or none.
        """
        wrong = [pair for pair in self._filled(mistakes) if pair[0] != value]
        self._add(answers.Choice(name, points, wrong, value, statements.plain(list(options))))

    def function(
        self,
        name: str,
        reference: Callable[..., Any],
        cases: Sequence[Any],
        *,
        rel: float | None = None,
        abs: float = 0,
        mistakes: Mistakes = (),
        points: float = 2,
    ) -> None:
        """Ask for a function, which must agree with `reference` on every case.

        Parameters
        ----------
        name : str
            The function that the student must define.
        reference : function
            A right answer.
        cases : list of tuple
            The arguments to try, for two calls or more. A single argument needs no tuple.
        rel, abs : float, optional
            The tolerances, as in `number`.
        mistakes : list of (wrong function, reply)
            The likely slips. A reply is plain text.
        points : float
            The marks for this answer: all or none.
        """
        calls = [case if isinstance(case, tuple) else (case,) for case in cases]
        if len(calls) < 2 or len({len(call) for call in calls}) != 1:
            raise ValueError(f"{name} needs two cases or more, with equal numbers of arguments.")
        wrong = self._filled(mistakes)
        self._add(answers.Function(name, points, wrong, reference, calls, _within(rel, abs)))

    def example(
        self,
        name: str,
        objection: Callable[[Any], str | None],
        form: str,
        *,
        mistakes: Mistakes = (),
        points: float = 2,
    ) -> None:
        """Ask for something with many right answers, such as a counterexample.

        Parameters
        ----------
        name : str
            The variable that the student must set.
        objection : function
            Takes the student's answer. Returns None to accept it, or else the reply.
        form : str
            What the student must supply, in words.
        mistakes : list of (wrong answer, str)
            Tests of `objection`: each wrong answer, with some words that its reply must contain.
        points : float
            The marks for this answer: all or none.
        """
        self._add(answers.Example(name, points, self._filled(mistakes), objection, form))

    def written(self, *rubric: str, points: float = 2) -> None:
        """Ask for an answer in words. A problem can have only one.

        Parameters
        ----------
        *rubric : str
            The things that a good answer says, in plain text.
        points : float
            The marks for this answer, which a person awards.
        """
        if self._rubric or not rubric:
            raise ValueError("A problem can have one written answer, and it needs a rubric.")
        self._rubric = [self._plain_text(item) for item in rubric]
        self._written_points = check.positive("points", points)

    def _add(self, answer: Answer) -> None:
        check.positive("points", answer.points)
        name = answer.name
        if not (name.isidentifier() and name.isascii()) or keyword.iskeyword(name):
            raise ValueError(f"{name!r} cannot be the name of an answer: use a variable's name.")
        if name in ["sheet", *self._givens, *(each.name for each in self._answers)]:
            raise ValueError(f"The name {name} is already in use in this problem.")
        self._answers.append(answer)

    def _rename(self, names: Mapping[str, str]) -> None:
        """Ask for some answers under other names, wherever the text has them in backticks."""

        def in_code(span: re.Match[str]) -> str:
            return re.sub(r"(?<![.\w])\w+", lambda word: names.get(word[0], word[0]), span[0])

        def renamed(text: str) -> str:
            return re.sub(r"`[^`]+`", in_code, text)

        self._template = renamed(self._template)
        self._hints = [renamed(hint) for hint in self._hints]
        self._rubric = [renamed(item) for item in self._rubric]
        for answer in self._answers:
            answer.name = names.get(answer.name, answer.name)
            answer.mistakes = [(mistake, renamed(reply)) for mistake, reply in answer.mistakes]

    def _plain_text(self, template: str) -> str:
        return " ".join(statements.fill(template, {**self._givens, "yours": "<<yours>>"}).split())

    def _filled(self, mistakes: Mistakes) -> Mistakes:
        return [(mistake, self._plain_text(reply)) for mistake, reply in mistakes]

    @property
    def _points(self) -> float:
        return self._written_points + sum(answer.points for answer in self._answers)

    def _statement(self, *, hints: bool) -> str:
        """The heading and statement in Markdown, with each hint folded inside the one before."""
        points = f"{self._points:g} point{'s' * (self._points != 1)}"
        label = " · ".join(filter(None, [self._kind.capitalize(), points]))
        parts = [f"## {self._number}. {self._title}", f"*{label}*", self._template]
        if hints and self._hints:
            for i, hint in enumerate(self._hints, 1):
                parts += [f"<details><summary>Hint {i} of {len(self._hints)}</summary>", hint]
            parts.append("</details>" * len(self._hints))
        return "\n\n".join(statements.fill(part, self._givens) for part in parts)

    def _confusions(self) -> list[str]:
        """The listed mistakes that, with these numbers, would not get their own reply."""
        return [confusion for answer in self._answers for confusion in answer.confusions()]


def _within(relative: float | None, absolute: float) -> Tolerance:
    if relative is None:
        relative = 0 if absolute else 1e-3
    return Tolerance(check.non_negative("rel", relative), check.non_negative("abs", absolute))


class Recipe(NamedTuple):
    """A problem before its numbers are chosen."""

    number: int
    title: str
    kind: str
    declare: Callable[[Problem], None]

    def make(self, choose: Chooser | None = None) -> Problem:
        problem = Problem(self.number, self.title, self.kind, choose)
        self.declare(problem)
        if not problem._template or not problem._points:
            raise ValueError(f"Problem {self.number} needs a statement (p.ask) and an answer.")
        return problem
