"""Writing a drawn sheet and its solutions into a student's folder."""

import contextlib
import itertools
import json
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from risktheory._numerics import checks as check

from risktheory_classroom.course_material import DEFAULT_COURSE, RECORD, material_root
from risktheory_classroom.files import write
from risktheory_classroom.sheets.data_files import DataFiles, laid_out
from risktheory_classroom.sheets.drawn_sheet import DrawnSheet
from risktheory_classroom.sheets.practice import HOW, Json, cell, dumps, lessons, notebook, offer
from risktheory_classroom.sheets.selection import (
    Named,
    every_problem,
    mock_examination,
    named_problems,
)
from risktheory_classroom.sheets.solution_notebook import Source, short_name

_FOLDER = "practice"
_COURSE_SIGNS = RECORD, "lessons/00-start-here.ipynb"
_SEEDS = 1_000_000  # few enough digits to copy by hand
_LARGEST_SEED = 10**15  # every whole number up to this is also a float
_OWN_WORDS = (
    "Some of this text is not the course's own, and may quote the numbers of the original sheet. "
    "The code and its outputs have yours."
)


class Written(NamedTuple):
    """The two new notebooks. In a notebook this shows as links to them."""

    sheet: Path
    solutions: Path
    seed: int

    def __repr__(self) -> str:
        return f"Your new sheet is {self.sheet}\nIts worked solutions are in {self.solutions}"

    def _repr_markdown_(self) -> str:
        sheet, solutions = (quote(_from(Path.cwd(), x)) for x in (self.sheet, self.solutions))
        return (
            f"**[Open your new sheet]({sheet})**, `{_FOLDER}/{self.sheet.name}`. "
            f"Afterwards, read its [worked solutions]({solutions})."
        )


def _from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def course_around(here: Path) -> Path | None:
    """The student's course folder that `here` lies in or beside, if there is one."""
    practice = here.parent if here.name == "solutions" else here
    if practice.name == _FOLDER and (practice / "solutions").is_dir():
        return practice.parent
    for folder in here, *here.parents:
        if folder == material_root():  # a checkout's originals are not the student's copy
            return folder / DEFAULT_COURSE
        if folder.name == DEFAULT_COURSE or any(os.path.exists(folder / x) for x in _COURSE_SIGNS):
            return folder
    return here / DEFAULT_COURSE if (here / DEFAULT_COURSE).is_dir() else None


def _destination(folder: str | os.PathLike[str] | None) -> Path:
    here = Path.cwd()
    course = course_around(here) or here if folder is None else Path(folder).expanduser().resolve()
    for path in course, course / _FOLDER, course / _FOLDER / "solutions":
        if path.exists() and not path.is_dir():
            raise ValueError(f"{path} is a file, not a folder. Move it, or choose another folder.")
    return course / _FOLDER


def _data(named: Named, practice: Path) -> dict[str, bytes]:
    """The data files that an author's own sheets need beside them."""
    data: dict[str, bytes] = {}
    for source, numbers in named.values():
        for name, content in DataFiles(source, numbers, hints=True).files.items():
            if data.setdefault(name, content) != content:
                raise ValueError(f"Two of the sheets have different files called {name}.")
            for path in practice / name, practice / "solutions" / name:
                if path.exists() and path.read_bytes() != content:
                    raise ValueError(f"{path} is not the file that {source.name} needs. Move it.")
    return data


@contextlib.contextmanager
def _unused(folder: Path, stem: str) -> Iterator[tuple[Path, Path]]:
    """Paths for a sheet and its solutions, held against another run and freed after a failure."""
    (folder / "solutions").mkdir(parents=True, exist_ok=True)
    for i in itertools.count(1):
        sheet, solutions = (x / f"{stem}-{i}.ipynb" for x in (folder, folder / "solutions"))
        if not os.path.lexists(solutions):
            with contextlib.suppress(FileExistsError):
                sheet.touch(exist_ok=False)
                break
    try:
        yield sheet, solutions
    except BaseException:
        sheet.unlink()
        solutions.unlink(missing_ok=True)
        raise


def _origin(source: Source, course: Path) -> str:
    """The lessons of a sheet, as links from the practice folder if the student has them."""
    if not short_name(source.path):
        return f"From `{source.name}`"
    return "From lesson " + " or ".join(
        f"[{number}](../lessons/{name})" if (course / "lessons" / name).is_file() else number
        for number, name in lessons(source).items()
        if f"exercises/{source.name}" in (material_root() / "lessons" / name).read_text("utf-8")
    )


