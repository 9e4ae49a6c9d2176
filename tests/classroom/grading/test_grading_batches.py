"""Batches in any order, reviews, and corrected keys. No kernel is started."""

import hashlib
import json
import random
import shutil
import zipfile
from pathlib import Path
from unittest import mock

import pytest
from marking import fill_red_boxes, graded, type_score
from risktheory_classroom.assignments.folder import Assignment
from risktheory_classroom.grading.gradebook import Book
from students import TEMPLATE, Copy, command, grades, write_roster

NAMES = {"101": "Ana Souza", "102": "Bruno D'Ávila", "103": "Elisa Prado"}
FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "assignment-format-1.zip"


def assigned(root, *sheets):
    roster = write_roster(root / "class.csv", NAMES)
    with mock.patch("secrets.token_hex", return_value="the same numbers every time"):
        assert command("assign", *sheets, "--roster", roster, "--out", root / "hw") == 0
    return root / "hw"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = assigned(tmp_path_factory.mktemp("fresh"), TEMPLATE)
    Book(Assignment.open(folder)).close()  # making a gradebook takes seconds
    return folder


@pytest.fixture
def hw(fresh, tmp_path):
    return shutil.copytree(fresh, tmp_path / "hw")


def solved(hw, student):
    return Copy(hw, student).solve()


def cut_short(work):
    return json.dumps(work.content).encode()[:900]


def correct(hw, old, new):
    key = hw / "sheets" / "template.ipynb"
    assert old in (content := key.read_text("utf-8"))
    key.write_text(content.replace(old, new), "utf-8")


def test_a_first_a_late_and_a_cut_batch(hw):
    first = {
        "Ana Souza_1_assignsubmission_file/a.ipynb": Copy(hw, "101"),
        "Elisa Prado_3_assignsubmission_file/a.ipynb": solved(hw, "103"),
    }
    late = {"101/a.ipynb": solved(hw, "101"), "pradoelisa_LATE_3_99_a-1.ipynb": Copy(hw, "103")}
    assert graded(hw, first) == {
        "101": ("0", "graded"),
        "102": ("", "missing"),
        "103": ("6", "graded"),
    }
    after = graded(hw, late)
    fell = "the mark fell: it had 1 for chance, 2 for cost, 2 for average_payment, 1 for effect"
    assert (after["101"], after["103"]) == (("6", "graded"), ("0", f"needs-review: {fell}"))
    assert [row["late"] for row in grades(hw).values()] == ["", "", "late"]
    assert graded(hw, first) == after

    better = solved(hw, "103").write("p3-answer", "")
    assert graded(hw, {"103/b.ipynb": better})["103"] == (
        "5",
        "needs-review: the mark fell: it had 1 for effect",
    )
    cut = {"101/a.ipynb": cut_short(solved(hw, "101"))}
    score, status = graded(hw, cut)["101"]
    assert score == "6" and "a later file was not graded: a.ipynb is empty, cut short" in status
    assert fill_red_boxes(hw, "101") == fill_red_boxes(hw, "103") == 1
    assert graded(hw, cut) == {
        "101": ("6", "graded"),
        "102": ("", "missing"),
        "103": ("5", "graded"),
    }


@pytest.mark.parametrize("seed", range(3))
def test_in_any_order_no_mark_falls_unasked_and_no_file_is_lost(hw, seed):
    draw = random.Random(seed)

    def batch(number):
        files = {f"stray{number}.txt": f"stray {number}".encode()}
        for student in draw.sample(list(NAMES), 2):
            for _ in range(draw.choice([1, 1, 2])):
                work = solved(hw, student if draw.random() < 0.85 else draw.choice(list(NAMES)))
                work.write(f"p{draw.randint(1, 3)}-{draw.choice(['answer', 'check'])}", "")
                pdf = ("pdf", b"%PDF" + draw.randbytes(8))
                ending, content = draw.choice(
                    [*[("ipynb", work)] * 4, ("ipynb", cut_short(work)), pdf]
                )
                folder = student if draw.random() < 0.85 or len(files) == 1 else "someone"
                files[f"{folder}/{draw.choice('ab')}.{ending}"] = content
        return files

    batches, done = [batch(number) for number in range(4)], set()
    before = dict.fromkeys(NAMES, ("", "missing"))
    for number in draw.sample([*range(4)] * 2, 8):
        after = graded(hw, batches[number])
        assert number not in done or after == before
        for student, (score, status) in after.items():
            if before[student][0]:
                assert float(score) >= float(before[student][0]) or "the mark fell" in status
        done.add(number)
        before = after
        if draw.random() < 0.5:
            student = draw.choice(list(NAMES))
            fill_red_boxes(hw, student)
            before = graded(hw)
            assert before[student] in [(after[student][0] or "0", "graded"), ("", "missing")]
    kept = {x.read_bytes() for part in ("received", "unmatched") for x in (hw / part).rglob("*.*")}
    for work in (work for files in batches for work in files.values()):
        assert (work if isinstance(work, bytes) else json.dumps(work.content).encode()) in kept


