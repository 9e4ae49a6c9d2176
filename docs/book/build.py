"""Build the course as a static site: `uv run --group book python docs/book/build.py`.

No notebook is run: the pages show the stored outputs. Any warning fails the build.
"""

import argparse
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
OUTPUT = ROOT / "docs" / "_build"


def build() -> int:
    if not all(map(find_spec, ["myst_nb", "furo", "sphinx-mathjax-offline"])):
        sys.exit("The book needs more packages: uv run --group book python docs/book/build.py")
    from sphinx.cmd.build import main

    shutil.rmtree(OUTPUT, ignore_errors=True)  # or a deleted page would live on
    folders = [ROOT, OUTPUT / "html", "--conf-dir", HERE, "--doctree-dir", OUTPUT / "doctrees"]
    status = main([*map(str, folders), "--fail-on-warning", "--quiet"])
    front = OUTPUT / "html" / "index.html"
    print("The build failed: see above." if status else f"Open {front.as_uri()}")
    return status


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    sys.exit(build())
