"""The cache of frames and questions, and filling it, one process to a lesson.

A lesson's folder is named after a fingerprint of its code, the package and the libraries. Prose is
not in it: prose decides only which frames are wanted, and those that are missing get drawn.
"""

import contextlib
import functools
import hashlib
import multiprocessing
import pickle
import shutil
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from importlib.metadata import version
from itertools import product
from pathlib import Path

import book_drawing
import book_positions
import nbformat
import risktheory
from book_drawing import Position, Widget
from risktheory._notebook.questions import Question
from risktheory._notebook.widgets import Explorer

PACKAGE = Path(risktheory.__file__).parent
DOORS_TO_THE_CLASSROOM = {"exercises.py", "__main__.py"}  # no lesson goes through them
LIBRARIES = "matplotlib", "numpy", "pillow", "scipy"


@functools.cache
def toolchain(package: Path) -> str:
    """A fingerprint of all that a frame depends on, apart from its lesson."""
    digest = hashlib.sha256(Path(book_drawing.__file__).read_bytes())
    digest.update(repr([version(name) for name in LIBRARIES]).encode())
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.csv")]):
        if (name := path.relative_to(package).as_posix()) not in DOORS_TO_THE_CLASSROOM:
            digest.update(name.encode() + path.read_bytes())
    return digest.hexdigest()


@dataclass
class Lesson:
    """A notebook's widgets and questions. Each is kept under its place among the code cells."""

    path: Path
    cache: Path
    draft: bool = False

    def __post_init__(self) -> None:
        self.cells = nbformat.read(self.path, as_version=4).cells
        self.code_cells = [i for i, cell in enumerate(self.cells) if cell.cell_type == "code"]
        self.sources = [self.cells[i].source for i in self.code_cells]
        key = hashlib.sha256(repr([toolchain(PACKAGE), self.sources]).encode()).hexdigest()
        self.folder = self.cache / self.path.stem / key[:16]
        self.record = self.folder / "record.pickle"
        self.widgets: dict[int, Widget] = {}
        self.questions: dict[int, Question] = {}
        self.has_run = False
        with contextlib.suppress(FileNotFoundError, EOFError, pickle.UnpicklingError):
            self.widgets, self.questions = pickle.loads(self.record.read_bytes())
            self.has_run = True

    def prose(self, number: int) -> str:
        return book_positions.prose_about(self.cells, self.code_cells[number])

    def positions(self, number: int) -> list[list[int]]:
        """The positions that the book gives each control of a widget."""
        controls = self.widgets[number].controls
        if self.draft:
            return book_positions.drafted(controls)
        most = book_positions.most_frames(self.path.stem)
        return book_positions.thinned(controls, self.prose(number), most)

    def missing(self, number: int) -> list[Position]:
        frames = self.widgets[number].frames
        return [
            position
            for position in product(*self.positions(number))
            if position not in frames or not (self.folder / frames[position].picture).is_file()
        ]

    def is_complete(self) -> bool:
        return self.has_run and not any(map(self.missing, self.widgets))

    def save(self) -> None:
        unfinished = self.record.with_suffix(".part")
        unfinished.write_bytes(pickle.dumps((self.widgets, self.questions)))
        unfinished.replace(self.record)


def complete(path: Path, cache: Path, draft: bool) -> float:
    """Run a lesson and draw what is missing. Returns the processor time of the whole process."""
    lesson = Lesson(path, cache, draft)
    with contextlib.chdir(path.parent):
        values = dict(enumerate(book_drawing.run(lesson.sources)))
        if not lesson.has_run:
            shutil.rmtree(lesson.folder.parent, ignore_errors=True)  # the frames of older code
            lesson.folder.mkdir(parents=True)
            for number, value in values.items():
                if isinstance(value, Explorer):
                    lesson.widgets[number] = book_drawing.describe(value)
                elif isinstance(value, Question):
                    lesson.questions[number] = value
            lesson.save()
        for number, widget in lesson.widgets.items():
            began, missing = time.process_time(), lesson.missing(number)
            for position in missing:
                widget.frames[position] = book_drawing.draw(values[number], position, lesson.folder)
            if missing:
                lesson.save()  # so that an interrupted build goes on from here
                each = (time.process_time() - began) / len(missing)
                print(f"        {path.stem}: {len(missing)} frames, {each:.2f} s each", flush=True)
    return time.process_time()


def fill(paths: Iterable[Path], cache: Path, draft: bool) -> float:
    """Bring the cache up to date, and show the progress. Returns the processor time of the work."""
    paths = list(paths)
    stale = [path for path in paths if not Lesson(path, cache, draft).is_complete()]
    print(f"Lessons to run: {len(stale)}. Unchanged: {len(paths) - len(stale)}.", flush=True)
    context = multiprocessing.get_context("spawn")
    if "forkserver" in multiprocessing.get_all_start_methods():  # import once, and not per lesson
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([Explorer.__module__, "matplotlib.pyplot", "scipy.stats"])
    seconds = 0.0
    with ProcessPoolExecutor(mp_context=context, max_tasks_per_child=1) as pool:
        jobs = {pool.submit(complete, path, cache, draft): path for path in stale}
        try:
            for done, job in enumerate(as_completed(jobs), 1):
                if error := job.exception():
                    raise RuntimeError(f"{jobs[job].name} stopped: see above.") from error
                seconds += job.result()
                print(f"[{done:2}/{len(jobs)}] {jobs[job].stem}", flush=True)
        finally:
            pool.shutdown(cancel_futures=True)
    return seconds
