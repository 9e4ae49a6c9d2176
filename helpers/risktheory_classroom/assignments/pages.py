"""Plain pages that need no network and run no script, and the answer key made of them."""

from collections.abc import Iterable
from html import escape

from risktheory._notebook.judging.verdicts import as_html

from risktheory_classroom.assignments.folder import Student
from risktheory_classroom.sheets.pictures import shown_in
from risktheory_classroom.sheets.practice import Json
from risktheory_classroom.sheets.problem import Problem

_STYLE = """
body {font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: 2em auto; padding: 0 1em}
h2 {margin-top: 2em; border-bottom: 1px solid #ccc} h3 span {float: right; font-weight: normal}
table {border-collapse: collapse; width: 100%} td:first-child {width: 11em}
td:nth-child(2):not(:last-child) {width: 3em}
td {border-top: 1px solid #ddd; padding: .3em .6em .3em 0; vertical-align: top}
img {max-width: 100%}
pre, blockquote {background: #f5f5f5; margin: .8em 0; padding: .6em; white-space: pre-wrap}
"""


def page(kind: str, student: Student, body: Iterable[str]) -> str:
    title = escape(f"{kind} for {student.name} ({student.id})".replace("  ", " "))
    return (
        f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>\n'
        f"<style>{_STYLE}</style>\n<h1>{title}</h1>\n" + "\n".join(body) + "\n</html>\n"
    )


def table(rows: Iterable[Iterable[str]]) -> str:
    lines = (
        "<tr>" + "".join(f"<td>{as_html(text)}</td>" for text in row) + "</tr>" for row in rows
    )
    return f"<table>{''.join(lines)}</table>"


def heading(number: int, title: str, points: str) -> str:
    return f"<h3>{number}. {escape(title)} <span>{points}</span></h3>"


def _pictures(copy: Json, cell_id: str) -> list[str]:
    cells = [x for x in copy["cells"] if x["id"].startswith(cell_id)]
    shown = [each for x in cells if x["cell_type"] == "markdown" for each in shown_in(x)]
    return [
        f'<p><img src="{escape(address)}" alt="A picture on the sheet"></p>' for address in shown
    ]


def key_page(student: Student, sheets: dict[str, list[Problem]], copies: dict[str, Json]) -> str:
    """`copies` are the student's notebooks, from which the pictures are taken."""
    body = []
    for sheet, problems in sheets.items():
        body.append(f"<h2>{escape(sheet)}</h2>")
        copy = copies[sheet]
        body += _pictures(copy, "opening-")
        for problem in problems:
            numbers = ", ".join(f"{name} = {value}" for name, value in problem._givens.items())
            rows = [["Numbers", numbers]] if numbers else []
            rows += [[f"`{x.name}`", f"{x.key} ({x.wanted})"] for x in problem._answers]
            rows += [["In writing", item] for item in problem._rubric]
            body.append(heading(problem._number, problem._title, f"{problem._points:g} points"))
            body += _pictures(copy, f"p{problem._number}-statement")
            body.append(table(rows))
    return page("Answer key", student, body)
