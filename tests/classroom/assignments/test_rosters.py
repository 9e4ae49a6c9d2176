"""Class lists as platforms and registries export them."""

import random

import openpyxl
import pytest
from risktheory_classroom.assignments.folder import Student
from risktheory_classroom.assignments.roster import read_roster

NUMBERS = ["2400101", "2400102"]
EMAILS = ["um@test.example", "dois@test.example"]
PAGE = """<meta charset="iso-8859-1"><style>td {color: red}</style>
<table><tr><td colspan=3>Código: EST101</td></tr></table>
<TABLE><TR><TH colspan=2>Matr&iacute;cula<TH>Nome
<TR><TD>2400101<TD><TD><b>Aluna</b><br>Um
<TR><TD>&nbsp;2400102<TD><TD>Aluno&nbsp;Dois
<TR><TD colspan=3>Emitido em 01/03/2026</TABLE>"""
EXCEL_XML = """<?xml version="1.0"?><Workbook><Worksheet><Table>
<Row><Cell ss:Index="2"><Data>RA</Data></Cell><Cell><Data>Nome</Data></Cell></Row>
<Row><Cell/><Cell><Data>2400101</Data></Cell><Cell><Data>Aluna Um</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data>2400102</Data></Cell><Cell><Data>Aluno Dois</Data></Cell></Row>
</Table></Worksheet></Workbook>"""

