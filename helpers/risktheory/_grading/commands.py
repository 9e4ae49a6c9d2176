"""The instructor's commands. Their machinery is imported only when one of them runs."""

import argparse
import os
from typing import Any


def add_commands(subparsers: Any) -> None:
    sheets = subparsers.add_parser(
        "sheets",
        help="test solution notebooks and write their practice sheets",
        description="Test each solution notebook on several students' numbers. For one that lies "
        "in a folder named solutions, write the practice sheet beside that folder.",
    )
    sheets.add_argument("sheets", nargs="*", metavar="SHEET", help="a lesson's number, or a path")
    sheets.add_argument(
        "--students", type=int, default=3, metavar="N", help="sets of numbers to try (default: 3)"
    )
    sheets.set_defaults(run=_sheets)


def _sheets(arguments: argparse.Namespace) -> int:
    from risktheory._exercises import audit, practice, source

    os.environ["MPLBACKEND"] = "agg"  # a solution's figures must not open windows
    for path in [source.find(name) for name in arguments.sheets] or source.bundled():
        sheet = source.Source(path)
        audit.require_sound(sheet, list(sheet.sections), arguments.students)
        print(f"{path.name}: all {len(sheet.sections)} problems pass.")
        if path.resolve().parent.name == "solutions":
            for target, content in practice.generated(sheet).items():
                if not target.exists() or target.read_text(encoding="utf-8") != content:
                    target.write_text(content, encoding="utf-8", newline="\n")
                    print(f"  wrote {target}")
    return 0
