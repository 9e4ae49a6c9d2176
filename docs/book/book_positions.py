"""Which positions of a widget's controls the book draws.

Each control keeps some of its positions, and every combination of those is drawn. So the controls
move independently, and positions that the prose names one by one can be set together.
"""

import math
import re
from itertools import pairwise

from book_drawing import Control
from nbformat import NotebookNode

MOST_FRAMES = 200  # about 3 MB and 20 s for a widget
SLACK = 1.1  # a widget that is only this far over its limit is kept whole
# Lessons whose frames take about 0.2 s each, twice the usual. The build prints the times.
# They are listed, and not timed as they run, so that every machine builds the same book.
SLOW_LESSONS, MOST_SLOW_FRAMES = {"10", "18", "18b"}, 150

HEADING = re.compile(r"^#+ ", re.MULTILINE)
NUMERAL = re.compile(r"(?<![\w.])(-?\d+(?:,\d{3})*(?:\.\d+)?)(%?)")
UNITS = "zero one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
COUNTS = {word: count for count, word in enumerate(UNITS)} | {"twenty": 20, "fifty": 50}
COUNTS |= {"hundred": 100, "thousand": 1000, "million": 1_000_000}
COUNT = "|".join(COUNTS)
SPELT = re.compile(rf"\b((?:{COUNT})(?: (?:{COUNT}))*)( times|fold)?\b")
FACTORS = {r"\b(doubl|twice)": 2, r"\btripl": 3, r"\bhal[fv]": 1 / 2, r"\bquarter": 1 / 4}


def prose_about(cells: list[NotebookNode], at: int) -> str:
    """The text before and after cell `at`, within its section, and any paragraph on a widget."""
    before, after = (
        [cell.source for cell in side if cell.cell_type == "markdown"]
        for side in (cells[:at], cells[at:])
    )
    parts = [HEADING.split(text)[-1] for text in before[-1:]]
    parts += [HEADING.split(text)[0] for text in after[:1]]
    paragraphs = "\n\n".join(before + after).split("\n\n")
    return "\n\n".join(parts + [each for each in paragraphs if re.search("widget|slider", each)])


def named(prose: str, controls: list[Control]) -> list[set[int]]:
    """For each control, the positions that the prose may mean. Too many is safe; too few is not.

    A position is named in figures; in words, if it is zero or a count; or as a multiple of a start,
    as in "twice the reserve". Sliders share their starts, so that two can be made equal.
    """
    text = re.sub(r"</?[a-z]+( [a-z]+=[^>]*)?>", " ", prose.lower())
    text = " ".join(text.replace("{,}", ",").replace(r"\%", "%").replace("−", "-").split())
    plain, shares, spelt = set(), set(), set()
    for digits, percent in NUMERAL.findall(text):
        number = float(digits.replace(",", ""))
        (shares if percent else plain).add(number / 100 if percent else number)
    factors = {1} | {factor for word, factor in FACTORS.items() if re.search(word, text)}
    for words, times in SPELT.findall(text):
        (factors if times else spelt).add(math.prod(COUNTS[word] for word in words.split()))
    factors |= {float(digits) for digits in re.findall(r"(?<![\d.,])(\d+) times", text)}
    starts = [each.values[each.start] for each in controls if each.values]
    multiples = {factor * start for factor in factors for start in starts}

    found = []
    for control in controls:
        numbers = shares | multiples | plain
        if control.options[0].endswith("%"):  # here a bare 2 does not mean 200%
            numbers = shares | multiples | {number for number in plain if abs(number) < 1}
        values = control.values or []
        numbers |= spelt if all(isinstance(x, int) for x in values) else spelt & {0}
        found.append({i for i, x in enumerate(values) if any(math.isclose(x, y) for y in numbers)})
    return found


def spread(kept: set[int], count: int) -> list[int]:
    """`count` positions: those kept, and others that divide the widest gaps between them evenly."""
    steps = dict.fromkeys(pairwise(sorted(kept)), 1)
    for _ in range(count - len(kept)):
        steps[max(steps, key=lambda gap: (gap[1] - gap[0]) / steps[gap])] += 1
    between = {a + round(k * (b - a) / n) for (a, b), n in steps.items() for k in range(n)}
    return sorted(kept | between)


def thinned(controls: list[Control], prose: str, most: int) -> list[list[int]]:
    """The positions of each control, for about `most` frames unless those it must keep need more.

    A menu keeps all its options. A slider keeps its ends, its start and what the prose names.
    Then the slider with the fewest positions gets one more, for as long as there is room.
    """
    sizes = [len(control.options) for control in controls]
    if math.prod(sizes) <= SLACK * most:
        return [list(range(size)) for size in sizes]
    kept = [
        {0, control.start, size - 1, *positions} if control.values else set(range(size))
        for control, size, positions in zip(controls, sizes, named(prose, controls), strict=True)
    ]
    counts = [len(each) for each in kept]
    while growing := [
        i
        for i, count in enumerate(counts)
        if count < sizes[i] and math.prod(counts) // count * (count + 1) <= most
    ]:
        counts[min(growing, key=lambda i: (counts[i], -sizes[i]))] += 1
    return [spread(each, count) for each, count in zip(kept, counts, strict=True)]


def drafted(controls: list[Control]) -> list[list[int]]:
    """Just enough to move each control: its start, and the end that is further from it."""
    return [
        sorted({each.start, 0 if 2 * each.start >= len(each.options) else len(each.options) - 1})
        for each in controls
    ]


def most_frames(lesson: str) -> int:
    return MOST_SLOW_FRAMES if lesson.partition("-")[0] in SLOW_LESSONS else MOST_FRAMES
