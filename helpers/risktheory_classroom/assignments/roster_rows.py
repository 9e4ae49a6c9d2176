"""The rows of a class list that are not students, each with the reason."""

import re

from risktheory._data.reading.table import key

from risktheory_classroom.assignments.roster_table import Listing, Row, words

NOTE = "a title, a total or a footer"

# The patterns are for lower-case words without accents, joined by single spaces.
_STAFF = re.compile(
    r"\b(teacher\w*|instructor|lecturer|faculty|staff|ta\w*enrollment|ta|assistant|grader|marker"
    r"|designer\w*|observer\w*|builder|facilitator|manager|admin\w*|guest|no roles|professor\w*"
    r"|docente|instrutor\w*|tutor\w*|monitor\w*|moderador\w*|coordenador\w*|assistente|gerente"
    r"|observador\w*|visitante|nenhum papel|studentview\w*)\b"
)
_STUDENT = re.compile(r"\b(student|learner|alun[oa]|estudante|discente)\b")
_TRIAL_WORDS = {"test", "teste", "testar", "demo", "zzdemo", "prueba"}
_STUDENT_WORDS = {"student", "zzstudent", "learner", "aluno", "estudante", "estudiante", "de", "do"}
_TOTAL = re.compile(
    r"(\d+ )?((sub)?total|totais|quantidade|qtde?|number of|average|media da turma)\b.*"
    r"|\d+ (alunos?|estudantes?|discentes?|matriculados?|registros?|students?|rows?|records?)\b.*"
)
_FOOTER = re.compile(
    r"((emitid|gerad|impress|exportad|atualizad)[oa]|generated|printed|exported|downloaded"
    r"|assinatura|signature|legenda|observac\w+|obs|relatorio|documento|copyright|sigaa|turma"
    r"|universidade|university|fim d[aeo]|end of|pag(e|ina)? \d+)\b.*"
)
_WITHDRAWN = re.compile(
    r"\b(tranca\w+|cancel\w+|desist\w+|excluid\w+|suspen\w+|dropped|withdrawn|inactive|inativ\w+)\b"
)


def _plain(text: str) -> str:
    return " ".join(words(text))


def _is_trial_account(listing: Listing, row: Row) -> bool:
    """The student whom a platform invents so that a teacher can see the course as one."""
    if any(cell.casefold().endswith("_previewuser") for cell in row.cells):
        return True
    name = set(words(listing.name(row)))
    named_so = name & _TRIAL_WORDS and name & _STUDENT_WORDS
    # In a list that an instructor typed, a test student is there on purpose.
    return bool(listing.platform and named_so and name <= _TRIAL_WORDS | _STUDENT_WORDS)


def is_row_of_points(row: Row) -> bool:
    """Canvas gives each assignment's maximum in a row under the header."""
    return any(key(cell) in ("pointspossible", "pontospossiveis") for cell in row.cells)


def role(listing: Listing, row: Row) -> str:
    return " ".join(row.cells[i] for i in listing.role_columns)


def has_student_role(listing: Listing, row: Row) -> bool:
    return bool(_STUDENT.search(_plain(role(listing, row))))


def plainly_no_student(listing: Listing, row: Row) -> str:
    """A reason that holds whichever column gives the ids, or else nothing."""
    filled = [cell for cell in row.cells if cell]
    if list(map(key, filled)) == [key(cell) for cell in listing.header if cell]:
        return "the headings again"
    if is_row_of_points(row):
        return "Canvas's row of points"
    if all(re.match(r"(?i)muted$|manual posting", cell) for cell in filled):
        return "Canvas's row on posting"
    if _is_trial_account(listing, row):
        return "a test student"
    if _STAFF.search(_plain(role(listing, row))) and not has_student_role(listing, row):
        return f"has the role {role(listing, row)}"
    return ""


def _has_letters(text: str) -> bool:
    return bool(re.search(r"[^\W\d]{2}", text))


def _is_label(cell: str) -> bool:
    """Such as "Turma:" or "Total de alunos", with a value in the next cell."""
    return cell.endswith(":") or bool(_TOTAL.fullmatch(_plain(cell)))


def notes_among(listing: Listing, rows: list[Row], column: int) -> set[int]:
    """The numbers of the rows that hold remarks, as told by their words and by the other rows.

    Losing a student is worse than gaining a footer, so an id like the others needs a plain label.
    """
    ids = {row.number: listing.id(row, column) for row in rows}
    named = [ids[row.number] for row in rows if ids[row.number] and listing.name(row)]
    usual = named or list(filter(None, ids.values()))
    unspaced = 2 * sum(" " in each for each in usual) <= len(usual)
    numeric = bool(named) and not any(map(_has_letters, named))
    last = max((number for number, id_ in ids.items() if id_), default=0)
    # With only two columns, a lone name straight below the list is a student who lacks an id.
    footers_from = last + (2 if len(listing.header) <= 2 else 1)

    def is_note(row: Row) -> bool:
        id_, name, filled = ids[row.number], listing.name(row), list(filter(None, row.cells))
        first, alone = filled[0], len(set(filled)) == 1  # a merged cell may be repeated
        worded = _is_label(first) or ": " in first or bool(_FOOTER.fullmatch(_plain(first)))
        if not id_:
            nobody = not listing.ids(row) and (worded or not name)
            return nobody or (alone and row.number >= footers_from)
        if unspaced and " " in id_ and _has_letters(id_):
            return worded or alone or not name
        if numeric and not re.search(r"\d", id_) and (alone or _is_label(first)):
            return True
        if first == row.cells[column]:  # a user name such as total.ana is no label
            return first.endswith(":") or _plain(first) == "total"
        return _is_label(first) and name in ("", first)

    return {row.number for row in rows if is_note(row)}


def withdrawal(listing: Listing, row: Row) -> str:
    """What the list says, if it says that this student has left."""
    states = (row.cells[i] for i in listing.state_columns)
    return next((state for state in states if _WITHDRAWN.search(_plain(state))), "")