# Each has Aluna Um and Aluno Dois: the text, its encoding, their ids, and the rows left out.
EXPORTS = {
    "moodle participants": (
        "First name,Last name,ID number,Email address,Groups\nAluna,Um,2400101,um@test.example,\n"
        "Prof,Três,,tres@test.example,\nAluno,Dois,2400102,dois@test.example,A\n",
        "utf-8-sig",
        NUMBERS,
        [3],
    ),
    "moodle participants, few id numbers": (
        "Nome,Sobrenome,Número de identificação,Endereço de e-mail,Papéis\n"
        "Aluna,Um,,um@test.example,Estudante\nAluno,Dois,,dois@test.example,Estudante\n"
        'Prof,Três,77,tres@test.example,"Professor, Gerente"\n',
        "utf-8",
        EMAILS,
        [4],
    ),
    "moodle worksheet": (
        "Identificador,Nome completo,Status,Nota,Nota máxima\n"
        'Participante71,Aluna Um,Nenhum envio,,"10,00"\nParticipante 72,Aluno Dois,,,"10,00"\n',
        "utf-8-sig",
        ["71", "72"],
        [],
    ),
    "moodle worksheet, a blank id number": (
        "Identifier,Full name,ID number,Email address,Status,Grade\n"
        "Participant 71,Aluna Um,2400101,um@test.example,,\n"
        "Participant 72,Aluno Dois,,dois@test.example,,\n",
        "utf-8",
        ["2400101", "dois@test.example"],
        [],
    ),
    "canvas": (
        "LastName;FirstName;ID;SIS User ID;SIS Login ID;Section;HW (8)\n;;;;;;Muted\n"
        "    Points Possible;;;;;;8,00\nUm;Aluna;71;2400101;um;A;\nDois;Aluno;72;;dois;A;\n"
        f"teste;Aluno de;79;;{'5e' * 20};A;\n",
        "utf-8-sig",
        ["2400101", "dois"],
        [2, 3, 6],
    ),
    "canvas, columns moved": (
        "ID,SIS User ID,Section,Student\n,,,Points Possible\n71,2400101,A,Aluna Um\n"
        "72,2400102,A,Aluno Dois\n",
        "utf-8",
        NUMBERS,
        [2],
    ),
    "blackboard": (
        '"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Availability"\n'
        '"Um"\t"Aluna"\t"um"\t"2400101"\t"Yes"\n"Dois"\t"Aluno"\t"dois"\t"2400102"\t"Yes"\n'
        '"Três_PreviewUser"\t"Prof"\t"tres_previewuser"\t"77_previewuser"\t"Yes"\n',
        "utf-16",
        NUMBERS,
        [4],
    ),
    "brightspace": (
        "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator\n"
        "#2400101,#um,Um,Aluna,#\n#,#zz,ZZStudent,ZZDemo,#\n#2400102,#dois,Dois,Aluno,#\n",
        "utf-8",
        NUMBERS,
        [3],
    ),
    "brightspace, user names": (
        "Username,Last Name,First Name,End-of-Line Indicator\n#um,Um,Aluna,#\n#dois,Dois,Aluno,#\n",
        "utf-8",
        ["um", "dois"],
        [],
    ),
    "roles": (
        "Name,Student ID,Role\nProf Três,77,Instructor\nAluna Um,2400101,Learner\n"
        'Aluno Dois,2400102,"Student, Grader"\nMonitor Quatro,2400104,TA\n',
        "utf-8",
        NUMBERS,
        [2, 5],
    ),
    "titles, pages and footers": (
        "Universidade de Teste;;\nCódigo;EST101;\n;;\nMatrícula;Discente;Situação\n"
        "2400101;Aluna Um;MATRICULADO\nPágina 1 de 2;;\nTurma:;A;\nMatrícula;Discente;Situação\n"
        "2400102;Aluno Dois;MATRICULADO\nTotal;2;\n;Assinatura do professor;\n"
        "Sistema de teste | versão 4;;\n",
        "cp1252",
        NUMBERS,
        [6, 7, 8, 10, 11, 12],
    ),
    "totals under the names": (
        "Nome,RA\nAluna Um,2400101\nAluno Dois,2400102\nTotal de alunos,2\n\nSecretaria,\n",
        "utf-8",
        NUMBERS,
        [4, 6],
    ),
    "row numbers": (
        "Nº;Nº USP;Nome;e-Mail\n1;2400101;Aluna Um;a@x\n2;2400102;Aluno Dois;b@x\nTotal: 2;;;\n",
        "cp1252",
        NUMBERS,
        [4],
    ),
    "row numbers with a gap": (
        "Nº;Nº USP;Nome\n;2400101;Aluna Um\n2.0;2400102;Aluno Dois\n",
        "utf-8",
        NUMBERS,
        [],
    ),
    "row numbers and an unknown heading": (
        "Nº;Inscrição;CPF;Nome\n01;2400101;111111111;Aluna Um\n02;2400102;222222222;Aluno Dois\n",
        "utf-8",
        NUMBERS,
        [],
    ),
    "the course's code, and a student in two sections": (
        "Código;Usuário;Nome\nEST101;um;Aluna Um\nEST101;dois;Aluno Dois\nEST101;um;Aluna Um\n",
        "utf-8",
        ["um", "dois"],
        [4],
    ),
    "ids protected from Excel": (
        'RA;Nome\n="0101";Aluna Um\n\'0102;Aluno Dois\n',
        "utf-8",
        ["0101", "0102"],
        [],
    ),
    "a web page": (PAGE, "cp1252", NUMBERS, [5]),
    "a web page in UTF-16": (PAGE, "utf-16", NUMBERS, [5]),
    "Excel's XML": (EXCEL_XML, "utf-8", NUMBERS, []),
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "class.xls").write_bytes(text.encode(encoding))
        return read_roster(tmp_path / "class.xls", **options)

    return read


def ids(roster):
    return [student.id for student in roster.students]


def left_out(roster):
    return [int(x.split()[3]) for x in roster.remarks if x.startswith("Left out row")]


