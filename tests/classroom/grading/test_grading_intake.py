"""Finding each student's file among what a learning platform hands out. No code is run."""

import io
import itertools
import json
import re
import zipfile

import pytest
from risktheory_classroom.assignments.folder import Assignment
from risktheory_classroom.grading import senders, uploads
from risktheory_classroom.grading.matching import Matcher
from risktheory_classroom.grading.rebuild import NO_WORDS, Rebuilt
from risktheory_classroom.grading.receiving import Received, receive
from risktheory_classroom.grading.uploads import Upload, cells_of, read_uploads
from risktheory_classroom.platforms.exports import note_choices
from students import TEMPLATE, Copy, command, write_roster

NAMES = {"007": "João da Conceição", "12": "Ana Sá", "013": "Rui Melo", "014": "Rui Melo"}


@pytest.fixture
def hw(tmp_path):
    roster = write_roster(tmp_path / "class.csv", NAMES)
    command("assign", TEMPLATE, "--roster", roster, "--out", tmp_path / "hw")
    return Assignment.open(tmp_path / "hw")


def released(hw, student):
    return (hw.root / "release" / student / "template.ipynb").read_bytes()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def take_in(hw, files):
    path = hw.root.parent / "all.zip"
    path.write_bytes(zipped(files))
    strays = receive(hw, read_uploads(path, hw.root))
    records = hw.root.glob("received/*/template.json")
    return {x.parent.name: json.loads(x.read_bytes()) for x in records}, strays


def sent(hw, files):
    """Who is credited with each of these copies, by path and owner, and with what notes."""
    batch = [
        Upload(path, 0, released(hw, owner) if owner else TEMPLATE.read_bytes())
        for path, owner in files.items()
    ]
    matched, _ = Matcher(hw, batch).matches()
    return [(found.student.id, " ".join(found.notes)) for found in matched]


JOAO = [
    "João da Conceição_12_assignsubmission_file_/FILE",
    "Week 2/Conceição, João da_991_assignsubmission_file_FILE",
    "João Conceição_5_assignsubmission_file/FILE",
    "daconceicaojoao_LATE_12_88123_FILE",
    "daconceiçãojoão_4471_88123_FILE",
    "HW_1_2_007_attempt_2026-12-01-10-30-00_FILE",
    "HW1_jconceicao2_tentativa_2026-12-01-10-30-00_FILE",
    "HW1_joao.conceicao@example.edu_attempt_2026-12-01-10-30-00_FILE",
    "55021-88123 - João da Conceição - Dec 1, 2026 1030 AM/FILE",
    "55021-88123 - João da Conceição - 1 de dezembro de 2026 1030 - FILE",
    "55021-88123 - 007 - João da Conceição- 01 December 2026 10_30 - FILE",
    "class/007/FILE",
    "João da Conceição (jdc)/FILE",
]
STRANGERS = [
    "Ana Paula Sá_5_assignsubmission_file_/FILE",
    "1-2 - Ana Sá Melo - Dec 1, 2026 1030 AM/FILE",
    "Eva Sá_5_assignsubmission_file_/FILE",
    "Participant_5_assignsubmission_file/FILE",
    "luzeva_55_66_FILE",
    "anon_x7Kp2_66_FILE",
    "HW1_ex4471_attempt_2026-12-01-10-30-00_FILE",
    "1-2 - Eva Luz - Dec 1, 2026 1030 AM/FILE",
    "submission_8812/FILE",
    "ex4471/FILE",
    "ex4471-FILE",
]
# A copy keeps the name that its owner gave it.
ANAS_NAMES = ["template.ipynb", "Ana Sá.ipynb", "12/template.ipynb"]


def test_a_file_belongs_to_its_sender_whatever_they_call_it(hw):
    for path, name in itertools.product(JOAO, ANAS_NAMES):
        [(student, notes)] = sent(hw, {path.replace("FILE", name): "12"})
        assert student == "007" and "holds the copy issued to 12" in notes, (path, name)
    for path in [*JOAO[:-1], "007_FILE", "Cópia de João da Conceição FILE"]:
        assert sent(hw, {path.replace("FILE", "template.ipynb"): "007"}) == [("007", "")], path


