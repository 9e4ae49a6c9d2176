"""What a check found, and text that shows itself in a notebook."""

import math
from html import escape
from textwrap import fill
from typing import NamedTuple

PASSED, WARNING, STOP, NOT_CHECKED = "Passed", "Warning", "Stop", "Not checked"

# A check fails when the model gives what the file shows a smaller chance than this. There are
# about ten such checks, so a file that follows the model should fail one in about fifty.
RARE = 0.002

_WIDTH = 88  # characters in a line of plain text
_SMALLEST, _LARGEST = 1e-9, 1e15  # numbers outside these get an exponent
_COLOURS = {PASSED: "#009E73", WARNING: "#E69F00", STOP: "#D55E00"}


class Check(NamedTuple):
    name: str
    outcome: str
    finding: str

    def paragraph(self) -> tuple[str, str]:
        return f"{self.outcome}: {self.name}.", self.finding


class Text:
    """Paragraphs, each with a lead in bold. Nothing in them is read as HTML or mathematics."""

    def __init__(self, *paragraphs: tuple[str, str]) -> None:
        self._paragraphs = paragraphs

    def __repr__(self) -> str:
        return "\n\n".join(
            fill(f"{lead} {body}", _WIDTH, break_on_hyphens=False, break_long_words=False)
            for lead, body in self._paragraphs
        )

    def _repr_html_(self) -> str:
        def paragraph(lead: str, body: str) -> str:
            colour = _COLOURS.get(lead.partition(":")[0], "#9AA3AB")
            style = f"border-left:3px solid {colour};padding-left:0.8em;margin:0.5em 0"
            return f'<p style="{style}"><b>{escape(lead)}</b> {escape(body)}</p>'

        inside = "".join(paragraph(*each) for each in self._paragraphs)
        return f'<div class="tex2jax_ignore mathjax_ignore">{inside}</div>'


def figure(x: float, digits: int = 3, *, up: bool = False) -> str:
    """A number to so many significant digits. A margin is rounded `up`."""
    if x == 0 or not math.isfinite(x):
        return "0" if x == 0 else "an unlimited amount"
    if not _SMALLEST < abs(x) < _LARGEST:
        return f"{x:.{digits - 1}e}"
    places = digits - 1 - math.floor(math.log10(abs(x)))
    if up:
        x = math.ceil(round(x * 10.0**places, 6)) / 10.0**places
    text = f"{round(x, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def amount(x: float) -> str:
    """An amount of the file, in whole units or to four digits, so that it can be looked up."""
    return figure(x, 4) if abs(x) < 1000 else f"{x:,.0f}"
