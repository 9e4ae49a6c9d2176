"""Run a lesson, and draw its widgets at given positions. A change here empties the cache."""

import hashlib
import io
import warnings
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import ipywidgets
import matplotlib
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from PIL import Image
from risktheory._notebook.widgets import Explorer
from traitlets.config import Config

# Every pixel is kept. This effort costs a fifth of the drawing, and the least triples the size.
WEBP = {"lossless": True, "method": 2, "quality": 25}

Position = tuple[int, ...]  # for each control, the index of one of its options


@dataclass
class Control:
    label: str
    options: list[str]  # as the reader sees them
    start: int
    values: list[float] | None = None  # a slider's numbers; a menu has none


@dataclass
class Frame:
    picture: str  # the file's name
    words: str  # the titles, and any warning or reason that there is no answer
    printed: list[str]  # what the drawing function printed or displayed, as HTML


@dataclass
class Widget:
    controls: list[Control]
    alt: str
    size: tuple[int, int]
    frames: dict[Position, Frame] = field(default_factory=dict)


def run(sources: list[str]) -> list[object]:
    """The value of each code cell's last line. This takes over the process: give it a new one."""
    matplotlib.use("agg")
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    values = []
    for source in sources:
        with capture_output():
            outcome = shell.run_cell(source)
        outcome.raise_error()
        values.append(outcome.result)
    return values


def describe(explorer: Explorer) -> Widget:
    controls = []
    for each in explorer._controls.values():
        labels, values = map(list, zip(*each.options, strict=True))
        slides = isinstance(each, ipywidgets.SelectionSlider)
        controls.append(Control(each.description, labels, each.index, values if slides else None))
    return Widget(controls, explorer._alt, explorer._canvas.get_width_height())


def as_html(data: dict[str, str]) -> str:
    """One output of a cell."""
    return data.get("text/html") or f"<pre>{escape(data.get('text/plain', ''))}</pre>"


def draw(explorer: Explorer, position: Position, folder: Path) -> Frame:
    for control, index in zip(explorer._controls.values(), position, strict=True):
        control.unobserve(explorer._update, "value")  # draw once, when all are in place
        control.index = index
        control.observe(explorer._update, "value")
    with capture_output() as captured:
        error = explorer._render_or_explain()
    if error and not isinstance(error, ValueError):  # a mistake in the lesson, and not a reason
        error.add_note(f"{explorer} at {[each.label for each in explorer._controls.values()]}")
        raise error

    buffer, figure = io.BytesIO(), explorer._figure
    pixels = Image.fromarray(np.asarray(explorer._canvas.buffer_rgba()))
    pixels.convert("RGB").save(buffer, "webp", **WEBP)
    name = f"{hashlib.sha256(buffer.getvalue()).hexdigest()[:12]}.webp"  # equal frames share it
    (folder / name).write_bytes(buffer.getvalue())

    texts = [text.get_text() for text in figure.texts]
    texts += [ax.get_title(side) for ax in figure.axes for side in ("left", "center", "right")]
    words = " · ".join(" ".join(text.split()) for text in texts if text)
    outputs = [{"text/plain": captured.stdout}] if captured.stdout else []
    outputs += [each.data for each in captured.outputs]
    return Frame(name, words, [as_html(data) for data in outputs])
