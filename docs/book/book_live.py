"""A widget or a question as HTML, with the data that its script in `static` needs."""

import json
import shutil
from html import escape
from itertools import product
from pathlib import Path
from string import ascii_lowercase

from book_frames import Lesson
from risktheory._notebook.questions import Question

FRAMES = "_frames"  # the site's folder of pictures


def element(kind: str, data: object, content: str) -> str:
    """All on one line, which Markdown leaves alone. MathJax is told to do the same."""
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    quoted = escape(text, quote=False).replace("'", "&#39;")
    html = f"<div class='{kind} mathjax_ignore' data-{kind}='{quoted}'>{content}</div>"
    return html.replace("\n", "&#10;")


def publish_widget(lesson: Lesson, number: int, site: Path) -> str:
    """Copy a widget's frames into the site, and return its HTML."""
    widget, kept = lesson.widgets[number], lesson.positions(number)
    frames = [widget.frames[position] for position in product(*kept)]
    folder = f"{FRAMES}/{lesson.path.stem}/"
    (site / folder).mkdir(parents=True, exist_ok=True)
    for name in {frame.picture for frame in frames}:
        shutil.copyfile(lesson.folder / name, site / folder / name)

    pairs = list(zip(widget.controls, kept, strict=True))
    data = {
        "folder": f"../{folder}",
        "controls": [
            {
                "label": control.label,
                "slides": control.values is not None,
                "options": [control.options[i] for i in positions],
                "start": positions.index(control.start),
            }
            for control, positions in pairs
        ],
        # The last control changes fastest.
        "frames": [[each.picture, each.words, "".join(each.printed)] for each in frames],
    }
    first = widget.frames[tuple(control.start for control in widget.controls)]
    alt, (width, height) = escape(widget.alt or first.words), widget.size
    content = (
        "<noscript><p>Turn on JavaScript to move this figure.</p></noscript>"
        f'<img src="../{folder}{first.picture}" alt="{alt}" width="{width}" height="{height}">'
        f'<p class="words" role="status">{escape(first.words)}</p>'
        f'<div class="printed">{"".join(first.printed)}</div>'
    )
    if any(len(positions) < len(control.options) for control, positions in pairs):
        content += '<p class="note">In JupyterLab these controls take finer steps.</p>'
    return element("widget", data, content)


def question_html(question: Question) -> str:
    """An option's verdict is worked out here. A number is judged in the browser."""
    if question._options:
        letters = ascii_lowercase[: len(question._options)]
        return element("question", {"options": {x: question._judge(x)[:2] for x in letters}}, "")
    key = question._key
    data = {  # numbers go as text, because JSON has no infinity
        "answer": json.dumps(float(key.value)),
        "mistakes": [[json.dumps(float(value)), reply] for value, reply in key.mistakes],
        "tolerance": {**key.tolerance._asdict(), "words": str(key.tolerance)},
    }
    return element("question", data, "")
