"""Numbers as text, and rows of text as a table, for results that show themselves."""

import math
from html import escape
from numbers import Integral, Real
from typing import Any


def as_text(value: Any, spec: str | None = None) -> str:
    if not isinstance(value, Real) or isinstance(value, bool):
        return str(value)
    if math.isinf(value):
        return "∞" if float(value) > 0 else "−∞"
    if spec is None:
        spec = ",.0f" if isinstance(value, Integral) or 1e4 <= abs(float(value)) < 1e12 else ",.4g"
    text = format(float(value), spec)
    return text.lstrip("-") if not any(digit in text for digit in "123456789") else text


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Table:
    """Rows of text, shown as HTML in a notebook and as aligned columns elsewhere."""

    def __init__(self, rows: list[list[str]]) -> None:
        self._rows = rows

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self._rows, strict=True)]
        return "\n".join(
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in self._rows
        )

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            first, *others = map(escape, row)
            cells = "".join(f'<{tag} style="text-align:right">{cell}</{tag}>' for cell in others)
            return f'<tr><{tag} style="text-align:left">{first}</{tag}>{cells}</tr>'

        body = "".join(line(row, "td") for row in self._rows[1:])
        return (
            '<table class="tex2jax_ignore mathjax_ignore" style="font-size:1em">'
            f"<thead>{line(self._rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
        )
