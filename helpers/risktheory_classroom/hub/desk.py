"""The instructor's side: assignment folders, as seen by one student.

Within an assignment folder:

release/STUDENT/            what the student is given
inbox/STUDENT/work.zip      their last hand-in, for `risktheory grade`
inbox/.earlier/STUDENT/     the ones before it, named by their time; `grade` skips hidden folders
closed                      once this file exists, nothing more is taken in
returned/STUDENT.html       feedback that the student may read
"""

import io
import logging
import shutil
import zipfile
from datetime import UTC, datetime
from pathlib import Path

from risktheory_classroom.assignments.folder import MANIFEST, Assignment
from risktheory_classroom.files import write
from risktheory_classroom.hub.terms import Offer, check_size

_EARLIER_KEPT = 10  # so that one student cannot fill the disk


class Desk:
    """Where one student meets one assignment. No path is made from anything that they send."""

    def __init__(self, root: Path, student_folder: str) -> None:
        self._root = root
        self._release = root / "release" / student_folder
        self._work = root / "inbox" / student_folder / "work.zip"
        self._earlier = root / "inbox" / ".earlier" / student_folder
        self._feedback = root / "returned" / f"{student_folder}.html"

    def _files(self) -> dict[str, Path]:
        paths = sorted(path for path in self._release.rglob("*") if path.is_file())
        named = {path.relative_to(self._release).as_posix(): path for path in paths}
        return {name: path for name, path in named.items() if "/." not in f"/{name}"}

    def offer(self) -> Offer:
        handed_in = self._work.stat().st_mtime if self._work.exists() else None
        closed = (self._root / "closed").exists()
        return Offer(
            self._root.name, list(self._files()), handed_in, closed, self._feedback.exists()
        )

    def copy(self, name: str) -> bytes:
        if path := self._files().get(name):
            return path.read_bytes()
        raise ValueError(f"Your copy of {self._root.name} has no file {name}.")

    def feedback(self) -> bytes:
        if not self._feedback.exists():
            raise ValueError(f"No feedback on {self._root.name} has been returned to you.")
        return self._feedback.read_bytes()

    def take_in(self, work: bytes) -> None:
        """Keep a zip as it came. It is never unpacked here."""
        if self.offer().closed:
            raise ValueError(f"{self._root.name} is closed. Ask your instructor.")
        try:
            members = zipfile.ZipFile(io.BytesIO(work)).infolist()
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise ValueError("What arrived is not a zip file.") from None
        check_size(sum(member.file_size for member in members), len(members))
        if not any(member.filename.endswith(".ipynb") for member in members):
            raise ValueError(f"Your folder {self._root.name} holds no notebook.")
        if self._work.exists() and self._work.read_bytes() == work:
            return  # a second click must not make it late
        self._set_aside()
        write(self._work, work)

    def _set_aside(self) -> None:
        if self._work.exists():
            time = datetime.fromtimestamp(self._work.stat().st_mtime, UTC)
            self._earlier.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self._work, self._earlier / f"{time:%Y-%m-%dT%H%M%S.%f}Z.zip")
            for path in sorted(self._earlier.glob("*.zip"))[:-_EARLIER_KEPT]:
                path.unlink()


def desks(folder: Path, user: str) -> dict[str, Desk]:
    """The assignments in `folder` whose roster has this user name as an id, in any case."""
    found = {}
    for manifest in sorted(folder.glob(f"[!.]*/{MANIFEST}")):
        try:
            students = Assignment.open(manifest.parent).students
        except (ValueError, OSError) as error:  # the other assignments must go on
            logging.getLogger(__name__).error("Not handed out: %s", error)
            continue
        for student in students:
            if student.id.casefold() == user.casefold():
                found[manifest.parent.name] = Desk(manifest.parent, student.folder)
    return found
