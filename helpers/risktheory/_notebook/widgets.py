"""Sliders and menus that redraw a figure.

The figure is rendered into an image widget, and the first frame is also sent as a plain picture.
That is faster than `ipywidgets.interact`, and readers without a kernel still see something.
"""

import base64
import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ipywidgets
import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from risktheory._notebook.plots import _STYLE, RUIN, _for_screen_readers
from risktheory._notebook.redrawing import Painter
from risktheory._notebook.widget_view import widget_view
from risktheory._numerics import checks as check

_LABEL = {"description_width": "230px"}
_SMALL_PNG, _FAST_PNG = 6, 1  # compression: the first frame is stored, and the others must be quick

# These are chosen limits and margins.
_MOST_POSITIONS = 10_000
_MOST_PANELS = 4
_ROUNDING = 1e-12  # a position below this share of a typical one is zero
_LONGEST_MESSAGE = 600  # characters
_LINE_WIDTH = 800  # the characters in a line of a message, times their size in points


def slider(
    label: str, values: Iterable[float], *, start: float | None = None, format: str = ",g"
) -> Any:
    """A slider for `explore`, which steps through a list of numbers. Used in lesson 0.

    Parameters
    ----------
    label : str
        The words beside the slider.
    values : list, range or array
        Its positions, in order. At most 10,000.
    start : float, optional
        It begins at the position nearest to this. By default it begins at the first.
    format : str
        A Python format for the number shown, such as ".0%".

    Examples
    --------
    >>> slider("Policy limit L", range(100, 3001, 50), start=550).value
    550
    """
    given = list(values) if isinstance(values, Iterable) else values
    points = check.finite_list("A slider's values", given)
    check.whole("The number of a slider's values", points.size, most=_MOST_POSITIONS)
    whole = np.asarray(given).dtype.kind in "iu"
    noise = _ROUNDING * np.median(abs(points))  # np.arange gives 1e-17 for zero, and 0.30000000004
    positions = [int(x) if whole else float(f"{x:.12g}") if abs(x) > noise else 0.0 for x in points]
    index = 0 if start is None else int(abs(points - check.number("start", start)).argmin())
    return ipywidgets.SelectionSlider(
        options=[(f"{x:{format}}", x) for x in positions],
        index=index,
        description=label,
        style=_LABEL,
        layout={"width": "620px", "max_width": "98%"},
    )


def choice(
    label: str, options: Mapping[str, Any] | Iterable[str], *, start: str | None = None
) -> Any:
    """A menu for `explore`. Used in lesson 0.

    Parameters
    ----------
    label : str
        The words beside the menu.
    options : list of str, or dict
        The names to pick from. With a dictionary, `draw` gets the object that the name stands for.
    start : str, optional
        The name picked at first. By default it is the first name.

    Examples
    --------
    >>> choice("Books inspected", {"yearly": 1, "monthly": 12}, start="monthly").value
    12
    """
    named = dict(options) if isinstance(options, Mapping) else {name: name for name in options}
    if not named:
        raise ValueError("A choice needs at least one option.")
    if start is not None and start not in named:
        raise ValueError(f"start must be one of {list(named)}, not {start!r}.")
    return ipywidgets.Dropdown(
        options=[(str(name), value) for name, value in named.items()],
        index=0 if start is None else list(named).index(start),
        description=label,
        style=_LABEL,
        layout={"width": "540px", "max_width": "98%"},
    )