@pytest.mark.parametrize("kind", EXPORTS)
def test_an_export_gives_its_students_and_lists_the_other_rows(read, kind):
    text, encoding, expected, others = EXPORTS[kind]
    roster = read(text, encoding)
    assert roster.students == [Student(expected[0], "Aluna Um"), Student(expected[1], "Aluno Dois")]
    assert left_out(roster) == others


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,name,email\n1,A,a@x\n2,B,b@x\n", ["1", "2"]),
        ("Nº,Nome\n1,A\n2,B\n", ["1", "2"]),
        ("Número,Nome,Email\n48001,A,a@x\n48002,B,b@x\n", ["48001", "48002"]),
        ("Código,Nome,e-Mail\n48001,A,a@x\n48002,B,b@x\n", ["a@x", "b@x"]),
        ("Org Defined ID,Username,Name\n48001,ua,A\n48002,ub,B\n", ["ua", "ub"]),
        ("Identifier,Full name,Email address,Status,Grade\nParticipant 7,A,a@x,,\n", ["a@x"]),
        ("Student,ID,SIS Login ID,Section\nA,71,ua,S\nB,72,ub,S\n", ["71", "72"]),
        ("id,name\n#1,A\ntest,Test Student\n", ["#1", "test"]),
        ("id,name\n7,A\n8,\nguest,B\n", ["7", "8", "guest"]),
        ("id\nAna Um\nRui Dois\n", ["Ana Um", "Rui Dois"]),
        ("username\ntotal.ana\npage1\n", ["total.ana", "page1"]),
        ("Last name,First name,ID\nPage,A,1\nTotal,B,2\n", ["1", "2"]),
        ("Turma,RA,Nome\nTurma: A,1,A\nTurma: A,2,B\n", ["1", "2"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_list_keeps_the_ids_that_earlier_versions_gave_it(read, text, expected):
    roster = read(text)
    assert (ids(roster), left_out(roster)) == (expected, [])


def test_students_with_a_copy_keep_their_ids_whatever_the_list_has_gained(read):
    text = EXPORTS["brightspace"][0]
    assert ids(read(text, enrolled=["#um", "#dois"])) == ["#um", "#dois"]
    assert ids(read(text, enrolled=["2400101", "dois"])) == ["2400101", "dois"]
    assert ids(read(EXPORTS["row numbers"][0], enrolled=["1"])) == ["1", "2"]


def test_what_needs_a_second_look_is_said(read):
    (withdrawn,) = read("RA,Nome,Situação\n5,A,TRANCADO\n6,B,MATRICULADO\n").remarks
    assert withdrawn == "Row 2 (5, A, TRANCADO) is marked TRANCADO, but is kept."
    assert "only count the rows" in read("Nº,Nome\n1,A\n2,B\n").remarks[0]
    assert "--id-column 'Nº USP'" in read("Nº USP,Nome,Email\n48001,A,a@x\n").remarks[0]
    assert "gets the id dois" in read(EXPORTS["canvas"][0]).remarks[2]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("<html><body>Your session has expired", "web page with no table"),
        ("id,name,role\n1,A,Teacher\n", "no student"),
        ("RA,Nome,Curso\n1,A,x\n,B,x\n", "Row 3 .* nothing under 'RA'"),
        ("RA,Nome\n1,A\n,B\n3,C\n", "Row 3 .* nothing under 'RA'"),
    ],
)
def test_a_list_in_doubt_is_refused(read, text, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(text)


@pytest.mark.parametrize("seed", range(20))
def test_no_layout_loses_a_student_or_gains_one(tmp_path, seed):
    chance = random.Random(seed)
    numbers = chance.sample(range(10**6, 10**7), chance.randint(2, 30))
    students = [Student(f"0{number}", f"Aluno Número{i}") for i, number in enumerate(numbers)]
    heading = chance.choice(["Matrícula", "Nº USP", "RA", "DRE", "Student ID", "Prontuário"])
    rows = [["Nº", heading, "Nome", "Curso"]]
    rows += [[str(i), x.id, x.name, "Atuária"] for i, x in enumerate(students, 1)]
    order = chance.sample(range(4), 4)
    rows = [[row[i] for i in order] for row in rows]
    footers = chance.sample(["Total de alunos: 9", "Emitido em 1/3/2026", "Página 1 de 1"], 2)
    rows = [["Lista de presença"], [], *rows, *([""] * chance.randrange(4) + [x] for x in footers)]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    roster = read_roster(tmp_path / "class.xlsx")
    assert (roster.students, left_out(roster)) == (students, [len(rows) - 1, len(rows)])
