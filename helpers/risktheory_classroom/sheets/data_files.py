"""The files that go beside a sheet. Only one that students are shown the way to is handed out.

That is a file in the sheet's folder which their text links to, or which their code names in quotes.
"""

import ast
import contextlib
import os
import posixpath
import re
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from risktheory_classroom.files import write
from risktheory_classroom.sheets import audit
from risktheory_classroom.sheets.links import links
from risktheory_classroom.sheets.solution_notebook import Source
from risktheory_classroom.sheets.statements import without_magics

MOST_BYTES = 10_000_000  # for a sheet: Moodle's zip holds them once for every student
_FILE_NAME = re.compile(r"[\w./-]+\.\w+")
_LESSON = re.compile(r"\.\./.*\.ipynb")  # a link to the course, which students have
_HOW = "To hand out a file, link to it in the students' text, as in [the data](losses.csv)."
_LONG_AGO = 10**9  # a time of last change, in seconds, that writing to a file cannot leave


def _nodes(code: str) -> Iterator[ast.AST]:
    with contextlib.suppress(SyntaxError):  # the audit reports it, with its place
        yield from ast.walk(ast.parse(without_magics(code)))


def _strings(nodes: Iterator[ast.AST]) -> list[str]:
    return [x.value for x in nodes if isinstance(x, ast.Constant) and isinstance(x.value, str)]


def _is_file(path: Path) -> bool:
    return "\0" not in str(path) and os.path.isfile(path)  # False too for a name that is too long


class DataFiles:
    """What the chosen problems of a sheet take with them. The files in `private` never go."""

    def __init__(
        self, source: Source, numbers: list[int], hints: bool, private: Collection[Path] = ()
    ) -> None:
        self._source, self._numbers, self._hints = source, numbers, hints
        self._folder = source.path.resolve().parent
        self._private = {path.resolve() for path in private}
        self.files: dict[str, bytes] = {}
        self.withheld: dict[str, str] = {}  # with the reason
        for text in self._texts():
            for link in links(text):
                # In a formula, E[X](t) is no link.
                meant = re.search(r"\.[A-Za-z]\w*$", link.file) or os.path.exists(
                    self._folder / link.file
                )
                if link.file and meant and not link.is_picture and not _LESSON.fullmatch(link.file):
                    self._take(link.file)
        for code in self._code():
            for name in _strings(_nodes(code)):
                if _is_file(self._folder / name):
                    self._take(name)

    def _opening(self, kind: str) -> list[str]:
        return [cell.text for cell in self._source.opening if cell.kind == kind]

    def _code(self) -> list[str]:
        sections = [self._source.sections[number] for number in self._numbers]
        return self._opening("code") + [x for y in sections for x in (*y.given, y.starter or "")]

    def _texts(self) -> Iterator[str]:
        """Read from the keys without running them, since they may need the data to run."""
        yield from self._opening("markdown")
        shown = ("ask", "hint") if self._hints else ("ask",)
        for number in self._numbers:
            for node in _nodes(self._source.sections[number].key):
                if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in shown:
                    yield from _strings(ast.walk(node))

    def _objection(self, name: str) -> str:
        path = (self._folder / name).resolve()
        if not _is_file(path):
            return "it is a folder" if os.path.isdir(path) else "there is no such file"
        if Path(name).is_absolute() or name.startswith("..") or self._folder not in path.parents:
            return "it lies outside the sheet's folder"
        if any(part.startswith(".") for part in name.split("/")):
            return "it is hidden"
        if path in self._private:
            return "it is the roster"
        within = [parent for parent in path.parents if self._folder in parent.parents]
        if any((parent / "assignment.json").exists() for parent in within):
            return "it belongs to an assignment folder"
        if path.suffix == ".ipynb" and b"@sheet.problem" in path.read_bytes():
            return "it is a solution notebook"
        return ""

    def _take(self, written: str) -> None:
        name = posixpath.normpath(written)
        if objection := self._objection(name):
            self.withheld[name] = objection
        elif name not in self.files:
            size = (self._folder / name).stat().st_size + sum(map(len, self.files.values()))
            if size > MOST_BYTES:
                raise ValueError(
                    f"With {name}, the data files of {self._source.path.name} pass the limit of "
                    f"{MOST_BYTES // 10**6} MB. Use a part of the data, or compress it."
                )
            self.files[name] = (self._folder / name).read_bytes()

    def _note_mentions(self) -> None:
        """A file that the text only names may be one that students are to write themselves."""
        problems = [self._source.recipes[number].make() for number in self._numbers]
        texts = self._opening("markdown") + [x._statement(hints=self._hints) for x in problems]
        pictures = {link.file for text in texts for link in links(text) if link.is_picture}
        named = set(_FILE_NAME.findall("\n".join(texts))) - pictures
        imports = re.findall(r"(?m)^\s*(?:from|import) (\w+)", "\n".join(self._code()))
        for name in sorted(named | {f"{module}.py" for module in imports}):
            name = posixpath.normpath(name)
            if name not in self.files and not self._objection(name):
                self.withheld.setdefault(name, "the text names it, but has no link to it")

    def require_sound(self, students: int) -> None:
        """Audit the sheet with only these files, and withhold any that its code writes."""
        with laid_out(self.files) as folder:
            try:
                audit.require_sound(self._source, self._numbers, students)
            except ValueError as error:
                if not isinstance(error.__cause__, OSError):
                    raise
                lacking = "Students have only the files that are handed out, and so does the key."
                raise ValueError(" ".join([f"{error}\n{lacking}", *self.remarks(), _HOW])) from None
            self._note_mentions()
            paths = {name: folder / name for name in self.files}
            written = [
                x for x, y in paths.items() if not y.exists() or y.stat().st_mtime != _LONG_AGO
            ]
        for name in written:
            del self.files[name]
            self.withheld[name] = "the sheet's code writes it, so it may hold answers"
        if written:
            self.require_sound(students)

    def put_in(self, folder: Path) -> Iterator[str]:
        """Copy the files beside a practice sheet, and say so. None is overwritten."""
        for name, content in self.files.items():
            if not (folder / name).exists():
                write(folder / name, content)
                yield f"wrote {folder / name}"
            elif (folder / name).read_bytes() != content:
                yield f"{folder / name} differs from the solution's file. Delete it for a new copy."

    def remarks(self) -> list[str]:
        return [f"{name} is not handed out: {why}." for name, why in self.withheld.items()]

    def report(self) -> list[str]:
        given = [f"With {self._source.name}, students get {', '.join(self.files)}."]
        return given * bool(self.files) + self.remarks()


@contextlib.contextmanager
def laid_out(files: Mapping[str, bytes]) -> Iterator[Path]:
    """Work in a folder that holds these files and nothing else, as a student does."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, content in files.items():
            write(Path(name), content)
            os.utime(name, (_LONG_AGO, _LONG_AGO))
        sys.path.insert(0, scratch)  # one of them may be a module
        try:
            yield Path(scratch)
        finally:
            sys.path.remove(scratch)
            for name, module in list(sys.modules.items()):  # another sheet's may have its name
                if str(getattr(module, "__dict__", {}).get("__file__")).startswith(scratch):
                    del sys.modules[name]
