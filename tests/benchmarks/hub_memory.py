"""The memory that a student needs on a hub: `python tests/benchmarks/hub_memory.py [LESSON...]`.

The server is measured on a real hub, after a log-in and a run of the first lesson in Chromium.
Each lesson then runs in a kernel of its own. The figures are peaks of resident memory, which
count shared libraries in full for every process. It needs Linux.
"""

import argparse
import os
import re
import statistics
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "support"))

from lab import chromium, run_all  # noqa: E402
from running_hub import Hub  # noqa: E402


def peak(status):
    """In MB, from the text of /proc/PID/status."""
    return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024 / 1e6


def on_the_hub(folder):
    """The peak of a student's server, and that of the hub, its proxy and the exchange together."""
    with Hub(folder) as hub, chromium() as browser:
        shared = [hub.process, *hub.process.children()]
        run_all(hub.log_in(browser, "test-student"))
        return [
            sum(peak(Path(f"/proc/{process.pid}/status").read_text()) for process in processes)
            for processes in ([hub.server("test-student")], shared)
        ]


def kernel(lesson, folder):
    notebook = nbformat.read(lesson, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(open('/proc/self/status').read())"))
    NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    return peak("".join(output.get("text", "") for output in notebook.cells[-1].outputs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lessons", nargs="*", type=Path, help="default: all")
    lessons = parser.parse_args().lessons or sorted(ROOT.glob("lessons/*.ipynb"))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # as on the hub
    with tempfile.TemporaryDirectory() as scratch:
        server, shared = on_the_hub(Path(scratch))
        print(f"{shared:5.0f} MB  the hub, its proxy and the exchange")
        print(f"{server:5.0f} MB  a student's server", flush=True)
        peaks = {}
        for lesson in lessons:
            peaks[lesson.stem] = kernel(lesson, scratch)
            print(f"{peaks[lesson.stem]:5.0f} MB  the kernel of {lesson.stem}", flush=True)
    heaviest = max(peaks, key=peaks.get)
    print(f"{server + statistics.median(peaks.values()):5.0f} MB  server and the median lesson")
    print(f"{server + peaks[heaviest]:5.0f} MB  server and the heaviest, {heaviest}")
