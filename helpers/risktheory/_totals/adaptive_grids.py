"""The smooth remainder of a total, anywhere, from grids that choose themselves.

No single grid suits both a small total and one a million times larger. So the axis is cut into
panes, each four times as wide as the last. A pane is computed when it is first asked about, and
`distribution_on_interval.py` halves its step until two grids agree.

On each grid the claims are added by the FFT, as in lesson 3. An FFT wraps what lies past the end
of the grid round to its start. Here the law is multiplied by exp(r x) first, and divided by it
afterwards, with an r < 0 that shrinks what wraps round. `far_tail.py` does the same with r > 0,
and gives the reference.

Every tolerance is a share of the chance that the total is above its least value. So a total that is
nearly always zero is as accurate as the same total, given that it is not.
"""

import math
from collections.abc import Iterator

import numpy as np

from risktheory._laws.risk import NEGLIGIBLE
from risktheory._numerics.checks import Array
from risktheory._numerics.grid_halving import Indices
from risktheory._numerics.progress import Progress
from risktheory._totals.distribution_on_interval import SPARE_CELLS, Grid, Layer, Pane, cumulate
from risktheory._totals.far_tail import FarTail
from risktheory._totals.fourier_lattice import Summands
from risktheory._totals.ripples import Ripples

# Pane k ends 4^k widths above the start. Floats run from about 4^-511 to 4^512, and these limits
# are chosen well inside that, to leave room for the width itself and for fine steps.
HIGHEST_LEVEL = 400  # 4^400 = 7e240
_LOWEST_LEVEL = -240  # 4^-240 = 3e-145, whose square is still a float

# Sizes of grids, chosen as a balance of time and accuracy. Powers of 2 suit the FFT.
_FEWEST_CELLS = 1024
_MOST_CELLS = 2**19  # the FFT then has up to two million points
_ENOUGH = 32  # times the fewest cells will do for an integral
_CHECKED_CELLS = 4  # grids must agree this far past each end too
_MARGIN = 16  # a grid overhangs its pane by one part in this many

# Tolerances, chosen so that probabilities are right to about 1e-8.
_DAMPING = 28.0  # what wraps round an FFT is shrunk by exp(-28)
_ROUNDING = 1e-15  # of an FFT, before the damping is undone, times √(1 + expected claims)
_NOISE = 3e-13  # the most that this becomes afterwards
_NEGLIGIBLE_CLAIMS = 1e-18  # a chance of a larger claim that is too small to change the cdf
_RELATIVE_GAP = 3e-6  # of the nearer tail's probability, but kept between the next two
_LEAST_GAP, _MOST_GAP = 3e-10, 3e-8
_SLIGHT = 7e-7  # what an integral accepts from steps that it passes: just short of a warning
_LEFT_FACTOR, _LEFT_FLOOR = 10, 1e-3  # the left tail is held less strictly than the right
_FAR = 1e-5  # below this, 1 - cdf has lost too many digits to serve as the sf


