"""What the headings of a class list mean, in English and Portuguese and, for Moodle, Spanish."""

from typing import Literal

from risktheory._data.reading.table import columns_named

Platform = Literal["Moodle", "Canvas", "Blackboard", "Brightspace", "Moodle participants", ""]


def _listed(names: str) -> list[str]:
    return names.split(", ")


# An id decides a student's numbers and folder, so a list must go on giving the ids that it gave.
# These headings therefore keep their order and their precedence over the others. Add none.
SETTLED_IDS = _listed(
    "student id, student number, student no, id number, sis user id, matrícula, "
    "número de matrícula, nº de matrícula, nº matrícula, número de aluno, número do aluno, "
    "nº de aluno, nº aluno, número de estudante, número mecanográfico, número de identificação, "
    "ra, id, user id, username, login, sis login id, número, number, nº, email, email address"
)
STUDENT_NUMBERS = SETTLED_IDS[: SETTLED_IDS.index("id")] + _listed(
    "org defined id, id definido pela organização, código definido pela organização, sis id, "
    "student code, registration number, matriculation number, id do aluno, id do estudante, "
    "nº usp, n usp, número usp, código usp, dre, grr, rga, nº ufscar, cartão, nº cartão, "
    "número do cartão, cartão ufrgs, prontuário, registro acadêmico, registro do aluno, matr, "
    "matric, mat, n matrícula, n de matrícula, número da matrícula, número matrícula, "
    "matrícula do aluno, matrícula aluno, matrícula do discente, ra do aluno, código do aluno, "
    "código aluno, cód aluno, nº do aluno, nº de estudante, nº mecanográfico, número de id, "
    "número id"
)
USER_NAMES = _listed(
    "username, login, sis login id, login id, identificação de usuário, nome de usuário, "
    "nome do usuário, nome de utilizador, usuário, nombre de usuario"
)
EMAILS = _listed(
    "email, email address, endereço de email, email institucional, email acadêmico, "
    "correio eletrônico, dirección de correo"
)
PARTICIPANT = _listed("identifier, identificador")  # in Moodle's worksheet: "Participant 5501"
COUNTERS = _listed("número, number, nº")  # often no more than the row's number
OTHER_IDS = ["id", "user id", *USER_NAMES, *EMAILS]
# Best first. A bare "código" may be the course's, so it is taken only if no two rows share it.
IDS = [*STUDENT_NUMBERS, "id", "user id", "código", "registro", *USER_NAMES]
IDS += [*COUNTERS, *EMAILS, *PARTICIPANT]
NOT_IDS = _listed("cpf, rg, cep, telefone, celular, fone, phone, telephone, mobile")

WHOLE_NAMES = _listed(
    "name, full name, student name, student, nome completo, nome do aluno, nome, aluno, estudante, "
    "discente, nome do discente, nome do estudante, nome aluno, aluno(a), nome do(a) aluno(a), "
    "acadêmico, nome do acadêmico, nome civil, nome / sobrenome, first name / last name, "
    "first name / surname, last name first name, learner, nombre completo"
)
FIRST_NAMES = _listed("first name, given name, forename, primeiro nome, nome próprio, nome, nombre")
LAST_NAMES = _listed(
    "last name, surname, family name, sobrenome, apelido, último nome, apellidos, apellido"
)
ROLES = _listed(
    "role, roles, role name, course role, user role, enrollment type, papel, papéis, função, "
    "perfil, vínculo, tipo de usuário"
)
STATES = _listed("situação, situação da matrícula, status, estado, enrollment status")

MOODLE_GRADE = _listed("grade, nota, avaliação, calificación")


def platform_of(header: list[str]) -> Platform:
    """Whose export this is. "Moodle" is an assignment's grading worksheet."""

    def has(*names: str) -> bool:
        return bool(columns_named(header, names))

    if has(*PARTICIPANT) and has(*MOODLE_GRADE) and has("status", "estado"):
        return "Moodle"
    canvas_names = has("student") or "LastName" in header
    if canvas_names and has("id") and has("section", "sis user id", "sis login id"):
        return "Canvas"
    if has("org defined id", "end-of-line indicator", "indicador de fim de linha"):
        return "Brightspace"
    if has(*USER_NAMES) and has("availability", "disponibilidade", "child course id"):
        return "Blackboard"
    if has(*EMAILS) and has("groups", "grupos"):
        return "Moodle participants"
    return ""