def test_an_unknown_sender_displaces_nothing_and_is_cleared_by_a_named_folder(hw):
    graded(hw, {"101/a.ipynb": Copy(hw, "101")})
    after = graded(hw, {"x77/a.ipynb": solved(hw, "101"), "a.ipynb": solved(hw, "102")})
    assert after["101"][0] == "0" and "x77/a.ipynb does not show who sent it" in after["101"][1]
    assert after["102"] == ("6", "needs-review: the file a.ipynb does not show who sent it")
    assert graded(hw, {"102/a.ipynb": solved(hw, "102")})["102"] == ("6", "graded")


def test_a_written_answer_does_not_vanish_with_a_later_file(hw):
    graded(hw, {"101/a.ipynb": solved(hw, "101").write("p3-written", "It pays less often.")})
    assert "is in an earlier file" in graded(hw, {"101/a.ipynb": solved(hw, "101")})["101"][1]


def test_an_interruption_dismisses_no_review(hw):
    graded(hw, {"101/a.ipynb": solved(hw, "101")})
    with mock.patch.object(Book, "ask_review", side_effect=SystemExit), pytest.raises(SystemExit):
        graded(hw, {"101/a.ipynb": Copy(hw, "101")})
    assert "the mark fell" in graded(hw)["101"][1]


def test_a_corrected_key_reaches_all_but_the_marks_that_were_changed(hw):
    files = {
        f"{x}/a.ipynb": solved(hw, x).append("p1-answer", "chance = 1 - chance") for x in NAMES
    }
    graded(hw, files | {"101/b.ipynb": Copy(hw, "101")})
    assert fill_red_boxes(hw, "101") == 1  # types the 0 that is shown
    type_score(hw, "102", "p1-test-chance", 1)
    page = (hw / "keys" / "101.html").read_text("utf-8")

    correct(hw, "X.sf(deductible)", "X.cdf(deductible)")
    assert graded(hw) == dict.fromkeys(NAMES, ("6", "graded"))
    numbers = Copy(hw, "101").numbers["1"]
    chance = f"{1 - 2.718281828459045 ** (-numbers['deductible'] / numbers['mean']):.8g}"
    assert chance not in page and chance in (hw / "keys" / "101.html").read_text("utf-8")

    graded(hw)
    correct(hw, "X.cdf(deductible)", "X.sf(deductible)")
    assert [score for score, _ in graded(hw).values()] == ["5", "6", "5"]


@pytest.mark.parametrize(("points", "score", "most"), [(5, "9", "11"), (0.5, "4.5", "6.5")])
def test_corrected_points(hw, points, score, most):
    graded(hw, {f"{x}/a.ipynb": solved(hw, x) for x in NAMES})
    type_score(hw, "102", "p1-test-cost", 2)
    type_score(hw, "103", "p1-test-cost", 1)
    correct(hw, "points=2,", f"points={points},")
    query = f"needs-review: cost was marked by hand out of 2, and is now worth {points}"
    assert graded(hw) == {"101": (score, "graded"), "102": (score, "graded"), "103": ("5", query)}
    assert grades(hw)["101"]["max_score"] == most
    assert f"{points + 1} points" in (hw / "keys" / "101.html").read_text("utf-8")
    fill_red_boxes(hw, "103", 0.5)
    assert graded(hw)["103"] == ("4.5", "graded")


def test_a_late_student_gets_the_corrected_points_and_a_renamed_answer_is_refused(hw, capsys):
    correct(hw, "points=2,", "points=4,")
    roster = write_roster(hw.parent / "late.csv", {"104": "Late"})
    assert command("assign", "--roster", roster, "--out", hw) == 0
    assert graded(hw, {"104/a.ipynb": solved(hw, "104")})["104"] == ("8", "graded")
    correct(hw, 'p.number(\\"chance', 'p.number(\\"odds')
    assert command("grade", hw) == 1
    assert "the students were asked for chance, cost" in capsys.readouterr().err


def test_a_pdf_is_marked_by_hand_and_queried_when_a_notebook_follows(hw):
    assert graded(hw, {"101/scan.pdf": b"%PDF"})["101"] == ("", "unreadable")
    type_score(hw, "101", "p1-test-cost", 1.5)
    assert graded(hw)["101"] == ("1.5", "needs-review: scan.pdf is not a notebook")
    assert fill_red_boxes(hw, "101") == 4
    assert graded(hw)["101"] == ("1.5", "graded")
    assert "1.5 of 8 points" in (hw / "feedback" / "101.html").read_text("utf-8")
    score, status = graded(hw, {"101/a.ipynb": solved(hw, "101")})["101"]
    assert score == "5.5" and "changed after it was marked by hand" in status


