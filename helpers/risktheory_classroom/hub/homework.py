"""A student's side: fetching their copies and handing in. It runs with their own permissions."""

import io
import json
import os
import urllib.error
import urllib.request
import zipfile
from pathlib import Path
from urllib.parse import urlencode

from risktheory_classroom.files import write
from risktheory_classroom.hub.terms import Offer, check_size

FOLDER = "assignments"  # within the student's course
_PATIENCE = 30  # seconds


class Homework:
    """Each method raises ValueError or OSError, with words for the student, if it fails."""

    def __init__(self, course: Path, exchange: str, token: str) -> None:
        self._folder, self._exchange, self._token = course / FOLDER, exchange.rstrip("/"), token

    def _call(self, what: str, body: bytes | None = None, **query: str) -> bytes:
        request = urllib.request.Request(
            f"{self._exchange}/{what}?{urlencode(query)}",
            body,
            {"Authorization": f"Bearer {self._token}", "Content-Type": "application/zip"},
            method="GET" if body is None else "PUT",
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(request, timeout=_PATIENCE) as response:
                return response.read()
        except OSError as error:
            if isinstance(error, urllib.error.HTTPError) and error.code == 409:
                raise ValueError(error.read().decode()) from None
            raise OSError(
                f"The hub's service for assignments failed ({error}). Your files are as they "
                "were. Try again, and tell your instructor if it goes on."
            ) from None

    def offers(self) -> list[Offer]:
        return [Offer(*each) for each in json.loads(self._call("assignments"))]

    def fetch(self, offer: Offer) -> None:
        """Add the files that the student lacks. None is ever replaced."""
        for name in offer.files:
            target = self._folder / offer.name / name
            if not os.path.lexists(target):
                write(target, self._call("copy", assignment=offer.name, file=name))

    def files(self, assignment: str) -> dict[str, Path]:
        """What a hand-in would hold: the assignment's folder, without hidden files and caches."""
        root, found = self._folder / assignment, {}
        for parent, children, names in os.walk(root):
            children[:] = sorted(x for x in children if not x.startswith((".", "__pycache__")))
            for path in sorted(Path(parent, name) for name in names if not name.startswith(".")):
                if path.is_file():
                    name = path.relative_to(root).as_posix()
                    found[name.encode(errors="replace").decode()] = path
        return found

    def hand_in(self, assignment: str) -> None:
        if assignment not in (offer.name for offer in self.offers()):
            raise ValueError(f"There is no assignment {assignment} for you.")
        files, packed = self.files(assignment), io.BytesIO()
        check_size(sum(path.stat().st_size for path in files.values()), len(files))
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, path in files.items():
                archive.write(path, name)
        check_size(packed.tell(), len(files))
        self._call("work", packed.getvalue(), assignment=assignment)

    def feedback(self, assignment: str) -> bytes:
        return self._call("feedback", assignment=assignment)
