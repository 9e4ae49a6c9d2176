"""The `risktheory` command."""

import argparse
import io
import sys
from importlib.metadata import version
from pathlib import Path

from risktheory_classroom.course_folder import Changes, fill
from risktheory_classroom.course_material import material_root
from risktheory_classroom.instructor_commands import add_commands
from risktheory_classroom.practise_command import add_practise
from risktheory_classroom.quiet_lab import FIRST_PAGE, serve


def _report(folder: Path, changes: Changes) -> None:
    print(f"Your course is in {folder}.")
    for heading, names in (
        ("These have a newer version; your copies are untouched:", changes.outdated),
        (
            "These differ from the course's, which may be newer; they are untouched:",
            changes.unknown,
        ),
    ):
        if names:
            print(heading, *names, sep="\n  ")
    if changes.outdated or changes.unknown:
        print("To get the course's version of one, rename your copy and run this command again.")
    sys.stdout.flush()


def _lab(arguments: argparse.Namespace) -> int:
    folder = Path(arguments.folder).expanduser().resolve()
    _report(folder, fill(folder, material_root()))
    serve(arguments.flags, {"ServerApp.root_dir": str(folder), "LabApp.default_url": FIRST_PAGE})
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="risktheory", description="A course in risk theory.")
    parser.add_argument("--version", action="version", version=version("risktheory"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    lab = commands.add_parser(
        "lab",
        usage="risktheory lab [FOLDER] [JupyterLab flags]",
        help="open your own copy of the course in JupyterLab",
        description="Copy the lessons and exercises that FOLDER lacks into it, and open the first "
        "lesson. Your files are never overwritten. Flags such as --port=8890 go to JupyterLab; "
        "--log-level=INFO shows its log.",
    )
    lab.add_argument("folder", nargs="?", default="my-course", help="default: my-course")
    lab.set_defaults(run=_lab)
    add_practise(commands)
    add_commands(commands)
    return parser


def main(argv: list[str] | None = None) -> int:
    words, flags = list(sys.argv[1:] if argv is None else argv), []
    if words[:1] == ["lab"] and not {"-h", "--help"} & set(words):
        # Everything from the first flag on is JupyterLab's: the 8890 of `--port 8890` is no folder.
        cut = next((i for i, word in enumerate(words) if word.startswith("-")), len(words))
        words, flags = words[:cut], words[cut:]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console that cannot show a name's accents
    arguments = _parser().parse_args(words, argparse.Namespace(flags=flags))
    try:
        return arguments.run(arguments)
    except (ValueError, OSError) as error:
        print(f"risktheory: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("risktheory: interrupted", file=sys.stderr)
        return 130