def _title(source: Source) -> str:
    heading = re.match(r"#+ +(.+)", source.opening[0].text)
    title = heading[1] if heading and source.opening[0].kind == "markdown" else f"`{source.name}`"
    return f"# {title}, with new numbers"


def _summary(drawn: DrawnSheet, seed: int) -> str:
    problems = [each.problem for each in drawn.problems]
    total, written = sum(x._points for x in problems), sum(x._written_points for x in problems)
    text = f"**{len(problems)} problem{'s' * (len(problems) != 1)}, "
    text += f"{total:g} point{'s' * (total != 1)} in all.**"
    if written:
        text += f" Written answers, which you mark yourself, carry {written:g}."
    if fixed := [str(x._number) for x in problems if not x._varied]:
        text += f" No numbers can change in problem{'s' * (len(fixed) > 1)} {', '.join(fixed)}."
    return f"{text} The seed of this draw is {seed}."


def _word(source: Source, numbers: list[int], folder: Path) -> str:
    """The argument that names these problems, in a notebook that lies in `folder`."""
    word = short_name(source.path) or _from(folder, source.path)
    if numbers != list(source.sections):
        word += f":{','.join(map(str, numbers))}"
    return json.dumps(word, ensure_ascii=False)


def _one_folder_down(made: Json) -> Json:
    """A cell of the solutions, with the links to lessons that it has from the sheet."""
    lines = [line.replace("](../lessons/", "](../../lessons/") for line in made["source"]]
    return made | {"source": lines}


def practise(
    *sheets: str | int,
    count: int | None = None,
    seed: int | None = None,
    folder: str | os.PathLike[str] | None = None,
) -> Written:
    """Write a new self-checking sheet with fresh numbers, and its worked solutions.

    Make this call the last line of its cell, and it shows a link to the sheet. It never overwrites
    a file. See `docs/studying.md`.

    Parameters
    ----------
    *sheets : str
        Each is a lesson's number, as in "06", or some of its problems, as in "06:1,3-5", or the
        path of a solution notebook. Several sheets make a mock examination.
    count : int, optional
        Draw a mock examination of this many problems, most of them for pencil and paper.
    seed : int, optional
        Repeats an earlier draw. Every sheet states its seed.
    folder : str, optional
        The notebooks go into its subfolder practice. By default it is the course folder that you
        are working in, or else the working folder.

    Examples
    --------
    >>> practise("06")  # doctest: +SKIP
    >>> practise("01", "02", "06:1-3", count=5)  # doctest: +SKIP
    """
    if not sheets:
        raise ValueError('Name a sheet to practise, such as "06".')
    seed = check.whole(
        "seed", secrets.randbelow(_SEEDS) if seed is None else seed, most=_LARGEST_SEED
    )
    count = None if count is None else check.whole("count", count, least=1)
    named, practice = named_problems([str(each) for each in sheets]), _destination(folder)
    data, mixed = _data(named, practice), count is not None or len(named) > 1
    origins = {name: _origin(source, practice.parent) for name, (source, _) in named.items()}
    with laid_out(data) as scratch:
        picked = every_problem(named) if count is None else mock_examination(named, count, seed)
        drawn = DrawnSheet(picked, seed, origins if mixed else None)
        to_fill_in, worked = drawn.to_fill_in(), drawn.solutions(scratch)

    first = picked[0][0]
    title = "# Mock examination" if mixed else f"{_title(first)}\n\n{origins[first.name]}."
    heading = f"{title}\n\n{_summary(drawn, seed)}"
    warning = "" if all(short_name(source.path) for source, _ in picked) else f" {_OWN_WORDS}"
    again = [_word(source, numbers, practice) for source, numbers in named.values()]
    again += [f"count={count}"] * (count is not None)
    with _unused(practice, "mock-exam" if mixed else first.name) as (sheet, solutions):
        for place, name in itertools.product([practice, solutions.parent], data):
            if not os.path.lexists(place / name):
                write(place / name, data[name])
        link = f"[The sheet to fill in](../{quote(sheet.name)})"
        text = f"{heading}\n\n**Worked solutions.** Try each problem first.{warning}\n\n{link}"
        cells = [cell("markdown", text, "heading"), *worked]
        write(solutions, dumps(notebook([_one_folder_down(each) for each in cells])))
        link = f"[Worked solutions](solutions/{quote(sheet.name)})"
        text = f"{heading}\n\n{link}\n\nFirst run every cell above the first problem. {HOW}"
        cells = [cell("markdown", text, "heading"), *to_fill_in, *offer(link, ", ".join(again))]
        write(sheet, dumps(notebook(cells)))
    return Written(sheet, solutions, seed)
