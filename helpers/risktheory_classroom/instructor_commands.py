"""The instructor's commands. Their machinery is imported only when one of them runs."""

import argparse
import contextlib
import os
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from risktheory_classroom.quiet_lab import serve
from risktheory_classroom.terminal import say


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)


def _maximum(text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,6}([.,][0-9]{1,2})?", text) or not text.strip("0.,"):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0, such as 10 or 2.5")
    return float(text.replace(",", "."))


def _hide_figures() -> None:
    """A worked solution that draws must not open a window and wait."""
    import matplotlib

    matplotlib.use("agg")


def _add_assign(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "assign",
        help="give each student a copy of some sheets, with their own numbers",
        description="Write OUT/release/<student id>/ and an answer key for each student, and in "
        "OUT/upload/ one file that hands out all the copies. "
        "Run it again with a longer roster to add students.",
    )
    add = parser.add_argument
    add("sheets", nargs="*", metavar="SHEET", help="06, or 06:1,3-5, or your own exam.ipynb")
    add("--roster", type=Path, required=True, help="ids and names, or a platform's export")
    add("--out", type=Path, required=True, help="the assignment folder")
    add("--hints", action="store_true", help="keep the hints in the students' copies")
    add("--id-column", metavar="HEADING", help="the roster's column of ids")
    add("--worksheet", metavar="NAME", help="the roster's worksheet, if there are several")
    add("--encoding", help="the roster's encoding, such as cp1252")
    add("--separator", help="the roster's separator, such as ';'")
    parser.set_defaults(run=_assign)


def _add_grade(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "grade",
        help="run the students' notebooks and write grades and feedback",
        description="Write FOLDER/grades.csv and FOLDER/feedback/. This runs the students' code, "
        "confined where bubblewrap works. Leave out SUBMISSIONS to resume, or to collect new "
        "marks.",
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="the assignment folder")
    add("submissions", type=Path, nargs="?", metavar="SUBMISSIONS", help="a folder or zip")
    add("--timeout", type=_count, default=30, metavar="S", help="seconds a cell (default: 30)")
    add("--memory", type=_count, default=2000, metavar="MB", help="a notebook (default: 2000)")
    jobs = min(os.cpu_count() or 1, 4)
    add("--jobs", type=_count, default=jobs, metavar="N", help=f"at a time (default: {jobs})")
    add("--unconfined", action="store_true", help="let notebooks reach your files and the network")
    add("--roster", type=Path, metavar="FILE", help="a newer Moodle worksheet or Canvas gradebook")
    add("--item", metavar="NAME", help="the Canvas assignment that gets the marks")
    add(
        "--out-of", type=_maximum, metavar="N", help="scale marks, where no platform sets a maximum"
    )
    parser.set_defaults(run=_grade)


def add_commands(subparsers: Any) -> None:
    _add_assign(subparsers)
    _add_grade(subparsers)
    mark = subparsers.add_parser(
        "mark",
        help="mark written answers in nbgrader's Formgrader",
        description="Open Formgrader on a graded assignment. Afterwards run `risktheory grade "
        "FOLDER` to collect the marks.",
    )
    mark.add_argument("folder", type=Path, metavar="FOLDER", help="the assignment folder")
    mark.add_argument("jupyter", nargs=argparse.REMAINDER, help="flags for JupyterLab")
    mark.set_defaults(run=_mark)

    sheets = subparsers.add_parser(
        "sheets",
        help="test solution notebooks and write their practice sheets",
        description="Test each solution notebook on several students' numbers. For one that lies "
        "in a folder named solutions, write the practice sheet beside that folder.",
    )
    sheets.add_argument("sheets", nargs="*", metavar="SHEET", help="a lesson's number, or a path")
    sheets.add_argument(
        "--students", type=_count, default=3, metavar="N", help="sets of numbers (default: 3)"
    )
    sheets.set_defaults(run=_sheets)


