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


def role(listing: Listing, row: Row) -> str:
    return " ".join(row.cells[i] for i in listing.role_columns)


def has_student_role(listing: Listing, row: Row) -> bool:
    return bool(_STUDENT.search(_plain(role(listing, row))))


def plainly_no_student(listing: Listing, row: Row) -> str:
    """A reason that holds whichever column gives the ids, or else nothing."""
    filled = [cell for cell in row.cells if cell]
    if list(map(key, filled)) == [key(cell) for cell in listing.header if cell]:
        return "the headings again"
    if key(filled[0]) in ("pointspossible", "pontospossiveis"):
        return "Canvas's row of points"
    if all(re.match(r"(?i)muted$|manual posting", cell) for cell in filled):
        return "Canvas's row on posting"
    if _is_trial_account(listing, row):
        return "a test student"
    if _STAFF.search(_plain(role(listing, row))) and not has_student_role(listing, row):
        return f"has the role {role(listing, row)}"
    return ""


def notes_among(listing: Listing, rows: list[Row], column: int) -> set[int]:
    """The numbers of the rows that hold remarks, as told by their words and by the other rows."""
    ids = [listing.id(row, column) for row in rows]
    named = [x for x, row in zip(ids, rows, strict=True) if x and listing.name(row)]
    usual = named or list(filter(None, ids))
    unspaced = 2 * sum(" " in each for each in usual) <= len(usual)
    numeric = bool(named) and not any(re.search(r"[^\W\d]", each) for each in named)
    last = max((row.number for x, row in zip(ids, rows, strict=True) if x), default=0)

    def is_note(row: Row, id_: str) -> bool:
        filled, name = [cell for cell in row.cells if cell], listing.name(row)
        first, alone = _plain(filled[0]), len(set(filled)) == 1  # a merged cell may be repeated
        is_sentence = unspaced and " " in id_ and bool(re.search(r"[^\W\d]{2}", id_))
        is_label = filled[0].endswith(":") or ": " in filled[0]
        worded = is_label or bool(_TOTAL.fullmatch(first) or _FOOTER.fullmatch(first))
        if not id_:
            nobody = not name and not listing.ids(row)
            below = alone and row.number > last + (len(listing.header) <= 2)
            return nobody or below or (worded and not listing.ids(row))
        if is_sentence or (numeric and not re.search(r"\d", id_)):
            return worded or alone or not name
        if filled[0] == row.cells[column]:  # a user name such as total.ana is no total
            return id_.endswith(":") or first == "total"
        if filled[0] == name:
            return name.endswith(":") or bool(_TOTAL.fullmatch(first))
        return worded and not name and bool(named)  # a first column may say "Turma A" throughout

    return {row.number for row, id_ in zip(rows, ids, strict=True) if is_note(row, id_)}


def withdrawal(listing: Listing, row: Row) -> str:
    """What the list says, if it says that this student has left."""
    states = (row.cells[i] for i in listing.state_columns)
    return next((state for state in states if _WITHDRAWN.search(_plain(state))), "")
