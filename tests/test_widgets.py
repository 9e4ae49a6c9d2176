import dis
import io
import warnings

import numpy as np
import pytest
import risktheory as rt
from PIL import Image
from refresh import LESSONS
from widgets import explorers, place


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)))


def is_a_refusal(error):
    """Whether the lesson or the helper raised it on purpose, rather than numpy or matplotlib."""
    trace = error.__traceback__
    while trace.tb_next:
        trace = trace.tb_next
    frame = trace.tb_frame
    ours = frame.f_globals["__name__"].startswith(("__main__", "risktheory"))
    return ours and frame.f_code.co_code[trace.tb_lasti] == dis.opmap["RAISE_VARARGS"]


def check_picture(figure, where):
    assert not [text.get_text() for text in figure.texts if "Warning" in text.get_text()], where
    assert any(ax.has_data() or ax.texts for ax in figure.axes), where
    page = figure.bbox.padded(2)
    for ax in figure.axes:
        texts = [ax._left_title, ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
        legend = ax.get_legend()
        for text in texts + (legend.get_texts() if legend else []):
            assert "nan" not in text.get_text().lower().replace("%", " ").split(), where
        for text in texts[:4]:
            if text.get_text() and ax.axison:
                box = text.get_window_extent()
                assert page.contains(*box.min) and page.contains(*box.max), f"{where}: {text}"


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_widget_at_its_ends_and_at_random(path):
    found, rng = explorers(path), np.random.default_rng(0)
    assert found
    for explorer in found:
        explorer._render()
        now = np.asarray(explorer._canvas.buffer_rgba())[..., :3]
        changed = (now != pixels(explorer._image.value)).any(axis=2).mean()
        assert changed < 0.001, f"{explorer} is unseeded, or uses a name that a later cell changes"

        controls = list(explorer._controls.values())
        start, sizes = [c.index for c in controls], np.array([len(c.options) for c in controls])
        positions = {tuple(start), tuple(0 * sizes), tuple(sizes - 1)}
        positions |= {tuple(rng.integers(sizes)) for _ in range(2)}
        for k, control in enumerate(controls):
            menu = type(control).__name__ == "Dropdown"
            for index in range(sizes[k]) if menu else (0, sizes[k] - 1):
                positions.add((*start[:k], index, *start[k + 1 :]))
        pictures = set()
        for position in sorted(positions):
            place(explorer, position)
            where = f"{explorer} at {[control.label for control in controls]}"
            try:
                explorer._render()
            except ValueError as error:
                if not is_a_refusal(error):
                    raise AssertionError(where) from error
            else:
                check_picture(explorer._figure, where)
                pictures.add(hash(bytes(explorer._canvas.buffer_rgba())))
        assert len(pictures) > 1, f"{explorer} never changes"


def draw_mean(ax, rate):
    if rate == 3:
        warnings.warn("rough", rt.AccuracyWarning, stacklevel=1)
    ax.plot([0, 1], [0, rt.Exponential(rate=rate).mean()])


def test_a_position_with_no_answer_shows_the_reason_and_recovers():
    rate = rt.slider("Rate", [0, 1, 2, 3], start=1)
    explorer = rt.explore(draw_mean, rate=rate)
    first = pixels(explorer._image.value)
    rate.value = 0
    assert "rate must be positive" in explorer._figure.texts[0].get_text()
    assert (pixels(explorer._image.value) != first).any()
    rate.value = 3
    assert "rough" in explorer._figure.texts[0].get_text()
    rate.value = 1
    assert (pixels(explorer._image.value) == first).all()


def test_a_mistake_at_the_start_stops_the_cell():
    with pytest.raises(ValueError, match="rate must be positive"):
        rt.explore(draw_mean, rate=rt.slider("Rate", [0, 1]))
    with pytest.raises(ValueError, match="slider"):
        rt.explore(draw_mean, rate=(0, 1))


def test_slider_values_are_free_of_rounding_noise():
    slider = rt.slider("Loading", np.arange(-0.3, 0.35, 0.1), start=0, format=".0%")
    assert [value for _, value in slider.options] == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert slider.label == "0%"


def test_text_in_a_table_stays_text():
    html = rt.table({"<i>": ["<script>alert(1)</script>"]})._repr_html_()
    assert "<script>" not in html
    assert "&lt;script&gt;" in html
