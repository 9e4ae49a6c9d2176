"""Who handed a file in, as far as its path in a download tells.

Moodle       Ana Souza_5501_assignsubmission_file/hw.ipynb      mod/assign/classes/downloader.php
Canvas       souzaana_LATE_5501_99_hw.ipynb                     lib/content_zipper.rb
Blackboard   HW1_asouza_attempt_2026-12-01-10-30-00_hw.ipynb
Brightspace  55021-88123 - Ana Souza - Dec 1, 2026 1030 AM - hw.ipynb

The last two publish no source, so their patterns are loose about the words and the date.
"""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from risktheory_classroom.assignments import roster_table
from risktheory_classroom.assignments.folder import Assignment, Student
from risktheory_classroom.grading.uploads import Upload
from risktheory_classroom.platforms import known_ids, platform_numbers

_MOODLE = re.compile(r"(?P<label>(?P<name>.+?)_(?P<id>\d+))_assignsubmission_[a-z]*_?(?P<file>.*)")
_CANVAS = re.compile(
    r"(?P<label>(?P<name>[^\W_]+|\D+?)_(?P<late>(?i:late)_)?(?P<id>\d+))"
    r"_(?:\d+_|(?=(?:text|link)\.html))(?P<file>.*)"
)
_BLACKBOARD = re.compile(
    r"(?P<label>.+)_[^\W\d_]+_(?P<when>\d{4}(?:-\d\d){5})(?:_(?P<file>.*)|(?P<receipt>\.txt))?"
)
_BRIGHTSPACE = re.compile(
    r"(?P<label>\d+)-\d+ - (?P<name>.+?) ?- "
    r"(?P<when>(?:(?! - ).)*\b20\d\d\b.*?)(?: - (?P<file>.*))?"
)
_RECEIPT_NAME = re.compile(r"\w+: *(.+?) *\(")  # its first line is "Name: Ana Souza (asouza)"
_TIMES = "%Y-%m-%d-%H-%M-%S", "%b %d, %Y %I%M %p"
_SHORTEST_ID = 3  # among other words, a shorter number may be anything: "homework 2 (1)"
# Words in a path that are surely nobody's name.
_ORDINARY = "copy of copia de final version versao late homework hw lista class submissions inbox"

Students = frozenset[Student]


def _words(text: str) -> list[str]:
    """D'Ávila is one word, as it is in a user name."""
    return roster_table.words(re.sub("['’＇]", "", text))


def _user_names(words: list[str]) -> set[str]:
    """What universities make of Ana Lima Souza: asouza, souzaa, anasouza, alsouza, alima..."""
    if len(words) < 2:
        return set()
    first, made = words[0], {"".join(x[0] for x in words[:-1]) + words[-1]}
    for family in words[1:]:
        if len(family) > 2:  # not "da" or "de"
            made |= {first[0] + family, family + first[0], first + family, family + first}
    return made


def _agreed(*readings: Students) -> Students:
    """Those whom every reading allows, leaving out readings that know nobody. Else the first's."""
    known = [each for each in readings if each]
    return (frozenset.intersection(*known) or known[0]) if known else frozenset()


class Sender(NamedTuple):
    label: str  # the same for files that were handed in together
    inner: str  # the student's own name for the file
    students: Students = frozenset()  # whom the path may mean
    name: str = ""  # what the platform calls the sender
    other_words: frozenset[str] = frozenset()  # which might name somebody else
    late: bool = False
    when: str = ""  # the time of the attempt, as the platform writes it
    receipt: bool = False  # Blackboard's own note about an attempt
    other_number: str = ""  # the platform's number for the sender, if it has another for these

    @property
    def time(self) -> float:
        for pattern in _TIMES if self.when else ():
            with contextlib.suppress(ValueError, OverflowError, OSError):
                return datetime.strptime(self.when, pattern).timestamp()
        return 0.0


