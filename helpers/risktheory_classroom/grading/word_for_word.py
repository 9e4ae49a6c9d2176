"""Answers that are, word for word, the sheet's solution or a classmate's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from risktheory_classroom.assignments.folder import Assignment, Student, read_json
from risktheory_classroom.grading.lines import Line, Lines, code_lines, sentences, word_count
from risktheory_classroom.grading.quoted_texts import quoted_texts
from risktheory_classroom.grading.scores import Paper
from risktheory_classroom.grading.uploads import cells_of
from risktheory_classroom.sheets.solution_notebook import EXPLANATION, Section, Source

Cut = Callable[[str], Lines]


class Kind(NamedTuple):
    name: str  # as in a result's "work"
    cut: Cut
    least_words: int
    least_lines: int


# Chosen margins. Setting up a model and calling one method, as the lessons do, takes about 15
# words; "the mean excess does not change, as the law has no memory" takes 12.
CODE = Kind("code", code_lines, least_words=20, least_lines=2)
WORDS = Kind("words", sentences, least_words=15, least_lines=1)
_LEAST_SHARE = 0.5  # of the shorter text: long answers have a few lines in common by chance
_LEAST_WORDS_IN_ALL = 15  # for a sheet of short answers, taken together


class FromSolution(NamedTuple):
    problem: int
    kind: Kind
    same: int  # lines that the solution has too
    written: int  # all the lines that the student added


class Shared(NamedTuple):
    problem: int
    kind: Kind
    students: list[Student]
    text: str  # the lines that all of them have, as the first wrote them


@dataclass
class Matches:
    solution: dict[Student, list[FromSolution]] = field(default_factory=dict)
    # Students with no long match, all of whose code is the solution's nevertheless.
    short_answers: list[Student] = field(default_factory=list)
    classmates: list[Shared] = field(default_factory=list)


def _size(lines: Iterable[Line]) -> int:
    return sum(map(word_count, lines))


def _without(lines: Lines, others: Iterable[Line]) -> Lines:
    unwanted = set(others)
    return {line: text for line, text in lines.items() if line not in unwanted}


def _is_notable(common: set[Line], shortest: int, kind: Kind) -> bool:
    enough = max(kind.least_words, _LEAST_SHARE * shortest)
    return len(common) >= kind.least_lines and _size(common) >= enough


def _groups(answers: dict[Student, Lines], kind: Kind) -> Iterator[tuple[list[Student], str]]:
    """Students who all have the same lines. It starts from each line, and never tries all pairs."""
    students, texts = list(answers), list(answers.values())
    sizes = [_size(lines) for lines in texts]
    holders: defaultdict[Line, set[int]] = defaultdict(set)
    for i, lines in enumerate(texts):
        for line in lines:
            holders[line].add(i)
    candidates = {frozenset(each) for each in holders.values()}
    for whole in {frozenset(lines) for lines in texts if lines}:
        candidates.add(frozenset(set.intersection(*sorted((holders[x] for x in whole), key=len))))
    listed: defaultdict[int, list[tuple[frozenset[int], set[Line]]]] = defaultdict(list)
    for group in sorted(candidates, key=lambda each: (-len(each), sorted(each))):
        if len(group) < 2:
            break
        first, *others = sorted(group)
        common = set(texts[first]).intersection(*(texts[i] for i in others))
        # Part of a larger group is listed again only for much that it alone has in common.
        told = [lines for larger, lines in listed[first] if group <= larger]
        shortest = min(sizes[i] for i in group)
        if _is_notable(common, shortest, kind) and _is_notable(common.difference(*told), 0, kind):
            for i in group:
                listed[i].append((group, common))
            text = "\n".join(text for line, text in texts[first].items() if line in common)
            yield [students[i] for i in sorted(group)], text


def _prose(section: Section) -> Iterator[str]:
    """The words of a worked solution."""
    for cell in section.worked:
        if cell.kind != "code":
            yield cell.text
        elif EXPLANATION.search(cell.text):
            yield from quoted_texts(cell.text)


class _Text:
    """What one student added to a sheet, in code or in words, beside what the solution adds."""

    def __init__(
        self, sections: dict[int, Section], issued: Any, work: Any, kind: Kind, cut: Cut
    ) -> None:
        cells = cells_of(issued["copy"])
        self.kind = kind
        self.answers: dict[int, Lines] = {}
        self.solutions: dict[int, Lines] = {}
        for number in [0, *map(int, issued["rubrics"])]:  # 0 is all that is above the problems
            section = sections[number] if number else Section("")
            given = [x.text for x in cells if x.name.startswith(("opening", f"p{number}-"))]
            handed_out = {line for text in [*given, section.starter or ""] for line in cut(text)}
            rubric = issued["rubrics"].get(str(number), [])  # the practice sheet shows it
            solution = section.solution if kind is CODE else [*_prose(section), *rubric]
            written = work.get(str(number), {}).get(kind.name, "")
            self.answers[number] = _without(kind.cut(written), handed_out)
            self.solutions[number] = _without(cut("\n\n".join(solution)), handed_out)
        self._unexplained = {
            line for n, lines in self.answers.items() for line in _without(lines, self.solutions[n])
        }

    def from_solution(self, number: int) -> tuple[set[Line], set[Line]]:
        """The solution's lines that the student has, wherever they put them; the whole answer."""
        answer = self.answers[number].keys()
        common = self.solutions[number].keys() & (answer | self._unexplained)
        return common, common | answer

    def is_all_the_solution(self) -> bool:
        size = sum(map(_size, self.answers.values()))
        return not self._unexplained and size >= _LEAST_WORDS_IN_ALL


def _take_pasted(text: _Text) -> list[FromSolution]:
    """Find long matches with the solution, and remove them, or all who had them would match."""
    found, pasted = [], set()
    for number, solution in text.solutions.items():
        common, answer = text.from_solution(number)
        if _is_notable(common, min(_size(answer), _size(solution)), text.kind):
            found.append(FromSolution(number, text.kind, len(common), len(answer)))
            pasted |= common
    text.answers = {number: _without(lines, pasted) for number, lines in text.answers.items()}
    return found


def word_for_word(assignment: Assignment, sheet: str, papers: dict[Student, Paper]) -> Matches:
    """The matches among the graded papers of one sheet."""
    sections, found = Source(assignment.source(sheet)).sections, Matches()
    issued = {x: read_json(assignment.record("issued", x, sheet)) for x in papers}
    for kind in CODE, WORDS:
        cut, texts = cache(kind.cut), {}  # most of what is handed out is alike for everyone
        for student, paper in papers.items():
            work = (paper.result or {})["work"]
            text = texts[student] = _Text(sections, issued[student], work, kind, cut)
            if pasted := _take_pasted(text):
                found.solution.setdefault(student, []).extend(pasted)
            elif kind is CODE and text.is_all_the_solution():
                found.short_answers.append(student)
        for task in assignment.sheets[sheet]:
            answers = {student: text.answers[task.number] for student, text in texts.items()}
            found.classmates += [Shared(task.number, kind, *x) for x in _groups(answers, kind)]
    return found
