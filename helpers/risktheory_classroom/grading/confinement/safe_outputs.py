"""A cell's outputs as we keep them. A kernel can send anything, and Formgrader will show it."""

import contextlib
import json
import re
from typing import Any

import nbformat
from nbformat import NotebookNode

_BASE64 = re.compile(r"[A-Za-z0-9+/=\s]*")
_LONGEST_ERROR = 100_000  # characters of an error with its traceback


def displayable(bundle: dict[str, Any]) -> dict[str, Any]:
    """Only text and pictures: Formgrader would run any HTML or script."""
    kept: dict[str, Any] = {x: bundle[x] for x in ("text/plain", "image/png") if x in bundle}
    if not _BASE64.fullmatch(str(kept.get("image/png", ""))):
        del kept["image/png"]
    return kept


def storable(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Those that a notebook's file can hold, so that one student's cannot stop the whole class."""
    kept = []
    for output in outputs:
        text = json.dumps(output, ensure_ascii=False).encode(errors="replace")
        output = nbformat.from_dict(json.loads(text))
        if output.output_type == "error" and len(text) > _LONGEST_ERROR:
            output.update(ename=f"{output.ename!s:.80}", evalue="", traceback=["(too long)"])
        with contextlib.suppress(nbformat.ValidationError):
            kept.append(nbformat.v4.new_output(**output))
    return kept
