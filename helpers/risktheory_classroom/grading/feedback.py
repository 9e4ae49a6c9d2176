"""The page that tells a student how their work was marked."""

from html import escape
from typing import Any

from risktheory_classroom.assignments.folder import Task
from risktheory_classroom.assignments.pages import heading, page, table
from risktheory_classroom.grading.formulas import typeset
from risktheory_classroom.grading.scores import Paper, Standing

_WORDS = {"right": "✓ Right.", "wrong": "✗ Not right.", "blank": "○ No answer found."}
_NO_WORK: dict[str, Any] = {"code": "", "words": "", "errors": []}


def _problem_feedback(task: Task, paper: Paper) -> list[str]:
    """Verdicts and replies only: no right answer, no test's input, and no output of any cell."""
    rows = []
    for name, points in task.answers.items():
        mark, said = paper.marks[task.test(name)], "Marked by your instructor."
        if paper.result is None:
            said = "Not marked yet." if mark.waiting else said
        else:
            verdict = paper.result["verdicts"][task.test(name)]
            if mark.score == (points if verdict["state"] == "right" else 0):
                said = f"{_WORDS[verdict['state']]} {verdict['reply']}"
        rows.append([f"`{name}`", f"{mark.score:g}/{points:g}", said])
    work = paper.result["work"][str(task.number)] if paper.result else _NO_WORK
    if task.written:
        mark = paper.marks[f"p{task.number}-written"]
        if mark.waiting and not mark.by_hand:
            rows.append(["Written answer", f"?/{task.written:g}", "Not marked yet."])
        else:
            said = "" if work["words"] or mark.by_hand or not paper.result else _WORDS["blank"]
            rows.append(["Written answer", f"{mark.score:g}/{task.written:g}", said])
    total = f"{paper.score(task):g} of {sum(task.parts.values()):g}"
    body = [heading(task.number, task.title, total), table(rows)]
    body += [f"<p>One of your cells {escape(error)}.</p>" for error in work["errors"]]
    for part in "answer", "written":
        if comment := paper.comments.get(f"p{task.number}-{part}"):
            body.append(f"<blockquote><b>Your instructor:</b> {typeset(comment)}</blockquote>")
    shown = "".join(f"<pre>{escape(work[x])}</pre>" for x in ("code", "words") if work[x])
    if paper.result:
        body.append(f"<details><summary>What you handed in</summary>{shown}</details>")
    return body


def feedback_page(standing: Standing) -> str:
    body = []
    if standing.score is not None:
        provisional = " This may change: your instructor has yet to review it." * bool(
            standing.reasons
        )
        body.append(f"<p><b>{standing.score:g} of {standing.most:g} points.</b>{provisional}</p>")
    for paper in standing.papers:
        body.append(f"<h2>{escape(paper.sheet)}</h2>")
        if paper.unreadable:
            body.append(f"<p>This could not be run: {escape(paper.unreadable)}.</p>")
        elif paper.result is None:
            body.append("<p>No file of yours was found for this sheet.</p>")
        if paper.marked:
            body += [x for task in paper.tasks for x in _problem_feedback(task, paper)]
    return page("Feedback", standing.student, body)