class Remainder:
    """Distribution and survival functions of the outcomes that `Exact` leaves out."""

    def __init__(self, summands: Summands) -> None:
        self._summands, self._ripples = summands, Ripples(summands)
        self.start, self.width = summands.offset + summands.origin, summands.width
        self.lowest = 0 if summands.origin else _LOWEST_LEVEL
        self.mass = summands.exact.rest
        self.far = _FAR * summands.positive  # a smaller sf comes from the far tail's own panes
        # A total that lies many widths from zero has claims far below the step, and needs more.
        widths = max(summands.origin / summands.width, 1)
        self._fewest_cells = _FEWEST_CELLS * 2 ** int(math.log(widths, 4))
        self._panes: dict[int, Pane] = {}
        self._progress = Progress()  # one for all the grids, since a call may need many
        self._far_tail = FarTail(summands, self._ripples, self._fewest_cells)
        self._end = self.top(HIGHEST_LEVEL)  # the sf is known to be zero from here on

    def top(self, level: float) -> float:
        """Where pane `level` ends."""
        return self.start + self.width * 4.0**level

    def level(self, x: Array) -> Array:
        """The pane that holds each x, as a real number to be rounded up."""
        return (np.log2((x - self.start) / self.width) / 2).clip(self.lowest, HIGHEST_LEVEL)

    def _by_level(self, x: Array) -> Iterator[tuple[int, Indices]]:
        """The levels in rising order, each with the positions in `x` that its pane holds."""
        inside = np.flatnonzero((x > self.start) & (x < self._end))
        if not inside.size:
            return
        y = x[inside]
        first, last = np.ceil(self.level(np.array([y.min(), y.max()]))).astype(int).tolist()
        groups = [(first, inside)]
        if first < last:
            levels = np.ceil(self.level(y)).astype(int)
            held = np.flatnonzero(np.bincount(levels - first)) + first
            groups = [(level, inside[levels == level]) for level in held.tolist()]
        for level, mine in groups:
            if (mine := mine[x[mine] < self._end]).size:  # the end may have been found meanwhile
                yield level, mine

    def _layers(
        self, x: Array, goals: Array | None = None
    ) -> Iterator[tuple[Indices, Array, Layer]]:
        """Positions in `x`, their distances from the start, and the layer that serves them."""
        for level, inside in self._by_level(x):
            y, pane = x[inside] - self.start, self._pane(level)
            if goals is not None and pane.first.unsettled(y).any():
                plain = abs(pane.first.curve(y) - goals[inside]) > pane.first.doubt
                yield inside[plain], y[plain], pane.first
                inside, y = inside[~plain], y[~plain]
            for served, layer in pane.layers(y):
                yield inside[served], y[served], layer

    def cdf(self, x: Array, goals: Array | None = None) -> tuple[Array, Array]:
        """Values and their errors. What is lost in rounding noise is zero.

        With `goals`, a value is refined only if it is in doubt which side of its goal it lies on.
        """
        values, errors = np.where(x > self.start, self.mass, 0.0), np.zeros_like(x)
        for mine, y, layer in self._layers(x, goals):
            value = layer.curve(y)
            values[mine] = np.where(value > layer.noise(y), np.minimum(value, self.mass), 0)
            errors[mine] = layer.felt_error(y)
        return values, errors

    def sf(self, x: Array, known: Array) -> tuple[Array, Array]:
        """Values and their errors, in the far tail too. `known` is the exact outcomes' share."""
        values, errors = np.where(x > self.start, 0.0, self.mass), np.zeros_like(x)
        for _, mine in self._by_level(x):
            cdf, errors[mine] = self.cdf(x[mine])
            values[mine] = self.mass - cdf
            if (far := mine[values[mine] + known[mine] < self.far]).size:
                value, error = self._far_tail.sf(
                    x[far] - self.start, self.level(x[far]), known[far]
                )
                # Beside a sharp corner the body's finer grids may still be the better.
                body = errors[far] + _LEAST_GAP * self._summands.positive
                better = (error <= body) | (values[far] <= body)
                values[far] = np.where(better, value, values[far])
                errors[far] = np.where(better, np.minimum(error, body + value), body)
                self._end = x[far][value + error < NEGLIGIBLE].min(initial=self._end)
        return values, errors

    def density(self, x: Array) -> Array:
        result = np.zeros_like(x)
        for mine, y, layer in self._layers(x):
            result[mine] = layer.curve(y, 1)
        return np.maximum(result, 0)

    def area(self, x: Array) -> Array:
        """The integral of the cdf up to x, for an x that is not in the far tail."""
        result = np.zeros_like(x)
        for mine, y, layer in self._layers(x):
            result[mine] = layer.area(y)
        return np.maximum(result, 0)

    def quantiles(self, p: Array) -> Array:
        """Those that lie in pane 0, and nan for the others."""
        pane = self._pane(0)
        y = np.interp(p, pane.first.grid.values, pane.first.grid.x)  # enough to choose a layer
        found = np.flatnonzero(np.ceil(self.level(self.start + y)) == 0)
        x = np.full_like(p, np.nan)
        for served, layer in pane.layers(y[found]):
            mine = found[served]
            x[mine] = self.start + layer.invert(p[mine])
        return np.where(np.ceil(self.level(x)) == 0, x, np.nan)

    def _pane(self, level: int) -> Pane:
        if level not in self._panes:
            self._panes[level] = self._body_pane(level)
        return self._panes[level]

    def _body_pane(self, level: int) -> Pane:
        summands, share = self._summands, self._summands.positive
        width = summands.width * 4.0**level
        begin = summands.origin + (width / 4 if level or not summands.origin else 0)
        growth = share * math.sqrt(1 + summands.claims)  # of the rounding error
        stretch, damping = 4, _DAMPING

        def on_grid(cells: int) -> Grid:
            nonlocal stretch, damping
            step, margin = width / cells, cells // _MARGIN
            r = -damping / (stretch * width)
            with self._progress as progress:
                progress.show(f"Adding the claims: {cells:,} points, up to {self.top(level):.3g}")
                reach = width + margin * step
                lattice = summands.discretise(step, reach, _NEGLIGIBLE_CLAIMS * share)
                tilted, log_scale = lattice.remainder(r, stretch * cells)
            j = math.floor(summands.origin / step) + np.arange(-margin, cells + SPARE_CELLS)
            scale = np.exp(log_scale - r * step * j)
            cdf = cumulate(tilted[j % tilted.size] * scale)
            # With next to nothing left to wrap round, finer grids can do with half the period.
            # They are damped enough to bring what is left to a tenth of the noise.
            needed = math.log1p(10 * abs(self.mass - cdf[-1]) / (_NOISE * growth))
            stretch, damping = (2, needed) if needed < _DAMPING / 2 else (4, _DAMPING)
            x = step * j[1:-1]
            nearer_tail = np.minimum(self.mass - cdf, _LEFT_FACTOR * cdf + _LEFT_FLOOR * share)
            least = _LEAST_GAP * share + _NOISE * growth
            allowed = np.maximum(np.minimum(_RELATIVE_GAP * nearer_tail, _MOST_GAP * share), least)
            extra = _CHECKED_CELLS * step
            allowed[(x < begin - extra) | (x > summands.origin + width + extra)] = np.inf
            return Grid(x - summands.origin, cdf, allowed, _ROUNDING * growth * scale[1:-1])

        enough, slight = _ENOUGH * self._fewest_cells, _SLIGHT * share
        return Pane(on_grid, self._fewest_cells, _MOST_CELLS, self._ripples, enough, slight)
