"""Both sides of the exchange, joined without a network. test_real_hub.py has the real thing."""

import io
import json
import os
import socket
import zipfile

import pytest
from risktheory_classroom.assignments.folder import Assignment, Student
from risktheory_classroom.files import write
from risktheory_classroom.hub.desk import desks
from risktheory_classroom.hub.homework import Homework
from risktheory_classroom.hub.terms import MOST_BYTES, MOST_FILES
from students import TEMPLATE, Copy, command, grades, write_roster

NAME = "week 1 & ç"


class Joined(Homework):
    def __init__(self, course, folder, user):
        super().__init__(course, "", "")
        self.desks = lambda: desks(folder, user)

    def _call(self, what, body=None, assignment=None, file=None):
        if what == "assignments":
            return json.dumps([desk.offer() for desk in self.desks().values()])
        desk = self.desks()[assignment]
        return desk.take_in(body) if what == "work" else desk.copy(file)


@pytest.fixture
def hw(tmp_path):
    root = tmp_path / "instructor" / NAME
    Assignment(root, "secret", False, {}, [Student("One", ""), Student("two", "")]).save()
    for student in "One", "two":
        write(root / "release" / student / "sheet.ipynb", f"for {student}")
        write(root / "release" / student / "data" / "claims.csv", "1")
    return root


@pytest.fixture
def homework(hw, tmp_path):
    homework = Joined(tmp_path / "course", hw.parent, "one")
    homework.fetch(*homework.offers())
    return homework


@pytest.fixture
def mine(homework, tmp_path):
    return tmp_path / "course" / "assignments" / NAME


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def test_fetching_adds_what_is_missing_and_replaces_nothing(hw, homework, mine, tmp_path):
    assert (mine / "sheet.ipynb").read_text() == "for One"
    write(mine / "sheet.ipynb", "my work")
    (mine / "data" / "claims.csv").unlink()
    (mine / "data" / "claims.csv").symlink_to(tmp_path / "elsewhere")
    write(hw / "release" / "One" / "later.txt", "new")
    homework.fetch(*homework.offers())
    assert (mine / "sheet.ipynb").read_text() == "my work"
    assert (mine / "data" / "claims.csv").is_symlink() and not (tmp_path / "elsewhere").exists()
    assert (mine / "later.txt").read_text() == "new"


@pytest.mark.parametrize("name", ["../two/sheet.ipynb", "../../assignment.json", "/", ""])
def test_only_the_students_own_files_are_served(hw, name):
    with pytest.raises(ValueError, match="has no file"):
        desks(hw.parent, "one")[NAME].copy(name)


def test_a_stranger_has_no_assignment_and_a_damaged_one_stops_no_other(hw, caplog):
    write(hw.parent / "broken" / "assignment.json", "{")
    write(hw.parent / ".being-made" / "assignment.json", (hw / "assignment.json").read_bytes())
    assert desks(hw.parent, "three") == {}
    assert list(desks(hw.parent, "two")) == [NAME]
    assert "broken" in caplog.text


def test_a_hand_in_is_the_folder_without_hidden_or_special_files(hw, homework, mine):
    write(mine / ".ipynb_checkpoints" / "sheet-checkpoint.ipynb", "old")
    write(mine / "__pycache__" / "mine.pyc", "")
    (mine / "gone").symlink_to(mine / "nothing")
    os.utime(mine / "sheet.ipynb", (0, 0))  # earlier than a zip can say
    homework.hand_in(NAME)
    assert contents(hw / "inbox/One/work.zip") == {"sheet.ipynb": "for One", "data/claims.csv": "1"}


def test_earlier_hand_ins_are_kept_and_a_repeat_keeps_its_time(hw, homework, mine):
    work = hw / "inbox/One/work.zip"
    for attempt in range(13):
        write(mine / "sheet.ipynb", str(attempt))
        homework.hand_in(NAME)
        os.utime(work, (1e9 + attempt, 1e9 + attempt))
    homework.hand_in(NAME)
    assert homework.offers()[0].handed_in == 1e9 + 12
    kept = [*sorted(hw.glob("inbox/.earlier/One/*")), work]
    assert [contents(path)["sheet.ipynb"] for path in kept] == [str(i) for i in range(2, 13)]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda hw, mine: os.truncate(mine / "sheet.ipynb", MOST_BYTES + 1), "25 MB"),
        (lambda hw, mine: [write(mine / str(i), "") for i in range(MOST_FILES)], "200 files"),
        (lambda hw, mine: (mine / "sheet.ipynb").unlink(), "holds no notebook"),
        (lambda hw, mine: (hw / "closed").touch(), "is closed"),
        (lambda hw, mine: (hw / "assignment.json").unlink(), "no assignment"),
    ],
)
def test_a_refusal_says_why_and_leaves_the_last_hand_in(hw, homework, mine, spoil, reason):
    homework.hand_in(NAME)
    before = (hw / "inbox/One/work.zip").read_bytes()
    spoil(hw, mine)
    with pytest.raises(ValueError, match=reason):
        homework.hand_in(NAME)
    assert (hw / "inbox/One/work.zip").read_bytes() == before


def test_the_exchange_checks_for_itself_what_arrives(hw):
    desk, packed = desks(hw.parent, "one")[NAME], io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.ipynb", bytes(MOST_BYTES + 1))
    for work, reason in (b"words", "not a zip"), (packed.getvalue(), "25 MB"):
        with pytest.raises(ValueError, match=reason):
            desk.take_in(work)
    assert not (hw / "inbox").exists()


def test_two_sheets_and_their_data_are_graded_from_one_hand_in_with_no_review(tmp_path):
    hw, sheets = tmp_path / "instructor" / "hw", [tmp_path / f"{x}.ipynb" for x in ("one", "two")]
    write(tmp_path / "losses.csv", "120")
    for sheet in sheets:
        write(sheet, TEMPLATE.read_bytes().replace(b"Three short", b"[Data](losses.csv). Short"))
    roster = write_roster(tmp_path / "class.csv", {"test-a": "Test Student"})
    assert command("assign", *sheets, "--roster", roster, "--out", hw) == 0
    homework = Joined(tmp_path / "course", hw.parent, "test-a")
    homework.fetch(*homework.offers())
    files = homework.files("hw")
    assert list(files) == ["losses.csv", "one.ipynb", "two.ipynb"]
    Copy(hw, "test-a", "one").solve().save(files["one.ipynb"])
    Copy(hw, "test-a", "two").solve().append("p1-answer", "cost = 1").save(files["two.ipynb"])
    homework.hand_in("hw")
    assert command("grade", hw, hw / "inbox") == 0
    assert (grades(hw)["test-a"]["score"], grades(hw)["test-a"]["status"]) == ("10", "graded")


def test_a_student_is_told_when_the_exchange_is_down(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        homework = Homework(tmp_path, f"http://127.0.0.1:{deaf.getsockname()[1]}", "token")
        with pytest.raises(OSError, match="Your files are as they were"):
            homework.offers()
