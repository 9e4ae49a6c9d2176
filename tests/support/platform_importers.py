"""Small models of Moodle's and Canvas's importers, written from the rules in their source.

They share nothing with the code that writes the files. docs/platforms.md names the sources.
"""

import csv
import io
import re
import zipfile
from datetime import datetime


def _rows(path):
    return list(csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline="")))


class Moodle:
    """One assignment, with its participants by number."""

    ENGLISH = "Identifier", "Participant ", "Grade", "Last modified (grade)", "."
    PORTUGUESE = "Identificador", "Participante", "Nota", "Última modificação (nota)", ","

    def __init__(self, participants, maximum, language=ENGLISH):
        self.maximum, self.language = maximum, language
        self.grades, self.changed = dict.fromkeys(participants), {}
        self.comments = dict.fromkeys(participants, "")
        self.files = {number: {} for number in participants}

    def upload_zip(self, path, now=None):
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                folder, *rest = name.split("/")
                _, number, kind, plugin, *more = folder.split("_", 4)
                assert (kind, plugin) == ("assignsubmission", "file")
                assert not rest[-1].startswith((".", "~"))
                self.files[int(number)]["/".join(filter(None, more + rest))] = archive.read(name)
                self.changed[int(number)] = now or datetime.now()

    def upload_worksheet(self, path, *, ignore_modified):
        identifier, prefix, grade, modified, point = self.language
        header, *rows = _rows(path)
        assert {identifier, grade, modified} <= set(header)
        for row in rows:
            cells = dict(zip(header, row, strict=True))
            number = int(cells[identifier][len(prefix) :])
            try:  # PHP's strtotime knows English dates only
                seen = datetime.strptime(cells[modified], "%A, %d %B %Y, %I:%M %p")
            except ValueError:
                seen = datetime(1970, 1, 1)
            stale = number in self.changed and (self.changed[number] - seen).total_seconds() > 60
            if stale and not ignore_modified:
                continue
            if (
                cells[grade]
                and 0 <= (mark := float(cells[grade].replace(point, "."))) <= self.maximum
            ):
                self.grades[number] = mark
            self.comments[number] = cells.get("Feedback comments", self.comments[number])


class Canvas:
    """A course: `grades[assignment id or new title][user id]`, and the files handed in."""

    def __init__(self, grades, attachments=()):
        self.grades, self.attachments = grades, dict(attachments)
        self.points, self.comments = {}, {}

    @staticmethod
    def _number(text):
        *whole, last = re.split("[,.]", text)
        return float(f"{''.join(whole)}.{last}" if whole else last)

    def upload_gradebook(self, path):
        header, *rows = _rows(path)
        assert "Student" in header[0]
        assert "ID" in header[1]
        first = 5 if header[2:4] == ["SIS User ID", "SIS Login ID"] else 3
        assert "Section" in header[first - 1]
        for column in range(first, len(header)):
            known = re.fullmatch(r".*\s\((\d+)\)", header[column])
            item = int(known[1]) if known else header[column]
            for row in rows:
                if "Points Possible" in row[0]:
                    self.points[item] = self._number(row[column])
                else:  # an empty cell erases a mark
                    mark = self._number(row[column]) if row[column] else None
                    self.grades.setdefault(item, {})[int(row[1])] = mark

    def reupload(self, path):
        """A comment's file takes the name of the file that the student handed in."""
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                words = name.rpartition("/")[2].split("_")
                user, attachment = [int(x) for x in words if x.isdecimal()][:2]
                self.comments[user] = self.attachments[user, attachment], archive.read(name)