def test_a_copy_from_an_unknown_sender_asks_for_a_review(hw):
    paths = [x.replace("FILE", name) for x in STRANGERS for name in ANAS_NAMES]
    for path in [*paths, "homework (12).ipynb", "template.ipynb", "Ana Sá - Eva Luz.ipynb"]:
        [(student, notes)] = sent(hw, {path: "12"})
        assert student == "12" and re.search("under the name|who sent it", notes), path


def test_a_folder_around_several_students_names_no_sender(hw):
    files = {"Risk theory/007/a.ipynb": "007", "Risk theory/12/a.ipynb": "12"}
    assert sent(hw, files) == [("007", ""), ("12", "")]
    assert sent(hw, {"12/a.ipynb": None}) == [
        ("12", "the file is not a copy issued for this assignment")
    ]


def test_namesakes_are_told_apart_only_when_both_are_accounted_for(hw, monkeypatch):
    one, other = "Rui Melo_1_assignsubmission_file/a.ipynb", "melorui_2_9_a.ipynb"
    assert sent(hw, {one: "013", other: "014"}) == [("013", ""), ("014", "")]
    assert sent(hw, {one: "014"}) == [("014", f"the file {one} may have been sent by 013")]
    assert sent(hw, {other: None}) == []
    both = sent(hw, {"007/a.ipynb": "007", "Ana Sá hw - João da Conceição.ipynb": "12"})
    assert both[1][1].endswith("may have been sent by 007")
    monkeypatch.setattr(senders, "known_ids", lambda _: {"013": ["1"], "014": ["2"]})
    assert sent(hw, {one: "014"}) == [("013", "the file holds the copy issued to 014")]
    assert sent(hw, {other: "014"}) == [("014", "")]


@pytest.mark.parametrize(
    ("export", "path"),
    [
        (
            "Identifier,Full name,ID number,Status,Grade\nParticipant 71,Ana Sá,12,,",
            "Ana Sá_{}_assignsubmission_file/a.ipynb",
        ),
        ('Student,ID,SIS User ID,Section\n"Sá, Ana",71,12,A', "saana_{}_9_a.ipynb"),
    ],
)
def test_a_namesake_off_the_roster_is_known_by_the_platforms_number(hw, tmp_path, export, path):
    (tmp_path / "export.csv").write_text(export, "utf-8")
    note_choices(hw, tmp_path / "export.csv", None, None, print)
    assert sent(hw, {path.format(71): "12"}) == [("12", "")]
    doubt = "the file came from number 99, and the roster has another"
    assert sent(hw, {path.format(99): "12"}) == [("12", doubt)]


def test_a_file_that_matches_nobody_is_kept_under_its_senders_name(hw):
    take_in(hw, {"12/a.pdf": b"1", "Eva Luz_5_assignsubmission_file/a.pdf": b"2"})
    assert [x.read_bytes() for x in hw.root.glob("unmatched/Eva_Luz*/*a.pdf")] == [b"2"]


def test_blackboards_receipt_names_the_sender(hw):
    attempt = "HW1_ex4471_attempt_2026-12-01-10-30-00"
    files = {f"{attempt}_a.ipynb": released(hw, "007"), f"{attempt}.txt": "Name: Ana Sá (ex4471)"}
    received, strays = take_in(hw, files | {f"{attempt}_my data.csv": "1"})
    assert list(received) == ["12"] and not strays
    assert received["12"]["notes"] == ["the file holds the copy issued to 007"]
    assert list(received["12"]["beside"]) == ["my data.csv"]


def test_files_are_laid_out_as_they_lay_and_never_outside(hw):
    names = "work/data/a.csv", "work/data", "../../b.py", "c\x01.csv", "d" * 300
    take_in(hw, {"007/work/a.ipynb": released(hw, "007")} | {f"007/{x}": x for x in names})
    folder = hw.root / "received" / "007"
    files = Received.read(folder / "template.json").working_files(folder)
    assert files == {"data/a.csv": b"work/data/a.csv", "b.py": b"../../b.py"}


