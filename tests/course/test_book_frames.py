"""Which frames the book draws, and when it draws them again. `test_book.py` reads the result."""

import math
import shutil
from itertools import pairwise

import book_frames
import nbformat
import numpy as np
import pytest
from book_drawing import Control
from book_frames import Lesson, fill
from book_positions import named, prose_about, thinned
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


def slider(values, start=0, spec=",g"):
    values = list(values)
    return Control("A slider", [f"{x:{spec}}" for x in values], start, values)


CAPITAL = slider(range(0, 20_001, 50), start=60)
LOADING = slider([k / 100 for k in range(-10, 301)], start=17, spec=".0%")


@pytest.mark.parametrize(
    ("prose", "capitals", "loadings"),
    [
        ("Set 1,150, and then 12%.", ["1,150"], ["12%"]),
        (r"At $u = 1{,}400$ and $\theta = 25\%$", ["1,400"], ["25%"]),
        ("Try −5%, 0.13 and 250%", [], ["-5%", "13%", "250%"]),
        ("Lesson 2 has 1,175 claims", [], []),
        ("Go down to zero", ["0"], ["0%"]),
        ("With a\nthousand, or five thousand", ["1,000", "5,000"], []),
        ("Doubling it, or half of it", ["1,500", "6,000"], ["14%"]),
        ("Ask four times as much, or 5 times", ["12,000", "15,000"], ["28%", "35%"]),
        ('<details style="width: 100%">If u < 200 and θ > 9%', ["200"], ["9%"]),
    ],
)
def test_the_ways_in_which_prose_names_a_position(prose, capitals, loadings):
    controls = [CAPITAL, LOADING]
    found = [
        [control.options[i] for i in sorted(positions - {control.start})]
        for control, positions in zip(controls, named(prose, controls), strict=True)
    ]
    assert found == [capitals, loadings]


def test_a_widget_s_prose_is_what_stands_round_it_or_speaks_of_it():
    texts = ["far", "earlier\n## Here\nbefore", None, None, "after\n### Next\nlater"]
    texts.append("beyond\n\nas in the widget")
    cells = [new_markdown_cell(text) if text else new_code_cell("code") for text in texts]
    assert " ".join(prose_about(cells, 3).split()) == "Here before after as in the widget"


def test_thinning_keeps_what_it_must_and_fills_the_room_evenly():
    rng = np.random.default_rng(0)
    for _ in range(200):
        sizes = rng.integers(20, 120, 2)
        sliders = [slider(range(1000, 1000 + n), start=int(rng.integers(n))) for n in sizes]
        menu, wanted = Control("A menu", ["a", "b", "c"], 1), int(rng.integers(20))
        *kept, options = thinned([*sliders, menu], f"Try {1000 + wanted}.", 200)
        frames = 3 * math.prod(map(len, kept))
        assert options == [0, 1, 2]
        assert frames <= 200
        for control, size, positions in zip(sliders, sizes, kept, strict=True):
            assert {0, control.start, wanted, size - 1} <= set(positions) <= set(range(size))
            assert frames / len(positions) * (len(positions) + 1) > 200
            widest = max(b - a for a, b in pairwise(positions))
            assert widest <= math.ceil((size - 1) / (len(positions) - 4))  # 3 are not free to move


def test_named_positions_outrank_the_limit_and_a_small_widget_is_whole():
    assert thinned([slider(range(100))], "7, 8 and 9", 3) == [[0, 7, 8, 9, 99]]
    assert thinned([slider(range(101))], "", 5) == [[0, 25, 50, 75, 100]]
    assert thinned([slider(range(11))], "", 10) == [list(range(11))]


WIDGET = """import risktheory as rt
rt.explore(lambda ax, x: ax.set_title(str({})), x=rt.slider("x", range(1000)))"""


def write(path, prose, title="x"):
    cells = [*map(new_markdown_cell, prose), new_code_cell(WIDGET.format(title))]
    nbformat.write(new_notebook(cells=cells), path)


def test_only_what_has_changed_is_drawn_again(tmp_path, monkeypatch):
    path, cache = tmp_path / "01-test.ipynb", tmp_path / "cache"
    write(path, ["Move it."])
    fill([path], cache, draft=True)
    first = Lesson(path, cache, draft=True)
    assert [frame.words for frame in first.widgets[0].frames.values()] == ["0", "999"]

    write(path, ["A new cell.", "Move it to 777."])
    assert fill([path], cache, draft=True) == 0
    missing = Lesson(path, cache).missing(0)
    assert len(missing) == 198
    assert (777,) in missing
    (first.folder / first.widgets[0].frames[999,].picture).unlink()
    assert Lesson(path, cache, draft=True).missing(0) == [(999,)]
    first.record.write_bytes(first.record.read_bytes()[:50])
    assert not Lesson(path, cache, draft=True).has_run

    def folder_after_changing(name):
        copy = shutil.copytree(package, tmp_path / name.replace("/", "-"))
        with (copy / name).open("a") as file:
            file.write("\n")
        monkeypatch.setattr(book_frames, "PACKAGE", copy)
        return Lesson(path, cache).folder

    package = book_frames.PACKAGE
    assert folder_after_changing("exercises.py") == first.folder
    assert folder_after_changing("_laws/risk.py") != first.folder
    assert folder_after_changing("_data/danish-fire.csv") != first.folder


def test_a_mistake_in_a_frame_stops_the_build_and_new_code_replaces_old_frames(tmp_path):
    path, cache = tmp_path / "01-test.ipynb", tmp_path / "cache"
    (old := cache / path.stem / "older").mkdir(parents=True)
    write(path, [], title="1 / (x - 999)")
    with pytest.raises(RuntimeError, match="01-test.ipynb stopped") as stopped:
        fill([path], cache, draft=True)
    assert stopped.value.__cause__.__notes__ == ["Interactive figure (x) at ['999']"]
    assert not Lesson(path, cache, draft=True).is_complete()
    assert not old.exists()
