"""Putting a sheet's pictures inside the notebooks that are made from it."""

import base64
import hashlib
import json
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from risktheory_classroom.sheets.links import Link, links, with_pictures_at
from risktheory_classroom.sheets.solution_notebook import NAVIGATION, Source

Bundle = dict[str, Any]  # a picture as a notebook keeps it: base 64, under its media type
Cell = dict[str, Any]

LARGEST_PICTURE = 5_000_000  # bytes; a few of them leave a notebook small enough to be graded
_PASTED = "attachment:"
_SVG = "image/svg+xml"
_KINDS = {".svg": _SVG, ".jpg": "image/jpeg"} | {
    f".{kind}": f"image/{kind}" for kind in ("png", "jpeg", "gif", "webp", "bmp")
}


def _address(bundle: Bundle) -> str:
    kind, content = next(iter(bundle.items()))
    return f"data:{kind};base64,{''.join(''.join(content).split())}"


def _pasted_name(link: Link, attachments: dict[str, Any]) -> str:
    name = link.target.removeprefix(_PASTED)
    return name if name in attachments else unquote(name)


def inlined(markdown: str, attachments: dict[str, Bundle] | None) -> str:
    """The text with its cell's pictures written into it, for a page that is not a notebook."""

    def target_of(link: Link) -> str:
        bundle = (attachments or {}).get(_pasted_name(link, attachments or {}))
        return _address(bundle) if bundle and link.target.startswith(_PASTED) else link.target

    return with_pictures_at(markdown, target_of)


def shown_in(cell: Cell) -> list[str]:
    """The pictures that a text cell carries, each as an address that holds it."""
    text = inlined("".join(cell["source"]), cell.get("attachments"))
    return [x.target for x in links(text) if x.is_picture and x.target.startswith("data:image/")]


class Pictures:
    """A solution notebook's pictures. Only those that a student's text shows are given out."""

    def __init__(self, source: Source, linked: dict[str, Bundle] | None = None) -> None:
        self._path = source.path.resolve()
        self.linked = dict(linked or {})  # the files read so far, by the path in the text
        self.faults: dict[str, None] = {}  # in order, and each once

    @cached_property
    def _pasted(self) -> list[dict[str, Bundle]]:
        """For each cell that `Source` counts."""
        cells = json.loads(self._path.read_bytes())["cells"]
        counted = (x for x in cells if "".join(x["source"]).strip() and x.get("id") != NAVIGATION)
        return [cell.get("attachments") or {} for cell in counted]

    def _from_cells(self, link: Link, cell_id: str) -> tuple[str, Bundle]:
        """An opening cell has its own pictures. A statement, being code, names another cell's."""
        place = cell_id.removeprefix("opening-")
        cells = [self._pasted[int(place)]] if place.isdecimal() else self._pasted
        found = [(name, x[name]) for x in cells if x.get(name := _pasted_name(link, x))]
        if not found:
            raise ValueError("is not in the notebook. Paste it again")
        if any(other != found[0] for other in found):
            raise ValueError("is the name of several. Save it as a file, and link to that")
        return found[0]

    def _from_file(self, name: str) -> tuple[str, Bundle]:
        path = self._path.parent / name
        if name not in self.linked:
            if path.suffix.lower() not in _KINDS:
                raise ValueError("is of a kind that notebooks do not show. Save it as PNG")
            if not path.is_file():
                raise ValueError(f"was not found. Looked for {path}")
            if path.stat().st_size > LARGEST_PICTURE:
                raise ValueError(f"is larger than {LARGEST_PICTURE // 10**6} MB. Make it smaller")
            content = base64.b64encode(path.read_bytes()).decode()
            self.linked[name] = {_KINDS[path.suffix.lower()]: content}
        # A file's own name may give an answer away, or hold a character that ends a link.
        digest = hashlib.sha256(_address(self.linked[name]).encode()).hexdigest()
        return f"picture-{digest[:8]}{Path(name).suffix.lower()}", self.linked[name]

    def _attach(self, cell: Cell, link: Link) -> str:
        pasted = link.target.startswith(_PASTED)
        if not pasted and not link.file:
            return link.target
        try:
            name, bundle = (
                self._from_cells(link, cell["id"]) if pasted else self._from_file(link.file)
            )
        except ValueError as error:
            self.faults[f"{self._path.name}: the picture {link.target} {error}."] = None
            return link.target
        if not pasted and _SVG in bundle:  # JupyterLab shows no attachment of this kind
            return _address(bundle)
        cell.setdefault("attachments", {})[name] = bundle
        return link.target if pasted else _PASTED + name

    def embed(self, cells: list[Cell]) -> None:
        """Attach to each text cell the pictures that it shows. Any others join `faults`."""
        for cell in cells:
            if cell["cell_type"] == "markdown":
                text = with_pictures_at("".join(cell["source"]), partial(self._attach, cell))
                cell["source"] = text.splitlines(True)

    def require_all(self) -> None:
        if self.faults:
            raise ValueError("\n".join(self.faults))