def test_a_zip_with_clutter_escapes_and_damage(hw):
    received, strays = take_in(
        hw,
        {
            "../../007/template.ipynb": released(hw, "007").decode().encode("utf-16"),
            "007/.ipynb_checkpoints/template-checkpoint.ipynb": released(hw, "12"),
            "__MACOSX/007/._template.ipynb": b"\0",
            "007/figure.png": b"",
            "Ana Sá_3_assignsubmission_file_/work.zip": zipped({"a.ipynb": released(hw, "12")}),
            "12/same again.ipynb": released(hw, "12"),
            "/renamed.ipynb": released(hw, "013")[:1500],
            "014/work.zip": b"PK not a zip",
            "nobody.ipynb": b"{}",
        },
    )
    assert strays == ["nobody.ipynb"]
    assert [student for student, record in received.items() if record["notes"]] == ["013"]
    assert {student: record["unreadable"] for student, record in received.items()} == {
        "007": "",
        "12": "",
        "013": "renamed.ipynb is empty, cut short or not a notebook",
        "014": "work.zip cannot be opened (BadZipFile)",
    }
    assert sorted(x.name for x in hw.root.parent.iterdir()) == ["all.zip", "class.csv", "hw"]
    assert not (hw.root.parents[2] / "007").exists()


def test_one_huge_file_spoils_only_itself_and_a_huge_zip_is_refused(hw, monkeypatch):
    monkeypatch.setattr(uploads, "LARGEST_FILE", 10**6)
    monkeypatch.setattr(uploads, "MOST_BYTES", 3 * 10**6)
    bomb = zipped({"a.ipynb": bytes(10**7)})
    files = {"007/a.ipynb": bytes(2 * 10**6), "013/a.zip": bomb, "12/a.ipynb": released(hw, "12")}
    received, _ = take_in(hw, files)
    assert [received[x]["unreadable"][-16:] for x in ("007", "013", "12")] == [
        *["larger than 1 MB"] * 2,
        "",
    ]
    with pytest.raises(ValueError, match="more than 3 MB"):
        take_in(hw, {"007/a.ipynb": bytes(4 * 10**6)})


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("nowhere", "no folder or zip"),
        ("class.csv", "not a zip file"),
        ("hw", "the assignment's own folder"),
        (".", "no file from any student"),
    ],
)
def test_wrong_submissions_are_refused(hw, capsys, name, complaint):
    assert command("grade", hw.root, hw.root.parent / name) == 1
    assert complaint in capsys.readouterr().err
    assert not (hw.root / "grades.csv").exists()


@pytest.mark.parametrize(
    "change",
    [
        lambda work, words: work.append("p3-written", words),
        lambda work, words: work.append("p3-statement", words),
        lambda work, words: work.append("p3-answer", f"# {words}"),
        lambda work, words: work.write("p3-answer", f"effect = 'none'  # {words}"),
        lambda work, words: work.append("p3-answer", f"print({words!r})"),
        lambda work, words: work.cells.append({"cell_type": "code", "source": f'"""{words}"""'}),
        lambda work, words: work.cells.append({"cell_type": "raw", "source": words}),
        lambda work, words: (
            work.write("p3-written", words).cell("p3-written").update(cell_type="code")
        ),
        lambda work, words: work.cells.insert(0, work.write("p3-written", words).cells.pop()),
    ],
)
def test_a_written_answer_is_found_wherever_it_was_put(hw, change):
    def written(work):
        issued = json.loads((hw.root / "issued" / "12" / "template.json").read_bytes())
        return Rebuilt(hw.sheets["template"], issued, cells_of(work.content)).cells[-1].source

    work = Copy(hw.root, "12").append(
        "p3-answer", 'effect = "none"  # one of "rises", "falls", "none"'
    )
    assert written(work.append("p3-answer", "open('data/losses.csv')")) == NO_WORDS
    change(work, words := "It saves: fewer payments.")
    assert written(work) == words