def test_a_skipped_sheet_can_be_dismissed_and_handed_in_later(tmp_path):
    hw = assigned(tmp_path, TEMPLATE, shutil.copy(TEMPLATE, tmp_path / "second.ipynb"))
    first = {"101/a.ipynb": solved(hw, "101")}
    assert graded(hw, first)["101"] == ("6", "needs-review: second: no file")
    fill_red_boxes(hw, "101")
    assert graded(hw, first)["101"] == ("6", "graded")
    assert grades(hw)["101"]["second:1"] == "0"
    assert graded(hw, {"101/b.ipynb": Copy(hw, "101", "second").solve()})["101"] == ("12", "graded")


def test_format_1_knows_its_batches_and_gets_back_a_mark_that_a_cut_file_hid(tmp_path):
    with zipfile.ZipFile(FORMAT_1) as archive:
        archive.extractall(tmp_path)
    hw = tmp_path / "hw"
    batch = {f"{x.parent.name}/a.ipynb": x.read_bytes() for x in hw.glob("received/*/*.ipynb")}
    cut = {"file": "x.ipynb", "from": "001/a.ipynb", "unreadable": "a.ipynb is cut", "notes": []}
    (hw / "received" / "001" / "deductibles.json").write_text(json.dumps(cut))
    assert graded(hw, batch) == {
        "001": ("7.5", "needs-review: a later file was not graded: a.ipynb is cut"),
        "002": ("4", "graded"),
        "003": ("", "missing"),
    }
    assert "Say why it pays less often." in (hw / "feedback" / "001.html").read_text("utf-8")


def test_format_1_gets_the_points_that_it_ignored(tmp_path):
    with zipfile.ZipFile(FORMAT_1) as archive:
        archive.extractall(tmp_path)
    hw = tmp_path / "hw"
    key = hw / "sheets" / "deductibles.ipynb"
    key.write_bytes(key.read_bytes().replace(b"points=2,", b"points=5,"))
    for path in hw.glob("results/*/*.json"):  # it ran them again, and kept the old points
        result = json.loads(path.read_bytes())
        result["inputs"]["key"] = hashlib.sha256(key.read_bytes()).hexdigest()
        path.write_text(json.dumps(result))
    assert graded(hw)["001"] == ("10.5", "graded")


def test_format_2_keeps_its_marks_and_takes_a_new_batch(tmp_path):
    with zipfile.ZipFile(FORMAT_1.with_name("assignment-format-2.zip")) as archive:
        archive.extractall(tmp_path)
    hw = tmp_path / "hw"
    (hw / "grades.csv").unlink()
    assert graded(hw, {"003/a.ipynb": solved(hw, "003")}) == {
        "001": ("6", "graded"),
        "002": ("0.5", "graded"),  # typed in Formgrader
        "003": ("6", "graded"),
    }


def test_going_back_to_an_earlier_notebook(hw):
    attempt = "HW_101_attempt_2026-12-0{}-10-30-00_a.ipynb".format
    files = {attempt(1): solved(hw, "101"), attempt(2): Copy(hw, "101")}
    for path, work in files.items():
        graded(hw, {path: work})
    assert graded(hw, files)["101"][0] == "0"
    assert graded(hw, {attempt(3): solved(hw, "101")})["101"] == ("6", "graded")


def test_a_zero_for_a_strangers_file_is_queried_when_the_owner_sends_it(hw):
    graded(hw, {"x77/a.ipynb": solved(hw, "101")})
    type_score(hw, "101", "p1-test-chance", 0)
    assert graded(hw)["101"] == ("5", "graded")
    query = "needs-review: chance was marked by hand before the student's own file came"
    assert graded(hw, {"101/a.ipynb": solved(hw, "101")})["101"] == ("5", query)
    fill_red_boxes(hw, "101", 1)
    assert graded(hw)["101"] == ("6", "graded")


def test_an_answer_in_a_comment_or_above_its_gap_is_queried_and_a_mere_gap_is_not(hw):
    above = Copy(hw, "101")
    above.write("p1-answer", f"{solved(hw, '101').text('p1-answer')}\n{above.text('p1-answer')}")
    commented = Copy(hw, "102").append("p1-answer", "# It is 0.78, and 623 a loss.")
    half = Copy(hw, "103")
    half.write("p1-answer", half.text("p1-answer").replace("chance = ...", "chance = 0  # a guess"))
    after = graded(hw, {"101/a.ipynb": above, "102/a.ipynb": commented, "103/a.ipynb": half})
    assert "sets cost, but a later line leaves it blank" in after["101"][1]
    assert "has a comment or string, but no cost" in after["102"][1]
    assert after["103"] == ("0", "graded")


def test_an_interrupted_run_leaves_no_earlier_marks_to_upload(hw):
    (marks := hw / "upload" / "moodle-grades.csv").write_text("from an earlier run")
    with mock.patch.object(Book, "enter", side_effect=SystemExit), pytest.raises(SystemExit):
        graded(hw, {"101/a.ipynb": Copy(hw, "101")})
    assert not marks.exists()
