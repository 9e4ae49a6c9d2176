"""Telling the student's edits from an earlier version of the course.

`.risktheory.json` in a course folder records a fingerprint of each file as it was handed out.
`released/` holds the record that each release gave a new folder, for a folder that lost its own.
"""

import hashlib
import json
import re
from pathlib import Path

from risktheory_classroom.course_folder.sheet_links import with_usual_solutions
from risktheory_classroom.files import write

PARTS = "lessons", "exercises"
_FORMAT = 1
# A record may be damaged, and must not lead an update to any other file.
_COURSE_FILE = re.compile(rf"({'|'.join(PARTS)})(/\w[\w.-]*)+", re.ASCII)


def fingerprint(path: Path) -> str:
    """For a notebook only the cells' text counts, so that running it changes nothing."""
    content = path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else b""
    try:
        cells = ["".join(cell["source"]) for cell in json.loads(content)["cells"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        return hashlib.sha256(b"plain" + content).hexdigest()
    return hashlib.sha256(json.dumps(list(map(with_usual_solutions, cells))).encode()).hexdigest()


def read_record(path: Path) -> dict[str, str]:
    """The fingerprints by path within the course. Whatever is damaged is left out."""
    try:
        record = json.loads(path.read_bytes())
        written_as, files = record["format"], record.get("files")
    except (FileNotFoundError, ValueError, KeyError, TypeError, RecursionError):
        return {}
    if isinstance(written_as, int) and written_as > _FORMAT:
        raise ValueError(
            f"{path.parent} was made by a newer risktheory. Upgrade, or choose another folder."
        )
    entries = files.items() if isinstance(files, dict) else ()
    return {
        name: mark
        for name, mark in entries
        if _COURSE_FILE.fullmatch(name) and isinstance(mark, str)
    }


def write_record(path: Path, files: dict[str, str]) -> None:
    if files != read_record(path):
        write(path, json.dumps({"format": _FORMAT, "files": files}, indent=1))


def released_records() -> list[dict[str, str]]:
    return [read_record(path) for path in Path(__file__).with_name("released").glob("*.json")]
