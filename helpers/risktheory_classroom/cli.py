"""The `risktheory` command."""

import argparse
import io
import sys
from importlib.metadata import version

from risktheory_classroom import instructor_commands
from risktheory_classroom.course_folder import commands as course_commands
from risktheory_classroom.practise_command import add_practise


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="risktheory", description="A course in risk theory.")
    parser.add_argument("--version", action="version", version=version("risktheory"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    course_commands.add_commands(commands)
    add_practise(commands)
    instructor_commands.add_commands(commands)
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
