"""Build the course as a static site: `uv run --group book python docs/book/build.py`.

The pages show the notebooks' stored outputs. Lessons are run only to draw their widgets' frames and
to get their questions' keys; both are cached in docs/_build/frames. Any warning fails the build.
"""

import argparse
import os
import shutil
import sys
import time
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
OUTPUT = ROOT / "docs" / "_build"
CACHE = OUTPUT / "frames"
LESSONS = {path.name.partition("-")[0]: path for path in sorted(ROOT.glob("lessons/*.ipynb"))}


def build(only: list[Path], output: Path, draft: bool) -> int:
    if not all(map(find_spec, ["myst_nb", "furo", "sphinx-mathjax-offline"])):
        sys.exit("The book needs more packages: uv run --group book python docs/book/build.py")
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # each core has a lesson
    import book_frames
    from sphinx.cmd.build import main

    began = time.perf_counter()
    drawing = book_frames.fill(only or LESSONS.values(), CACHE, draft)

    print("Writing the pages.", flush=True)
    site, doctrees = output / "html", output / "doctrees"
    for folder in site, doctrees:
        shutil.rmtree(folder, ignore_errors=True)  # or a deleted page would live on
    settings = {"frames_cache": CACHE, "frames_draft": int(draft)}
    if only:
        pages = ["docs/index.md", *(f"lessons/{path.name}" for path in only)]
        settings |= {"include_patterns": ",".join(pages), "suppress_warnings": "toc,myst"}
    words = [ROOT, site, "--conf-dir", HERE, "--doctree-dir", doctrees]
    words += [f"--define={name}={value}" for name, value in settings.items()]
    if status := main([*map(str, words), "--fail-on-warning", "--quiet"]):
        print("The build failed: see above.")
        return status
    size = sum(path.stat().st_size for path in site.rglob("*") if path.is_file())
    print(
        f"Built {size / 1e6:.0f} MB in {time.perf_counter() - began:.0f} s. Processor time: "
        f"{drawing:.0f} s for the lessons and their frames, {time.process_time():.0f} s for the "
        f"pages.\nOpen {(site / 'index.html').as_uri()}"
    )
    return 0


def lesson(number: str) -> Path:
    if number not in LESSONS:
        raise argparse.ArgumentTypeError(f"no lesson {number}; choose from {', '.join(LESSONS)}")
    return LESSONS[number]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "only", nargs="*", type=lesson, metavar="NN", help="build only these lessons, such as 07b"
    )
    parser.add_argument("--draft", action="store_true", help="give each control only two positions")
    parser.add_argument(
        "--output",
        type=Path,
        default=OUTPUT,
        metavar="FOLDER",
        help="replace html/ and doctrees/ in this folder, and not in docs/_build",
    )
    arguments = parser.parse_args()
    sys.exit(build(sorted(set(arguments.only)), arguments.output.resolve(), arguments.draft))