def _assign(arguments: argparse.Namespace) -> int:
    from risktheory_classroom.assignments.assign import assign
    from risktheory_classroom.assignments.folder import MANIFEST, Assignment
    from risktheory_classroom.assignments.roster import read_roster
    from risktheory_classroom.platforms.hand_out import hand_out

    _hide_figures()
    out = arguments.out
    enrolled = Assignment.open(out).students if (out / MANIFEST).exists() else []
    roster = read_roster(
        arguments.roster,
        arguments.id_column,
        [student.id for student in enrolled],
        sheet=arguments.worksheet,
        encoding=arguments.encoding,
        separator=arguments.separator,
    )
    students = roster.students
    say(f"Students on the roster: {len(students)}, with ids from the column {roster.column!r}.")
    for remark in roster.remarks:
        say(f"  {remark}")
    added = assign(arguments.sheets, students, out, arguments.hints, say, [arguments.roster])
    say(f"Students added: {added}. Each has a folder of their own in {out / 'release'}.")
    hand_out(Assignment.open(out), roster, say)
    say(f"Keep the rest of {out} to yourself: it holds the answers, in {out / 'keys'}.")
    return 0


def _grade(arguments: argparse.Namespace) -> int:
    # Given this optional package, nbformat's validator spends a second on a grammar it never uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from risktheory_classroom.assignments.folder import Assignment
    from risktheory_classroom.grading.class_page import CLASS_PAGE
    from risktheory_classroom.grading.grade import grade
    from risktheory_classroom.grading.kernel import Limits
    from risktheory_classroom.platforms.exports import note_choices
    from risktheory_classroom.platforms.hand_back import hand_back

    _hide_figures()
    folder, limits = arguments.folder, Limits(arguments.timeout, arguments.memory)
    note_choices(Assignment.open(folder), arguments.roster, arguments.item, arguments.out_of, say)
    standings = grade(
        folder, arguments.submissions, limits, arguments.jobs, say, not arguments.unconfined
    )
    for each in standings:
        if each.status == "unreadable":
            say(f"{each.student.id}: {'; '.join(each.reasons)}")
    counts = Counter(each.status.partition(":")[0] for each in standings)
    say(", ".join(f"{count} {status}" for status, count in sorted(counts.items())) + ".")
    say(f"Wrote {folder / 'grades.csv'} and {folder / 'feedback'}.")
    say(f"For you alone, a page on the class: {folder / CLASS_PAGE}")
    hand_back(Assignment.open(folder), standings, say)
    if counts["needs-review"] or counts["unreadable"]:
        say("To review, use `risktheory mark`; then `risktheory grade` collects your marks.")
    return 0


def _mark(arguments: argparse.Namespace) -> int:
    from risktheory_classroom.assignments.folder import Assignment
    from risktheory_classroom.grading.gradebook import FOLDER, NAME, Book

    assignment = Assignment.open(arguments.folder)
    if not (assignment.root / FOLDER).is_dir():
        raise ValueError(f"Nothing in {arguments.folder} is graded yet. Use `risktheory grade`.")
    Book(assignment).close()
    os.chdir(assignment.root / FOLDER)
    settings = {
        "LabApp.default_url": f"/formgrader/gradebook/{NAME}",
        "ServerApp.root_dir": ".",
        "IdentityProvider.cookie_options": "path=/",  # or a login there holds for that page alone
    }
    say(f"The work to mark is in {Path.cwd().parent}.")
    serve(arguments.jupyter, settings, nbgrader=True)
    return 0


def _sheets(arguments: argparse.Namespace) -> int:
    from risktheory_classroom.files import write
    from risktheory_classroom.sheets import audit, practice, solution_notebook
    from risktheory_classroom.sheets.data_files import DataFiles, laid_out

    _hide_figures()
    for path in [
        solution_notebook.find(name) for name in arguments.sheets
    ] or solution_notebook.bundled():
        sheet = solution_notebook.Source(path.resolve())
        data = DataFiles(sheet, list(sheet.sections), hints=True)
        if data.files:
            data.require_sound(arguments.students)
        else:  # one that is only for practice may read whatever the working folder holds
            audit.require_sound(sheet, list(sheet.sections), arguments.students)
        print(f"{path.name}: all {len(sheet.sections)} problems pass.")
        for line in data.report():
            say(f"  {line}")
        if sheet.path.parent.name == "solutions":
            with laid_out(data.files) if data.files else contextlib.nullcontext():
                generated = practice.generated(sheet)
            for target, content in generated.items():
                if not target.exists() or target.read_text(encoding="utf-8") != content:
                    write(target, content)
                    print(f"  wrote {target}")
            for line in data.put_in(sheet.path.parents[1]):
                say(f"  {line}")
    return 0