class Explorer:
    """Controls above the picture that they redraw."""

    def __init__(
        self, draw: Callable[..., object], panels: int, controls: dict[str, Any], alt: str = ""
    ) -> None:
        self._draw, self._panels, self._controls, self._alt = draw, panels, controls, alt
        with rc_context(_STYLE):
            self._figure = Figure()
        self._figure.set_layout_engine("none")
        self._canvas = FigureCanvasAgg(self._figure)
        self._painter = Painter(self._canvas)
        self._render()  # a mistake in `draw` should stop the cell, traceback and all
        self._image = ipywidgets.Image(value=self._png(_SMALL_PNG), format="png")
        self._image.layout = {"max_width": "100%", "align_self": "flex-start"}
        words = [ipywidgets.HTML(_for_screen_readers(alt))] if alt else []
        self._box = ipywidgets.VBox([*controls.values(), self._image, *words])
        for control in controls.values():
            # The browser holds back a control's changes while the kernel is busy, and then sends
            # only the latest, so a drag queues no stale frames.
            control.observe(self._update, "value")

    def _render(self) -> None:
        with rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", check.AccuracyWarning)
            self._clear()
            axes = self._figure.subplots(1, self._panels)
            self._draw(axes, **{name: each.value for name, each in self._controls.items()})
            if caught:
                self._write(f"Warning: {caught[0].message}", size=8.5)
            for ax in self._figure.axes:
                ax.minorticks_off()
            self._painter.paint()

    def _clear(self) -> None:
        for ax in self._figure.axes:
            self._figure.delaxes(ax)  # `clear` alone would spend time resetting each one first
        self._figure.clear()

    def _write(self, message: str, size: float) -> None:
        text = textwrap.fill(textwrap.shorten(message, _LONGEST_MESSAGE), int(_LINE_WIDTH / size))
        box = {"facecolor": "white", "edgecolor": RUIN, "pad": 8}
        self._figure.text(
            0.5, 0.5, text, ha="center", va="center", size=size, bbox=box, parse_math=False
        )

    def _png(self, compression: int) -> bytes:
        buffer = io.BytesIO()
        pixels = Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        pixels.save(buffer, "png", compress_level=compression)
        return buffer.getvalue()

    def _render_or_explain(self) -> Exception | None:
        """Draw the picture, or else the reason that there is none, and return that error."""
        try:
            self._render()
        except Exception as error:  # a callback's traceback would go to a log that nobody reads
            self._clear()
            kind = "No answer here" if isinstance(error, ValueError) else type(error).__name__
            self._write(f"{kind}: {error}", size=11)
            self._canvas.draw()
            return error
        return None

    def _update(self, _change: object) -> None:
        self._render_or_explain()
        self._image.value = self._png(_FAST_PNG)

    def __repr__(self) -> str:
        labels = "; ".join(control.description for control in self._controls.values())
        return f"Interactive figure ({labels})"

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        picture = base64.b64encode(self._image.value).decode()
        bundle = widget_view(self._box)
        metadata = {"image/png": {"alt": self._alt}} if self._alt else {}
        return {**bundle, "text/plain": repr(self), "image/png": picture}, metadata


def explore(
    draw: Callable[..., object], /, *, panels: int = 1, alt: Any = "", **controls: Any
) -> Explorer:
    """A figure that `draw(ax, **values)` redraws whenever a control moves.

    Make this call the last line of its cell. If `draw` raises an error after a control moves, the
    reason takes the picture's place. Used in lesson 0 and every lesson after it.

    Parameters
    ----------
    draw : function
        Takes the matplotlib axes and the value of each control, and draws on those axes.
    panels : int
        How many axes stand side by side, from 1 to 4. With several, `ax` is an array of them.
    alt : str
        A description of the picture, for those who cannot see it.
    **controls : slider or choice
        One for each argument of `draw` after the first, under that argument's name.

    Examples
    --------
    >>> def draw(ax, slope):
    ...     ax.plot([0, 1], [0, slope])
    >>> explore(draw, slope=slider("Slope", [1, 2, 3]))
    Interactive figure (Slope)
    """
    if not isinstance(alt, str):  # `draw` may have an argument of that name
        controls, alt = {**controls, "alt": alt}, ""
    for name, control in controls.items():
        if not isinstance(control, ipywidgets.ValueWidget):
            raise ValueError(f"{name} must be a slider(...) or a choice(...), not {control!r:.60}.")
    panels = check.whole("panels", panels, least=1, most=_MOST_PANELS)
    return Explorer(draw, panels, controls, " ".join(alt.split()))
