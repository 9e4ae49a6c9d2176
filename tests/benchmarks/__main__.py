"""Measure time and error, and print the tables of docs/speed.md."""

import argparse
import os
import sys
from pathlib import Path

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # for the peers too
TESTS = Path(__file__).resolve().parents[1]
sys.path += [str(TESTS), str(TESTS / "support")]

import against_peers  # noqa: E402
import alone  # noqa: E402
import combinations  # noqa: E402
import in_browser  # noqa: E402
import in_the_book  # noqa: E402
import psutil  # noqa: E402
import report  # noqa: E402

USUAL = {
    "totals": against_peers.totals,
    "ruin": against_peers.ruin,
    "simulation": alone.simulation,
    "scaling": alone.scaling,
    "cliffs": combinations.cliffs,
    "import": alone.importing,
    "lessons": in_browser.lessons,
}
JOBS = USUAL | {"sweep": combinations.composed, "grading": alone.grading, "tests": alone.tests}
JOBS |= {"book": in_the_book.book}

parser = argparse.ArgumentParser(prog="python tests/benchmarks", description=__doc__)
parser.add_argument(
    "jobs", nargs="*", metavar="JOB", help=f"{', '.join(JOBS)}; by default all but the last 4"
)
which = parser.add_mutually_exclusive_group()
which.add_argument("--write", action="store_true", help="put the tables in docs/speed.md")
which.add_argument("--lesson", metavar="NN", help="run one lesson and its widgets, such as 07")
arguments = parser.parse_args()
if unknown := set(arguments.jobs) - set(JOBS):
    parser.error(f"no job named {', '.join(unknown)}; choose from {', '.join(JOBS)}")
jobs = {name: JOBS[name] for name in arguments.jobs} or USUAL
if arguments.lesson:
    if not any(report.ROOT.glob(f"lessons/{arguments.lesson}-*.ipynb")):
        parser.error(f"there is no lesson {arguments.lesson}")
    jobs = {"lessons": lambda: in_browser.lessons(f"{arguments.lesson}-*")}


def show(name, text):
    print(f"## {name}\n\n{text}\n", flush=True)
    if arguments.write:
        page = report.PAGE.read_text(encoding="utf-8")
        report.PAGE.write_text(report.replace(page, name, text), encoding="utf-8")


show("machine", report.machine())
for name, job in jobs.items():
    busy = psutil.cpu_percent(0.5)
    note = f"\n\nOther work was using {busy:.0f}% of the machine as this job began."
    show(name, job() + note * (busy > 20))
