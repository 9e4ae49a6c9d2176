"""Which answers are said to match, on a real sheet. Nothing needs to be run for that."""

import random

import nbformat
import pytest
from risktheory_classroom.assignments.folder import Assignment, Student
from risktheory_classroom.grading.lines import code_lines
from risktheory_classroom.grading.scores import Paper
from risktheory_classroom.grading.word_for_word import CODE, _groups, word_for_word
from risktheory_classroom.sheets.solution_notebook import Source, find
from students import Copy, command, write_roster

SHEET = "06-lundberg-inequality"
NEWTON = """
    guess = 2 * loading * np.dot(values, probabilities) / np.dot(values**2, probabilities)
    for attempt in range(60):
        powers = probabilities * np.exp(guess * values)
        premium = (1 + loading) * np.dot(values, probabilities)
        guess = guess - (powers.sum() - 1 - premium * guess) / (np.dot(powers, values) - premium)
    return guess"""
OPINION = (
    "Dropping 3 fires changes the capital so much that I cannot trust it. "
    "The theorem is about the law we assumed, and nobody has proved that law."
)


@pytest.fixture(scope="module")
def hw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alike")
    roster = write_roster(folder / "class.csv", {f"s{i}": f"Student {i}" for i in range(12)})
    assert command("assign", "06:1,2,3,6", "--roster", roster, "--out", folder / "hw") == 0
    return folder / "hw"


def matches(hw, *works):
    """Each work gives one student's code and words by problem; the rest is as handed out."""
    assignment, papers = Assignment.open(hw), {}
    for student, changes in zip(assignment.students, works, strict=False):
        copy = Copy(hw, student.id, SHEET)
        work = {n: {"code": copy.text(f"p{n}-answer"), "words": ""} for n in copy.numbers}
        for (n, kind), text in changes.items():
            work.setdefault(str(n), {})[kind] = text
        papers[student] = Paper(SHEET, assignment.sheets[SHEET], result={"work": work})
    found = word_for_word(assignment, SHEET, papers)
    return (
        {x.id: [(m.problem, m.kind.name) for m in each] for x, each in found.solution.items()},
        [(x.problem, x.kind.name, [s.id for s in x.students]) for x in found.classmates],
    )


def solution(hw, n):
    return Source(hw / "sheets" / f"{SHEET}.ipynb").sections[n]


def model_answer(n):
    """As a reader of the published notebook sees it: the last text before the next problem."""
    texts = []
    for cell in nbformat.read(find(SHEET), as_version=4).cells:
        if f"@sheet.problem({n + 1}," in cell.source:
            break
        texts += [cell.source] if cell.cell_type == "markdown" else []
        texts += [x.get("data", {}).get("text/markdown") for x in cell.get("outputs", [])]
    return [text for text in texts if text][-1]


def test_twelve_pastes_match_the_solution_and_not_each_other(hw):
    copies = [Copy(hw, f"s{i}", SHEET).solve() for i in range(12)]
    works = [{(n, "code"): copy.text(f"p{n}-answer") for n in (1, 2, 3, 6)} for copy in copies]
    every = [(n, "code") for n in (1, 2, 3, 6)]
    assert matches(hw, *works) == ({f"s{i}": every for i in range(12)}, [])


def test_the_outline_and_what_anyone_would_write_match_nothing(hw):
    short = "z = np.log(100) / reserve * benefit\nneeded_loading = np.expm1(z) / z - 1"
    work = {(3, "code"): short, (6, "words"): "The tail is heavy, so there is no R."}
    assert matches(hw, *[{}] * 6, *[work] * 6) == ({}, [])


def test_a_paste_is_found_trimmed_respaced_added_to_or_moved(hw):
    code = "\n".join(solution(hw, 2).solution)
    function = code.partition("\n\n\n")[0]
    works = [
        {(2, "code"): function},
        {(2, "code"): function.replace(" * ", "*").replace("np.expm1(", "np.expm1(\n    ")},
        {(2, "code"): f"# my own work\nimport math\n{code}\nprint('done')  # at last"},
        {(0, "code"): code},
        {(6, "words"): f"I think this.\n{model_answer(6).replace('**', '').upper()}"},
    ]
    expected = {f"s{i}": [(2, "code")] for i in range(4)} | {"s4": [(6, "words")]}
    assert matches(hw, *works) == (expected, [])


def test_classmates_are_grouped_with_their_own_numbers_and_additions(hw):
    outline = Copy(hw, "s0", SHEET).text("p2-answer").rpartition("\n")[0]
    works = [
        {(2, "code"): f"{outline}{NEWTON}\nprint(1)", (6, "words"): OPINION},
        {(2, "code"): f"{outline}{NEWTON.replace('60', '99')}\n# mine"},
        {(2, "code"): outline + NEWTON},
        {(6, "words"): "Well. " + OPINION.replace("3", "5").replace(" so ", "\nso ")},
        {(2, "code"): outline + NEWTON.replace("guess", "r"), (6, "words"): "Dropping 3 fires."},
    ]
    assert matches(hw, *works) == (
        {},
        [(2, "code", ["s0", "s1", "s2"]), (6, "words", ["s0", "s3"])],
    )


@pytest.mark.parametrize("seed", range(5))
def test_planted_groups_are_found_in_a_large_class(seed):
    rng = random.Random(seed)

    def line():
        return " + ".join("".join(rng.choices("abcdefgh", k=6)) for _ in range(6))

    usual = [line(), line()]  # what the whole class takes from the lesson
    students = [Student(str(i), "") for i in range(400)]
    texts = {student: [*usual, *(line() for _ in range(5))] for student in students}
    chosen = rng.sample(students, 9)
    planted = [chosen[:2], chosen[2:5], chosen[5:]]
    for first, *others in planted:
        texts |= {other: [*texts[first], line()] for other in others}
    answers = {student: code_lines("\n".join(lines)) for student, lines in texts.items()}
    found = {frozenset(group) for group, _ in _groups(answers, CODE)}
    assert found == set(map(frozenset, planted))


def test_code_that_cannot_be_parsed_is_still_cut_into_lines():
    code = "a = '#'  # why\n))\nb = f(1,\n  2)\nc = \"open\nd = (1 +\n"
    texts = ["# why", "a = '#'", "b = f(1,\n  2)", 'c = "open', "d = (1 +"]
    assert list(code_lines(code).values()) == texts
