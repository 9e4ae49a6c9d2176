"""One mistake is one row, whatever numbers its replies hold."""

from collections import Counter

import pytest
from risktheory_classroom.grading.common_mistakes import common_mistakes
from risktheory_classroom.sheets.problem import Problem
from risktheory_classroom.sheets.solution_notebook import Source, find
from risktheory_classroom.sheets.student_numbers import draw


@pytest.mark.parametrize("name", ["01", "01b", "06"])
def test_each_listed_mistake_of_a_real_sheet_is_counted_apart(name):
    source, varied = Source(find(name)), 0
    for number, section in source.sections.items():
        problems = [draw(source, number, "secret", str(student)) for student in range(4)]
        for answers in zip(*(problem._answers for problem in problems), strict=True):
            if len({len(answer.mistakes) for answer in answers}) > 1:
                continue  # the list depends on the numbers, so a place in it names no mistake
            # Mistake i is made i + 1 times by each student. Some share a reply on purpose.
            replies, expected = [], Counter()
            for i, (_, listed) in enumerate(answers[0].mistakes):
                drawn = [answer.judge(answer.mistakes[i][0]).reply for answer in answers]
                varied += len(set(drawn)) > 1
                replies += drawn * (i + 1)
                expected[listed] += len(drawn) * (i + 1)
            counts = common_mistakes(replies, section.key)
            assert sorted(counts.values()) == sorted(expected.values()), counts
    assert varied


def test_words_may_vary_and_numbers_may_tell_mistakes_apart():
    key = """
mistakes = [
    (a, "That is out by a factor of 2."), (b, "That is out by a factor of 12."),
    (c, "<<yours>> is for <<law>> claims " "of mean <<mean:,.0f>>."), (d, f"Use the {side} root."),
    (e, f"{anything}"),
]"""
    replies = ["That is out by a factor of 2."] * 2 + ["That is out by a factor of 12."]
    replies += [
        "[1, 2] is for gamma claims of mean 1,500.",
        "-3e-05 is for Pareto claims of mean 2.",
    ]
    replies += ["Use the left root.", "Use the right root.", "Use the right root."]
    assert common_mistakes(replies, key) == {
        "That is out by a factor of 2.": 2,
        "That is out by a factor of 12.": 1,
        "… is for … claims of mean ….": 2,
        "Use the … root.": 3,
    }


def test_usual_slips_are_recognised_and_other_wrong_answers_are_not():
    p = Problem(1, "Test", "", None)
    p.number("x", 0.25)
    p.number("xs", [1, 2, 3])
    p.choice("c", "a", ["a", "b"])
    p.function("f", lambda x: x, [1, 2])
    p.example("e", lambda value: value.missing, "a law")
    x, xs, c, f, e = p._answers
    unknown = [x.judge(7), x.judge(8e9), xs.judge([1, 2, 9]), c.judge("b"), e.judge(1)]
    unknown += [f.judge(lambda x: 1), f.judge(lambda x: x.missing)]
    assert {verdict.state for verdict in unknown} == {"wrong"}
    assert common_mistakes([verdict.reply for verdict in unknown], "") == {}
    slips = [x.judge(value).reply for value in (25, 25.001, 25, -0.25, [1, 2], [1, 2, 3])]
    assert sorted(common_mistakes(slips, "").values()) == [1, 2, 3]
