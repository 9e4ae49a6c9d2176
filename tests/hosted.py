"""Run notebooks as a host like Colab would: `python tests/hosted.py [NOTEBOOK...]`.

The course is added from its wheel, without dependencies, to an environment that has only the
libraries below. Each notebook is alone in an empty folder. With no arguments it runs every lesson
and sheet, and then draws every problem with `risktheory practise`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from refresh import LESSONS, ROOT

# The versions in pip-freeze.txt of the repository googlecolab/backend-info, at 003ff57.
LIBRARIES = ["numpy==2.1.3", "scipy==1.16.3", "matplotlib==3.10.0", "ipython==7.34.0"]
LIBRARIES += ["ipykernel==6.17.1", "jupyter_client==7.4.9", "traitlets==5.7.1", "ipython-genutils"]
WIDGETS = "ipywidgets==7.7.1"  # without its dependencies, which are a whole Jupyter server
SHEETS = sorted((ROOT / "exercises").glob("*.ipynb"))

# What a browser sends when a student moves each control, types an answer and presses each button.
USE_EVERY_WIDGET = """
import ipywidgets as _widgets

for _each in list(_widgets.Widget.widgets.values()):
    if isinstance(_each, (_widgets.SelectionSlider, _widgets.Dropdown)):
        _each.set_state({"index": (_each.index + 1) % len(_each.options)})
    elif isinstance(_each, _widgets.Text):
        _each.set_state({"value": "0,25"})
    elif isinstance(_each, _widgets.Button):
        _each._handle_custom_msg({"event": "click"}, [])
"""


def environment():
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return kept | {"PYDEVD_DISABLE_FILE_VALIDATION": "1"}  # or the old kernel warns at its start


def run(*words, cwd):
    done = subprocess.run(
        list(map(str, words)), cwd=cwd, env=environment(), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(uv, folder):
    """Make the host's environment in `folder`, and return its Python."""
    run(uv, "build", "--wheel", "--out-dir", folder, ROOT, cwd=folder)
    run(uv, "venv", "--python", os.environ.get("HOST_PYTHON", sys.executable), "env", cwd=folder)
    python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    add = uv, "pip", "install", "--python", python
    run(*add, *LIBRARIES, cwd=folder)
    run(*add, "--no-deps", WIDGETS, *folder.glob("*.whl"), cwd=folder)
    run(python, "-c", "import matplotlib.font_manager", cwd=folder)  # a host has its font cache
    return python


def execute(python, notebook, folder):
    """Run the notebook on the host's kernel. An error or a warning in any cell is a failure."""
    manager = AsyncKernelManager(kernel_name="python3")
    manager.kernel_spec.argv = [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    client = NotebookClient(notebook, km=manager, timeout=900, startup_timeout=300)
    client.execute(cwd=str(folder), env=environment(), cleanup_kc=True)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            assert output.get("name") != "stderr", output.text
    return notebook


def main(paths):
    with tempfile.TemporaryDirectory() as scratch:
        python = install(shutil.which("uv"), Path(scratch))
        failed = False
        for path in paths or LESSONS + SHEETS:
            notebook = nbformat.read(path, as_version=4)
            notebook.cells.append(nbformat.v4.new_code_cell(USE_EVERY_WIDGET))
            try:
                execute(python, notebook, tempfile.mkdtemp(dir=scratch))
                print(f"ran     {path.parent.name}/{path.name}", flush=True)
            except Exception as error:
                failed = True
                print(f"FAILED  {path.parent.name}/{path.name}\n{error}", flush=True)
        if not paths:
            names = [path.stem for path in SHEETS]
            print(run(python, "-m", "risktheory", "practise", *names, cwd=scratch))
    return failed


if __name__ == "__main__":
    raise SystemExit(main([Path(name).resolve() for name in sys.argv[1:]]))
