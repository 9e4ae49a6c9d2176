"""Questions that a lesson asks, and answers on the spot.

A question is three outputs: its text, a box, and its solution in a fold. Only the box is a widget,
so the other two read the same with no kernel. Answers are judged by the exercise sheets' classes.
"""

import inspect
import re
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import ipywidgets
from IPython.display import display

from risktheory._notebook.judging.answers import HAND_WORK, Choice, Mistakes, Number, Tolerance
from risktheory._notebook.judging.forms import Verdict, option
from risktheory._notebook.judging.typed_numbers import read_number
from risktheory._notebook.judging.verdicts import verdict_html
from risktheory._notebook.widget_view import widget_view
from risktheory._numerics import checks as check

NO_KERNEL = "Run this cell to get a box that checks your answer."
_BAR = "border-left: 4px solid #0072B2; padding-left: 1em"


class Question:
    """A question, the controls that take an answer, and the worked solution."""

    def __init__(self, text: str, key: Number | Choice, solution: str) -> None:
        self._key, self._solution = key, inspect.cleandoc(solution)
        self._text = f"**Your turn.** {inspect.cleandoc(text)}"
        self._options = key.options if isinstance(key, Choice) else []
        for letter, words in zip(ascii_lowercase, self._options, strict=False):
            self._text += f"\n\n**({letter})** {words}"

    def _judge(self, typed: str) -> Verdict:
        """The verdict on what was typed in the box, or on an option's letter."""
        if not typed.strip():
            return Verdict("blank")
        if self._options:
            return self._key.judge(self._options[ascii_lowercase.index(typed)])
        try:
            verdict = self._key.judge(read_number(typed))
        except ValueError as reason:
            return Verdict("unread", str(reason))
        if verdict.state == "wrong" and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", typed.strip()):
            whole = typed.strip().replace(".", "")
            if self._key.judge(float(whole)).state == "right":
                return Verdict(
                    "unread", f"The point is a decimal point here. Did you mean {whole}?"
                )
        return verdict

    def _controls(self) -> Any:
        reply = ipywidgets.HTML()

        def answer(typed: str) -> None:
            verdict = self._judge(typed)
            label = f"({typed})" if self._options else ""
            reply.value = f'<div role="status">{verdict_html(verdict, label)}</div>'

        if self._options:
            row = []
            for letter in ascii_lowercase[: len(self._options)]:
                row.append(ipywidgets.Button(description=f"({letter})", layout={"width": "60px"}))
                row[-1].on_click(lambda _, letter=letter: answer(letter))
        else:
            box = ipywidgets.Text(description="Your answer", continuous_update=False)
            box.observe(lambda _: answer(box.value), "value")  # on Enter, or on leaving the box
            row = [box, ipywidgets.Button(description="Check", layout={"width": "80px"})]
            row[-1].on_click(lambda _: answer(box.value))
        controls = ipywidgets.VBox([ipywidgets.HBox(row), reply], layout={"margin": "0 0 0 1em"})
        controls.add_class("risktheory-question")
        return controls

    def __repr__(self) -> str:
        return self._text

    def _ipython_display_(self) -> None:
        text = f'<div style="{_BAR}">\n\n{self._text}\n\n</div>'
        display({"text/markdown": text, "text/plain": self._text}, raw=True)
        box = widget_view(self._controls())
        display({**box, "text/plain": NO_KERNEL}, raw=True)
        fold = f'<details style="{_BAR}"><summary><b>Worked solution</b></summary>'
        solution = f"{fold}\n\n{self._solution}\n\n</details>"
        display({"text/markdown": solution, "text/plain": "Worked solution (folded)"}, raw=True)


def ask(
    question: str,
    answer: Any,
    *,
    solution: str,
    mistakes: Mistakes = (),
    options: Sequence[str] | None = None,
    rel: float = HAND_WORK,
    abs: float = 0,
) -> Question:
    """A question with a box for the answer, a reply, and a worked solution to unfold.

    Make this call the last line of its cell, and fold the cell. The student may type 0.25, 0,25,
    1/4 or 25%. Used in lesson 0; `docs/writing-lessons.md` says how to write a question.

    Parameters
    ----------
    question, solution : str
        Markdown, with formulas between dollars.
    answer : float or str
        The key: one number, or one of `options`.
    mistakes : list of (wrong answer, reply)
        The likely slips. A reply is plain text, in which <<yours>> stands for the student's number.
    options : list of str, optional
        Two to eight answers to pick from, in Markdown. They are lettered in this order.
    rel, abs : float
        A number is right within either. The default accepts three significant figures.

    Examples
    --------
    >>> ask(
    ...     "Claims are exponential with mean 4. Find their rate.",
    ...     answer=1 / 4,
    ...     mistakes=[(4, "That is the mean.")],
    ...     solution="The rate is one over the mean: 0.25.",
    ... )
    **Your turn.** Claims are exponential with mean 4. Find their rate.
    """
    for name, text in ("question", question), ("solution", solution):
        if not isinstance(text, str) or not text.strip():
            raise ValueError(f"The {name} must be some text, not {text!r:.60}.")
    slips = [(mistake, " ".join(reply.split())) for mistake, reply in mistakes]
    key: Number | Choice
    if options is None:
        within = Tolerance(check.non_negative("rel", rel), check.non_negative("abs", abs))
        key = Number("the question", 1, slips, check.number("answer", answer), within)
    else:
        different = len(set(map(option, options)))
        if isinstance(options, str) or not 2 <= different == len(options) <= 8:
            raise ValueError("options must be a list of two to eight different answers.")
        key = Choice("the question", 1, slips, answer, list(options))
    if confusions := key.confusions():
        raise ValueError(f"Change the numbers or the mistakes: {confusions[0]}")
    return Question(question, key, solution)
