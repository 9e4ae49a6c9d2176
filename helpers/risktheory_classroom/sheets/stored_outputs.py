"""Running cells for the outputs that a notebook stores.

They run in IPython, in a process of their own, so they cannot touch the variables, figures or style
of the notebook that asked. No kernel is started: a hosted notebook may have no means to start one.
"""

import base64
import contextlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

Output = dict[str, Any]
_RECORD = ".cells.json"  # holds the cells on the way in, and their outputs on the way back


def outputs_of(cells: list[str], folder: Path) -> list[list[Output]]:
    """The outputs of each cell, run in the scratch `folder`. An error is the last output of all."""
    record = folder / _RECORD
    record.write_text(json.dumps(cells), encoding="utf-8")
    start = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as this; this.main()"
    done = subprocess.run(
        [sys.executable, "-c", start, *map(str, sys.path)],
        cwd=folder,
        env=os.environ | {"IPYTHONDIR": str(folder / ".ipython")},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(f"The worked solutions could not be run. {reason}")
    return json.loads(record.read_bytes())


class _Stream(io.TextIOBase):
    def __init__(self, name: str, outputs: list[Output]) -> None:
        self._name, self._outputs = name, outputs

    def write(self, text: str) -> int:
        if not text:
            return 0
        if not self._outputs or self._outputs[-1].get("name") != self._name:
            self._outputs.append({"output_type": "stream", "name": self._name, "text": ""})
        self._outputs[-1]["text"] += text
        return len(text)


def _run(cells: list[str]) -> list[list[Output]]:
    from IPython.core.interactiveshell import InteractiveShell

    found: list[list[Output]] = []

    def keep(data: Output, metadata: Output | None = None, **_: Any) -> None:
        data = {
            kind: base64.b64encode(value).decode() if isinstance(value, bytes) else value
            for kind, value in data.items()
        }
        found[-1].append({"output_type": "display_data", "data": data, "metadata": metadata or {}})

    shell: Any = InteractiveShell.instance()
    shell.kernel = None  # with this attribute, `rt.plots.show` stores a picture's description
    shell.separate_out = ""
    shell.enable_gui = lambda gui=None: None
    shell.display_pub.publish = shell.displayhook.write_format_data = keep
    shell.displayhook.write_output_prompt = lambda: None
    shell.run_line_magic("matplotlib", "inline")
    for code in cells:
        found.append([])
        with (
            contextlib.redirect_stdout(_Stream("stdout", found[-1])),
            contextlib.redirect_stderr(_Stream("stderr", found[-1])),
        ):
            result = shell.run_cell(code)
        if error := result.error_before_exec or result.error_in_exec:
            found[-1].append({"output_type": "error", "evalue": f"{type(error).__name__}: {error}"})
            break
    return found


def main() -> None:
    """What the other process does."""
    record = Path(_RECORD).resolve()
    record.write_text(json.dumps(_run(json.loads(record.read_bytes()))), encoding="utf-8")
