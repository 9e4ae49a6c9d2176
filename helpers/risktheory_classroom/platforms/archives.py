"""Writing zips."""

import io
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

Members = Iterable[tuple[str, bytes]]


def _pack(stream: BinaryIO, members: Members) -> None:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)


def zipped(members: Members) -> bytes:
    stream = io.BytesIO()
    _pack(stream, members)
    return stream.getvalue()


def write_zip(path: Path, members: Members) -> None:
    """In full or not at all, and a member at a time: a class's data may not fit in memory."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("wb") as stream:
        _pack(stream, members)
    partial.replace(path)
