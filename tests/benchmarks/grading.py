"""Assign and grade a simulated class: `python tests/benchmarks/grading.py [SHEET...]`.

Of every twenty students, one hands in a blank copy, one has a syntax error, and one has an endless
loop, which takes the full time limit of 30 s. The others solve every problem.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))

from risktheory_classroom.assignments.folder import Assignment
from students import Copy, grades, write_roster  # noqa: E402

FAULTS = {1: "oops(", 2: "while True:\n    pass"}


def timed(*words):
    """The time on the clock, and that of the processors in the command and all that it starts."""
    began, used = time.perf_counter(), sum(os.times()[2:4])
    command = [sys.executable, "-m", "risktheory", *map(str, words)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return f"{time.perf_counter() - began:7.1f} s {sum(os.times()[2:4]) - used:7.1f} s of CPU"


def hand_in(hw, students, sheets, path):
    """A zip such as Moodle makes."""
    with zipfile.ZipFile(path, "w") as archive:
        for i, (student, name) in enumerate(students.items()):
            for sheet in sheets:
                work = Copy(hw, student, sheet)
                if i % 20 != 3:
                    work.solve()
                if i % 20 in FAULTS:
                    work.cells.append({"cell_type": "code", "source": FAULTS[i % 20]})
                saved = work.save(path.with_name("work.ipynb"))
                archive.write(saved, f"{name}_{i}_assignsubmission_file_/{sheet}.ipynb")


def measure(folder, count, sheets, jobs):
    hw, inbox = folder / "hw", folder / "submissions.zip"
    students = {f"{i:04}": f"Student {i}" for i in range(count)}
    roster = write_roster(folder / "class.csv", students)
    print(f"{count} students, sheets {' '.join(sheets)}, {jobs} jobs")
    print(f"assign       {timed('assign', *sheets, '--roster', roster, '--out', hw)}")
    tasks = Assignment.open(hw).sheets
    hand_in(hw, students, tasks, inbox)
    print(f"grade        {timed('grade', hw, inbox, '--jobs', jobs)}")
    print(f"grade again  {timed('grade', hw, inbox, '--jobs', jobs)}")

    full = sum(sum(task.answers.values()) for sheet in tasks.values() for task in sheet)
    rows = list(grades(hw).values())
    print(dict(Counter(row["status"].partition(":")[0] for row in rows)))
    wrong = [row for i, row in enumerate(rows) if float(row["score"]) != full * (i % 20 != 3)]
    if wrong:
        sys.exit(f"Expected {full:g} points for a solved copy and none for a blank one: {wrong}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sheets", nargs="*", default=["01"])
    parser.add_argument("--students", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), arguments.students, arguments.sheets, arguments.jobs)