class Senders:
    """Reads the paths of one batch against the roster."""

    def __init__(self, assignment: Assignment, uploads: Iterable[Upload] = ()) -> None:
        self._sheets = sorted(assignment.sheets, key=len, reverse=True)
        self._ordinary = set(_words(" ".join([_ORDINARY, *self._sheets])))
        self._ids = {x.casefold(): s for s in assignment.students for x in (s.id, s.folder)}
        self._words = {student: _words(student.name) for student in assignment.students}
        self._names: defaultdict[str, set[Student]] = defaultdict(set)
        self._numbers: defaultdict[str, set[Student]] = defaultdict(set)
        self._guesses: defaultdict[str, set[Student]] = defaultdict(set)
        others = known_ids(assignment)
        for student, words in self._words.items():
            for i in range(len(words)):  # the family name may come first
                self._names["".join(words[i:] + words[:i])].add(student)
            for guess in _user_names(words):
                self._guesses[guess].add(student)
            for other in others.get(student.id, []):
                index = self._numbers if other.isdecimal() else self._names
                index["".join(_words(other))].add(student)
        self._own_numbers = platform_numbers(assignment)
        for (_, id_), number in self._own_numbers.items():  # it may be the id itself
            self._numbers[number] |= self._named(id_)
        self._receipts = {
            site["label"]: name[1]
            for upload in uploads
            if (site := _BLACKBOARD.fullmatch(upload.name)) and site["receipt"]
            if (name := _RECEIPT_NAME.match(upload.text))
        }

    def _named(self, text: str) -> Students:
        if student := self._ids.get(text.casefold()):
            return frozenset([student])
        return frozenset(self._names.get("".join(_words(text)), ()))

    def _resembling(self, text: str) -> Students:
        """Students whose name is this one with more words, or gives this user name.

        A roster has the fuller name, so a sender whose name has a word more may be someone else.
        """
        words = _words(text.partition("@")[0])
        found = set(self._guesses.get("".join(words).rstrip("0123456789"), ()))
        for student, own in self._words.items():
            if len(set(words)) > 1 and set(words) <= set(own):
                found.add(student)
        return frozenset(found)

    def _called(self, name: str) -> Students:
        return self._named(name) or self._resembling(name)

    def _blackboard_user(self, label: str) -> tuple[Students, str]:
        """The label is TITLE_USER, and either may hold underscores."""
        pieces, full_name = label.split("_"), self._receipts.get(label, "")
        users = ["_".join(pieces[i:]) for i in range(1, len(pieces))]
        students = next(filter(None, map(self._named, users)), frozenset())
        students = _agreed(students, self._called(full_name))
        if not students and len(_words(full_name)) < 2:
            students = next(filter(None, map(self._resembling, users)), frozenset())
        return students, f"{full_name} ({pieces[-1]})" if full_name else pieces[-1]

    def _other_number(self, platform: str, number: str, students: Students) -> str:
        """Someone who is not on the roster may have a student's name, but not their number."""
        numbered = all((platform, student.id) in self._own_numbers for student in students)
        theirs = students & self._numbers.get(number, set())
        return number if students and numbered and not theirs else ""

    def _on_a_platform(self, part: str, rest: list[str]) -> Sender | None:
        other_number = ""
        if site := _MOODLE.fullmatch(part):
            name = site["name"]
            numbered = frozenset(self._numbers.get(site["id"], ()))
            students = _agreed(self._named(name), numbered) or self._resembling(name)
            other_number = self._other_number("Moodle", site["id"], students)
        elif site := _BRIGHTSPACE.fullmatch(part):
            name = site["name"]  # some sites put the student's id before it
            students = _agreed(*map(self._called, name.split(" - ")))
        elif site := _BLACKBOARD.fullmatch(part):
            students, name = self._blackboard_user(site["label"])
        elif site := _CANVAS.fullmatch(part):
            name = site["name"]
            numbered = frozenset(self._numbers.get(site["id"], ())) or self._named(site["id"])
            students = _agreed(self._named(name), numbered) or self._resembling(name)
            if rest and not students:  # a folder such as export_2026_12_01
                return None
            if not students & self._named(site["id"]):
                other_number = self._other_number("Canvas", site["id"], students)
        else:
            return None
        said = site.groupdict("")
        return Sender(
            site["label"],
            "/".join(filter(None, [said["file"], *rest])) or part,
            students,
            name,
            late=bool(said.get("late")),
            when=said.get("when", ""),
            receipt=bool(said.get("receipt")),
            other_number=other_number,
        )

    def _mentioned(self, part: str, *, guess: bool) -> tuple[Students, set[str]]:
        """The students whom a folder's or file's name mentions, and its other words."""
        if students := self._named(part):
            return students, set()
        for sheet in self._sheets:
            part = part.replace(sheet, " ")
        words, look_up = _words(part), self._resembling if guess else self._named
        pieces = {part.strip(" _-"), *re.split(r"[_\s]+", part), *re.split(r"[\W_]+", part)}
        if not guess:
            spans = ((i, j) for j in range(len(words) + 1) for i in range(j - 1))
            pieces |= {" ".join(words[i:j]) for i, j in spans}
        found = {x: each for x in pieces if len(x) >= _SHORTEST_ID and (each := look_up(x))}
        if not found:
            return frozenset(), set()
        others = {x for x in words if not x.isdecimal()} - set(_words(" ".join(found)))
        readings = found.values()
        return frozenset.intersection(*readings) or frozenset.union(*readings), others

    def of(self, path: str) -> Sender:
        """The outermost name decides: what lies inside it, the sender may have chosen."""
        parts = [x for x in path.split("/") if x not in ("", ".", "..")] or ["unnamed"]
        stem = re.sub(r"\.ipynb.*|\.[A-Za-z]{1,4}$", "", parts[-1])
        for guess in False, True:
            for i, part in enumerate([*parts[:-1], stem]):
                rest = parts[i + 1 :]
                if not guess and (sender := self._on_a_platform(parts[i], rest)):
                    return sender
                students, others = self._mentioned(part, guess=guess)
                if students:
                    others |= set(_words(" ".join(parts[:i])))
                    others = {x for x in others - self._ordinary if len(x) >= _SHORTEST_ID}
                    label, inner = "/".join(parts[: i + 1]), "/".join(rest) or parts[-1]
                    return Sender(label, inner, students, other_words=frozenset(others))
        return Sender(parts[0] if len(parts) < 3 else "/".join(parts[:-1]), parts[-1])

    def alone(self, name: str) -> Sender | None:
        """The sender, if this name of a whole batch is one student's."""
        sender = self._on_a_platform(name, [name]) or Sender(name, name, self._named(name))
        return sender if sender.students else None
