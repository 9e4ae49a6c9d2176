"""The instructor's page on the whole class. It names students, so it is never returned to them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape

from risktheory._notebook.judging.verdicts import as_html
from risktheory._numerics.formatting import counted

from risktheory_classroom.assignments.folder import Assignment, Student, Task
from risktheory_classroom.files import write
from risktheory_classroom.grading.common_mistakes import common_mistakes
from risktheory_classroom.grading.scores import Paper, Standing
from risktheory_classroom.grading.word_for_word import CODE, WORDS, Matches, Shared, word_for_word
from risktheory_classroom.sheets.solution_notebook import Source

CLASS_PAGE = "class.html"
_ROWS_SHOWN = 15  # a longer list is folded from here on
_NAMES_SHOWN = 6
_LONGEST_REPLY, _LONGEST_TEXT = 400, 3000  # characters; a student can make either any length

_HEAD = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body {font: 16px/1.5 system-ui, sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em}
h2 {margin-top: 2em; border-bottom: 1px solid #ccc} h3 {margin: 1.8em 0 .4em}
table {border-collapse: collapse; width: 100%; table-layout: fixed}
th {text-align: left; font-size: 85%; color: #555}
th, td {padding: .25em .8em .25em 0; vertical-align: top; overflow-wrap: anywhere}
td {border-top: 1px solid #e4e4e4} .problem td {border-top-color: #999; font-weight: 600}
.success :is(th, td):nth-child(n+3) {width: 4em; text-align: right}
.success th:nth-child(2) {width: 13rem}
.success tr:not(.problem) td:first-child {padding-left: 1em}
.mistakes th:first-child {width: 6em} .mistakes th:nth-child(2) {width: 14rem}
.solution th:first-child, .classmates th:first-child {width: 40%}
.bar {display: inline-block; width: 9em; height: .7em; margin-right: .5em; background: #e4e4e4}
.bar span {display: block; height: 100%; background: #0072B2; print-color-adjust: exact}
.note {color: #555; font-size: 90%} summary {cursor: pointer; padding: .25em 0}
pre {background: #f5f5f5; margin: .4em 0 1em; padding: .6em; white-space: pre-wrap}
pre, p, summary {overflow-wrap: anywhere}
</style>"""
_ON_MATCHES = (
    "A match does not tell how it came about, and changes no mark. Spacing and numbers are "
    "ignored. What was handed out is left aside, and so are very short answers."
)

Papers = dict[Student, Paper]  # the graded ones, for one sheet


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[:most]} […]"


def _who(student: Student) -> str:
    return f"<bdi>{escape(f'{student.name} ({student.id})' if student.name else student.id)}</bdi>"


