"""The `lab` and `update` commands."""

import argparse
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from risktheory_classroom.course_folder.course_copy import SOLUTIONS, usual_name
from risktheory_classroom.course_folder.filling import fill
from risktheory_classroom.course_folder.open_notebooks import open_notebooks
from risktheory_classroom.course_folder.updating import Outcome, update
from risktheory_classroom.course_material import DEFAULT_COURSE, RECORD, material_root
from risktheory_classroom.quiet_lab import FIRST_PAGE, serve
from risktheory_classroom.terminal import say


def add_commands(subparsers: Any) -> None:
    lab = subparsers.add_parser(
        "lab",
        usage="risktheory lab [FOLDER] [JupyterLab flags]",
        help="open your own copy of the course in JupyterLab",
        description="Copy the lessons and exercises that FOLDER lacks into it, and open the first "
        "lesson. Your files are never overwritten. Flags such as --port=8890 go to JupyterLab; "
        "--log-level=INFO shows its log.",
    )
    lab.add_argument("folder", nargs="?", default=DEFAULT_COURSE, help="default: my-course")
    lab.set_defaults(run=_lab)

    parser = subparsers.add_parser(
        "update",
        help="bring your copy of the course up to date, keeping your work",
        description="Replace the files that you have not edited, and put a new version beside "
        "each that you have. Nothing is deleted: what is replaced goes to FOLDER/set-aside. The "
        "new files come from the installed risktheory, so upgrade that first.",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        metavar="FOLDER",
        help="default: my-course, or else the course folder that you are in",
    )
    parser.set_defaults(run=_update)


def _lab(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.folder).expanduser().resolve()
    changes = fill(folder, material_root())
    print(f"Your course is in {folder}.", flush=True)
    if changes.outdated or changes.unknown or changes.mismatched:
        named = "" if arguments.folder == DEFAULT_COURSE else f' "{folder}"'
        print(f"It needs an update, which keeps your work: risktheory update{named}", flush=True)
    serve(arguments.flags, {"ServerApp.root_dir": str(folder), "LabApp.default_url": FIRST_PAGE})
    return 0


def _default_folder() -> Path:
    here = Path.cwd()
    around = [each for each in (here, *here.parents) if (each / RECORD).is_file()]
    return around[0] if around and not Path(DEFAULT_COURSE).exists() else Path(DEFAULT_COURSE)


def _update(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.folder or _default_folder()).expanduser().resolve()
    try:
        done = update(folder, material_root(), open_notebooks())
    except OSError as error:
        raise OSError(f"{error}\nNothing is lost. Put that right, and update again.") from error
    for line in _account(folder, done):
        say(line)
    return 0


def _account(folder: Path, done: Outcome) -> Iterator[str]:
    counts = {
        "replaced": done.replaced,
        "added": done.added + done.beside,
        "no longer needed": done.withdrawn,
    }
    summary = ", ".join(f"{len(names)} {what}" for what, names in counts.items() if names)
    yield f"Updated {folder}. Files: {summary}." if summary else f"{folder} is up to date."

    if done.beside and not done.had_record:
        yield f"{RECORD} was missing or damaged, so any file of no known version counts as yours."
    new = [name for name in done.beside if usual_name(name) not in done.left_open]
    pairs = [
        f"{usual_name(name)} -> {PurePosixPath(name).name}"
        for name in new
        if not name.startswith(SOLUTIONS)
    ]
    if pairs:
        yield "Your work is as you left it, with the new version beside it:"
        yield from (f"  {pair}" for pair in pairs)
    if len(pairs) < len(new):
        yield "Solutions that you edited or still use are kept; the new ones have -new in the name."
    for heading, names in {
        "Open in Jupyter, so left. Save and close them, stop their kernels, and update again:": (
            done.left_open
        ),
        "No longer in the course, but left in place because you edited them:": (
            done.withdrawn_but_edited
        ),
        "Given a copy of the solutions that they were made from:": done.given_solutions,
        "These used the wrong solutions, so their Sheet(...) line was changed:": done.relinked,
        "These differ from their solutions, so a check may refuse a right answer:": done.mismatched,
    }.items():
        if names:
            yield heading
            yield from (f"  {name}" for name in names)
    if done.set_aside:
        yield f"Nothing was deleted: the earlier files are in {done.set_aside}."
