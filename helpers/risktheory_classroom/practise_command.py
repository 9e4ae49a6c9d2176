"""`risktheory practise`. Its machinery is imported only when it runs."""

import argparse
from pathlib import Path
from typing import Any

from risktheory_classroom.course_material import DEFAULT_COURSE


def add_practise(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "practise",
        aliases=["practice"],
        help="write a new sheet with fresh numbers, or a mock examination",
        description="Write a self-checking sheet with fresh numbers, and its worked solutions, "
        "into practice/ in your course folder. Several sheets make a mock examination. No file is "
        "ever overwritten.",
    )
    add = parser.add_argument
    add("sheets", nargs="+", metavar="SHEET", help="06, or some of its problems: 06:1,3-5")
    add("--count", type=int, metavar="N", help="draw N problems, most of them for a pencil")
    add("--seed", type=int, metavar="S", help="repeat the draw of the sheet that states this seed")
    add("--folder", type=Path, help="default: the course folder that you are in, or my-course")
    parser.set_defaults(run=_practise)


def _practise(arguments: argparse.Namespace) -> int:
    from risktheory_classroom.sheets.practice_folder import course_around, practise

    folder = arguments.folder or course_around(Path.cwd()) or DEFAULT_COURSE
    print(practise(*arguments.sheets, count=arguments.count, seed=arguments.seed, folder=folder))
    return 0
