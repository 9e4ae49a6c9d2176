"""Reading what students handed in. A zip is read in memory, so it writes nothing anywhere."""

import contextlib
import hashlib
import io
import json
import os
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from risktheory_classroom.assignments.folder import STAMP

MOST_BYTES = 500_000_000
MOST_FILES = 20_000
LARGEST_FILE = 25_000_000
LARGEST_KEPT = 100_000_000  # a scan may be too large to grade, yet worth keeping
_MOST_IN_ONE_ZIP = 1000  # a student's own zip with more files holds a whole environment
_LONE_FILES = ".ipynb", ".pdf"  # which may be named in place of a folder or zip


class Cell(NamedTuple):
    kind: str
    text: str
    id: str = ""
    name: str = ""  # the name that the cell was issued with, which a pasted copy has too
    attachments: Any = None
    turn: int | None = None  # its place in the order in which the student ran the cells
    outputs: Any = None  # as the student saved them


def cells_of(notebook: Any) -> list[Cell]:
    return [
        Cell(
            str(cell["cell_type"]),
            "".join(cell["source"]).encode(errors="replace").decode().replace("\r\n", "\n"),
            str(cell.get("id")),
            str((cell.get("metadata") or {}).get("risktheory")),
            cell.get("attachments"),
            count if isinstance(count := cell.get("execution_count"), int) else None,
            cell.get("outputs"),
        )
        for cell in notebook["cells"]
    ]


@dataclass
class Upload:
    path: str  # within the folder or zip
    time: float
    content: bytes | None = None  # None if it could not be loaded
    fault: str = ""  # why it cannot be graded, whatever it holds
    batch: str = ""  # the name of that folder or zip

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def text(self) -> str:
        content = self.content or b""
        return content.decode(json.detect_encoding(content), errors="replace")

    @cached_property
    def digest(self) -> str:
        known = f"{self.name} {self.fault}".encode() if self.content is None else self.content
        return hashlib.sha256(known).hexdigest()[:16]

    @cached_property
    def stamps(self) -> list[str]:
        return list(dict.fromkeys(STAMP.findall(self.text)))

    @cached_property
    def cells(self) -> list[Cell]:
        try:
            return [] if self.fault else cells_of(json.loads(self.text))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            return []

    @property
    def meant_as_notebook(self) -> bool:
        """Browsers add .json or .txt to the name of a notebook that they download."""
        return bool(self.cells or re.search(r"(?i)\.ipynb(\.json|\.txt)?$", self.name))

    @property
    def unreadable(self) -> str:
        if self.cells:
            return ""
        fault = "empty, cut short or not" if self.meant_as_notebook else "not"
        return f"{self.name} {self.fault or f'is {fault} a notebook'}"


class _Entry(NamedTuple):
    path: str
    time: float
    size: int
    read: Callable[[], bytes]


def _in_zip(archive: zipfile.ZipFile, prefix: str = "") -> Iterator[_Entry]:
    for member in archive.infolist():
        name, time = member.filename, 0.0
        if not member.flag_bits & 0x800:  # many programs write UTF-8 names without saying so
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode()
        with contextlib.suppress(ValueError, OverflowError, OSError):
            time = datetime(*member.date_time).timestamp()
        if not member.is_dir():
            read = partial(_unpack, archive, member)
            yield _Entry(prefix + name.replace("\\", "/"), time, member.file_size, read)


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)  # no more than it admits to


def _on_disk(path: Path, name: str) -> _Entry:
    status = path.stat()
    return _Entry(name, status.st_mtime, status.st_size, path.read_bytes)


def _in_folder(folder: Path, skip: Path) -> Iterator[_Entry]:
    for parent, children, names in os.walk(folder):
        children[:] = sorted(x for x in children if x[0] != "." and Path(parent, x) != skip)
        for path in sorted(Path(parent, name) for name in names):
            if path.is_file():
                yield _on_disk(path, path.relative_to(folder).as_posix())


def _is_hidden(path: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in set(path.split("/")) - {".", ".."})


class _Reader:
    """Loads entries while keeping count, so that zips within zips share one limit."""

    def __init__(self, where: Path) -> None:
        self.where, self.size, self.count = where, 0, 0
        self.in_folder, resolved = where.is_dir(), where.resolve()
        self.batch = resolved.parent.name if where.suffix in _LONE_FILES else resolved.name

    def load(self, entries: Iterator[_Entry], nested: bool = False) -> Iterator[Upload]:
        listed = []
        for entry in entries:
            # In a folder, a huge file is passed over at no cost, and must not stop the class.
            self.size += 0 if self.in_folder and entry.size > LARGEST_KEPT else entry.size
            self.count += 1
            if self.size > MOST_BYTES or self.count > MOST_FILES:
                raise ValueError(
                    f"{self.where} holds more than {MOST_BYTES // 10**6} MB or "
                    f"{MOST_FILES:,} files. Remove what is not needed, or grade it in parts."
                )
            listed.append(entry)
        for entry in listed:
            if not _is_hidden(entry.path):
                yield from self._load_one(entry, nested)

    def _load_one(self, entry: _Entry, nested: bool) -> Iterator[Upload]:
        name = unicodedata.normalize("NFC", entry.path.encode(errors="replace").decode())
        upload = Upload(name, entry.time, batch=self.batch.removesuffix(".zip"))
        too_large, inside = f"is larger than {LARGEST_FILE // 10**6} MB", []
        try:
            upload.content = entry.read() if entry.size <= LARGEST_KEPT else None
            if upload.content is None or entry.size > LARGEST_FILE:
                upload.fault = too_large
            elif name.lower().endswith(".zip") and not nested:
                inside = list(_in_zip(zipfile.ZipFile(io.BytesIO(upload.content)), f"{name[:-4]}/"))
        except Exception as error:  # each kind of compression fails in its own way
            upload.fault = f"cannot be opened ({type(error).__name__})"
        if sum(each.size for each in inside) > LARGEST_FILE or len(inside) > _MOST_IN_ONE_ZIP:
            upload.fault, inside = too_large, []
        return self.load(iter(inside), True) if inside else iter([upload])


def read_uploads(where: Path, skip: Path) -> list[Upload]:
    """Every file in a folder or zip, leaving out hidden ones and the folder `skip`."""
    reader = _Reader(where)
    if where.is_dir():
        return list(reader.load(_in_folder(where.resolve(), skip)))
    if not where.is_file():
        raise ValueError(f"There is no folder or zip file {where}.")
    if where.suffix in _LONE_FILES:
        return list(reader.load(iter([_on_disk(where, where.name)])))
    try:
        with zipfile.ZipFile(where) as archive:
            return list(reader.load(_in_zip(archive)))
    except zipfile.BadZipFile:
        raise ValueError(
            f"{where} is not a zip file, or is cut short. Download it again."
        ) from None