def _row(*cells: object, style: str = "") -> str:
    opening = f'<tr class="{style}">' if style else "<tr>"
    return opening + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _table(style: str, headings: Sequence[str], rows: Sequence[str]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    return f'<table class="{style}"><tr>{head}</tr>\n' + "\n".join(rows) + "</table>"


def _long_table(style: str, headings: Sequence[str], rows: Sequence[str]) -> str:
    first, rest = rows[:_ROWS_SHOWN], rows[_ROWS_SHOWN:]
    more = f"<details><summary>{len(rest)} more</summary>{_table(style, headings, rest)}</details>"
    return _table(style, headings, first) + (more if rest else "")


def _bar(scores: Sequence[float], points: float) -> str:
    if not scores or not points:
        return ""
    share = sum(scores) / (points * len(scores))
    width = min(max(share, 0), 1)
    return f'<span class="bar"><span style="width: {width:.0%}"></span></span>{share:.0%}'


def _outcome(paper: Paper, task: Task, answer: str) -> str:
    """The mark decides, since the instructor may have overruled the verdict."""
    score = paper.marks[task.test(answer)].score
    if score >= task.answers[answer]:
        return "right"
    verdict = (paper.result or {})["verdicts"][task.test(answer)]
    return "blank" if verdict["state"] == "blank" and not score else "wrong"


def _success(task: Task, papers: Papers) -> Iterator[str]:
    scores = {part: [paper.marks[part].score for paper in papers.values()] for part in task.parts}
    rows = []
    for answer, points in task.answers.items():
        counts = Counter(_outcome(paper, task, answer) for paper in papers.values())
        bar = _bar(scores[task.test(answer)], points)
        outcomes = (counts[each] for each in ("right", "wrong", "blank"))
        rows.append(_row(f"<code>{escape(answer)}</code>", bar, *outcomes))
    waiting = 0
    if task.written:
        marks = [paper.marks[f"p{task.number}-written"] for paper in papers.values()]
        marked = [mark.score for mark in marks if mark.by_hand or not mark.waiting]
        waiting = len(marks) - len(marked)
        blank = sum(
            not (x.result or {})["work"][str(task.number)]["words"] for x in papers.values()
        )
        label = "Written answer" + f' <span class="note">({waiting} to mark)</span>' * bool(waiting)
        rows.append(_row(label, "" if waiting else _bar(marked, task.written), "", "", blank))
    # Until all the words are marked, the problem is judged on its automatic points.
    parts = [task.test(answer) for answer in task.answers] if waiting else list(task.parts)
    totals = [sum(each) for each in zip(*(scores[part] for part in parts), strict=True)]
    bar = _bar(totals, sum(task.parts[part] for part in parts))
    yield _row(f"{task.number}. {escape(task.title)}", bar, "", "", "", style="problem")
    yield from rows


def _mistakes(source: Source, tasks: list[Task], papers: Papers) -> Iterator[str]:
    found, unrecognised = [], 0
    for task in tasks:
        for answer in task.answers:
            replies = [
                (paper.result or {})["verdicts"][task.test(answer)]["reply"]
                for paper in papers.values()
                if _outcome(paper, task, answer) == "wrong"
            ]
            counts = common_mistakes(replies, source.sections[task.number].key)
            unrecognised += len(replies) - sum(counts.values())
            where = f"{task.number}. <code>{escape(answer)}</code>"
            found += [(count, where, reply) for reply, count in counts.items()]
    found.sort(key=lambda mistake: -mistake[0])
    rows = [_row(n, where, as_html(_cut(reply, _LONGEST_REPLY))) for n, where, reply in found]
    headings = "Students", "Answer", "What their feedback says"
    yield _long_table("mistakes", headings, rows) if rows else "<p>None was recognised.</p>"
    if unrecognised:
        yield f'<p class="note">Wrong in some other way: {counted(unrecognised, "answer")}.</p>'


def _like_the_solution(matches: Matches) -> Iterator[str]:
    rows = []
    for student, found in sorted(matches.solution.items(), key=lambda each: -len(each[1])):
        problems = (
            ", ".join(str(x.problem) for x in found if x.kind is kind) for kind in (CODE, WORDS)
        )
        same, written = sum(x.same for x in found), sum(x.written for x in found)
        rows.append(_row(_who(student), *problems, f"{same} of {written}"))
    yield f"<h4>The same as the solution: {counted(len(rows), 'student')}</h4>"
    if rows:
        headings = (
            "Student",
            "Code of problems",
            "Words of problems",
            "Lines that match",
        )
        yield _long_table("solution", headings, rows)
    if short := matches.short_answers:
        yield (
            f"<details><summary>Short answers only, but all their code is the solution's: "
            f"{counted(len(short), 'student')}</summary><p>{', '.join(map(_who, short))}</p>"
            "</details>"
        )


def _like_a_classmate(matches: Matches) -> Iterator[str]:
    groups: dict[tuple[Student, ...], list[Shared]] = {}
    for shared in matches.classmates:
        groups.setdefault(tuple(shared.students), []).append(shared)
    rows = []
    for students, found in sorted(groups.items(), key=lambda x: (-len(x[1]), len(x[0]))):
        names = ", ".join(map(_who, students))
        if len(students) > _NAMES_SHOWN:
            names = f"<details><summary>{len(students)} students</summary>{names}</details>"
        texts = "".join(
            f"<details><summary>Problem {x.problem}, {x.kind.name}</summary>"
            f"<pre>{escape(_cut(x.text, _LONGEST_TEXT))}</pre></details>"
            for x in found
        )
        rows.append(_row(names, texts))
    yield f"<h4>The same as a classmate: {counted(len(rows), 'group')}</h4>"
    if rows:
        yield _long_table("classmates", ("Students", "What they all have"), rows)


def _sheet(assignment: Assignment, name: str, standings: list[Standing]) -> Iterator[str]:
    tasks = assignment.sheets[name]
    papers = {x.student: y for x in standings for y in x.papers if y.sheet == name and y.result}
    yield f"<h2>{escape(name)}</h2>"
    yield f"<p>Notebooks graded: {len(papers)}, of {counted(len(standings), 'student')}.</p>"
    if not papers:
        return
    rows = [row for task in tasks for row in _success(task, papers)]
    yield "<h3>Success</h3>"
    yield _table("success", ("Problem", "Points earned", "Right", "Wrong", "Blank"), rows)
    yield '<p class="note">A written answer counts in its problem once all have been marked.</p>'
    yield "<h3>Commonest mistakes</h3>"
    yield from _mistakes(Source(assignment.source(name)), tasks, papers)
    matches = word_for_word(assignment, name, papers)
    yield f'<h3>Word for word</h3><p class="note">{_ON_MATCHES}</p>'
    yield from _like_the_solution(matches)
    yield from _like_a_classmate(matches)


def write_class_page(assignment: Assignment, standings: list[Standing]) -> None:
    title = escape(f"The class on {assignment.root.name}")
    body = [_HEAD, f"<title>{title}</title><h1>{title}</h1>"]
    body.append('<p class="note">For the instructor: this page names students.</p>')
    for name in assignment.sheets:
        body += _sheet(assignment, name, standings)
    write(assignment.root / CLASS_PAGE, "\n".join(body) + "\n</html>\n")
