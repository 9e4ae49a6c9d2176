"""The far right tail of a total's smooth remainder, where 1 - cdf has no digits left.

The law is multiplied by exp(r x) before the FFT, and divided by it afterwards. With r > 0 that
lifts one stretch of the tail above the rounding noise. See A. H. Nuttall, "Evaluation of Small Tail
Probabilities Directly from the Characteristic Function" (Naval Undersea Warfare Center, 1997).

A larger r also lifts what wraps round the FFT. Chernoff's bound, P(S > x) ≤ exp(K(r) - r x) with K
the log mgf, limits both that and the noise, and r is chosen to make their sum small. A pane that is
too wide for one r is split in two.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from risktheory._laws.risk import NEGLIGIBLE
from risktheory._numerics.checks import Array
from risktheory._numerics.grid_halving import Indices
from risktheory._numerics.pointwise import is_integrating
from risktheory._totals.distribution_on_interval import SPARE_CELLS, Grid, Pane, cumulate
from risktheory._totals.fourier_lattice import Lattice, Summands
from risktheory._totals.ripples import Ripples

# Sizes of grids, chosen as a balance of time and accuracy.
_MOST_CELLS = 2**14
_CELLS_PER_ROOT = 200  # n claims make a peak about 1 / √n of the pane wide, so allow 200 √n
_MARGIN = 64  # a grid overhangs its pane by one part in this many
_STRETCH = 4  # the FFT's period, in lengths of the grid
_DEPTHS = 9  # a noisy pane is split in two at most 8 times
# For a probability known to be this small, at most 4 times, and not if the whole pane is noisy.
UNHEEDED, _UNHEEDED_DEPTH = 1e-40, 4
# Some noise in a heavy tail outlasts any split. An integral stops if one leaves this share of it.
_STALLED = 0.5

# Tolerances, chosen so that probabilities keep about five digits, and three near underflow.
_GAP = 1e-5  # between two grids, relative to the survival function
_DEEP = 1e-20  # below this, that gap grows as the cube of the logarithm
_ROUNDING = 3e-16  # about one rounding of a float, times √(1 + expected claims)
_ANY_GAP = 1e200  # is allowed where there is noise; unlike inf, it lets the gap count as an error
_NOISE_SHARE = 0.01  # of the gap allowed: with more noise than this, a pane is split

_LEAST_TILT, _MOST_TILT = 0.01, 0.5  # r times the length of the grid, and r times one step
_TILT_PRECISION = 0.3  # r times the length of the grid is found to within this
_NEAR_MOST = 0.9  # a best r above this share of the largest was held back by the step
_SAME_BOUND = 0.3  # two logarithms of Chernoff's bound that are this close are as good
_EXACT_DOUBLING = 1e-9  # a margin for the rounding of a logarithm that should be whole
_OVERFLOWED = 1e4  # above the asinh of any float, so the search for r turns back
_LARGEST_EXPONENT = 300  # a chosen cap, so that sums of exp(...) stay finite


def _allowed_gap(sf: Array) -> Array:
    depth = np.log(np.clip(sf, NEGLIGIBLE, _DEEP)) / math.log(_DEEP)
    return _GAP * depth * depth * depth * np.maximum(sf, 0) + NEGLIGIBLE


class FarTail:
    """The remainder's survival function, with its relative accuracy kept."""

    def __init__(self, summands: Summands, ripples: Ripples, fewest_cells: int) -> None:
        self._summands, self._ripples, self._fewest_cells = summands, ripples, fewest_cells
        self._panes: dict[tuple[int, int], Pane] = {}
        # By the ends of a pane: the tilts last found for it, and the log mgf at the stronger.
        self._last_tilts: dict[tuple[float, float], tuple[float, float, float]] = {}
        self._is_heavy = any(part.claims._right.rate == 0 for part in summands.parts)

    def sf(self, y: Array, levels: Array, known: Array) -> tuple[Array, Array]:
        """Values and errors at distances y above the origin. `known` is the exact outcomes' share.

        A value that cannot be told from zero is zero, since callers multiply it by exp(r x).
        """
        values, errors = np.zeros_like(y), np.full_like(y, np.inf)
        todo = np.ones(y.size, bool)
        for depth in range(_DEPTHS):
            places = np.ceil(levels * 2**depth).astype(int)
            for place in _distinct(places[todo]):
                inside = np.flatnonzero(todo & (places == place))
                for served, layer in self._pane(depth, place).layers(y[inside]):
                    mine = inside[served]
                    value, noise = layer.curve(y[mine]), layer.noise(y[mine])
                    error = layer.error(y[mine]) + noise
                    better, stalled = error < errors[mine], error > _STALLED * errors[mine]
                    values[mine[better]], errors[mine[better]] = value[better], error[better]
                    clear = noise <= _NOISE_SHARE * _allowed_gap(value + known[mine])
                    todo[mine] = ~clear & (y[mine] < layer.grid.reach)
                    if depth >= _UNHEEDED_DEPTH or (layer.grid.allowed == _ANY_GAP).all():
                        todo[mine] &= abs(value) + error > UNHEEDED
                    if depth >= _UNHEEDED_DEPTH and self._is_heavy and is_integrating():
                        todo[mine] &= ~stalled
            if not todo.any():
                break
        clear = (values > errors) & (values > NEGLIGIBLE)
        return np.where(clear, values, 0.0), np.where(clear, errors, errors + abs(values))

    def _pane(self, depth: int, place: int) -> Pane:
        if (depth, place) not in self._panes:
            summands = self._summands
            low, high = (summands.width * 4.0 ** (end / 2**depth) for end in (place - 1, place))
            high = min(high, max(summands.end - summands.origin, low * (1 + 1 / _MARGIN)))
            cells = max(_MOST_CELLS, _CELLS_PER_ROOT * math.sqrt(summands.claims))
            self._panes[depth, place] = Pane(
                lambda cells: self._on_grid(low, high, cells),
                self._fewest_cells,
                2 ** math.ceil(math.log2(cells)),
                self._ripples,
            )
        return self._panes[depth, place]

    def _on_grid(self, low: float, high: float, cells: int) -> Grid:
        summands = self._summands
        # A heavy tail needs many narrow panes. Those within a factor of 2 share their claims' grid.
        doublings = math.ceil(math.log2(high / summands.width) - _EXACT_DOUBLING)
        length = summands.width * 2.0**doublings if self._is_heavy else high
        step, margin = length / cells, cells // _MARGIN
        shared = length + margin * step if self._is_heavy else 0.0
        lattice = summands.discretise(step, high + margin * step, NEGLIGIBLE, shared)
        rounding = _ROUNDING * math.sqrt(1 + summands.claims)
        r, strong, log_mgf = self._tilts_for(lattice, step, length, (low, high), rounding)
        period = _STRETCH * length
        tilted, log_scale = lattice.remainder(r, _STRETCH * cells)
        j = math.floor(summands.origin / step) - margin + np.arange(tilted.size)
        scale = _capped_exp(log_scale - r * step * j)
        tilted = tilted[j % tilted.size]
        sf = cumulate((tilted * scale)[::-1])[::-1]
        x = step * j[1:-1] - summands.origin
        keep = (x > low - SPARE_CELLS * step) & (x < high + SPARE_CELLS * step)
        x, sf, scale = x[keep], sf[keep], scale[1:-1][keep]
        # What lies a period further on wraps round, and what lies past the last point is left out.
        wrapped = _capped_exp(log_mgf - strong * (x + summands.origin + period) + r * period)
        noise = rounding * scale + wrapped + _capped_exp(log_mgf - strong * step * j[-1:])
        allowed = _allowed_gap(sf)
        noisy = ~(noise <= _NOISE_SHARE * allowed)
        reach = math.inf
        if r * step > _NEAR_MOST * _MOST_TILT:  # the tilted law's peak can be moved no further
            reach = step * j[tilted.argmax()] - summands.origin
        allowed[noisy] = np.where(x[noisy] > reach, -1, _ANY_GAP)  # finer grid, or narrower pane
        return Grid(x, sf, allowed, noise, reach)

    def _tilts_for(
        self,
        lattice: Lattice,
        step: float,
        length: float,
        ends: tuple[float, float],
        rounding: float,
    ) -> tuple[float, float, float]:
        """The search is slow, so a coarser grid's tilts serve if its step made no difference."""
        if ends in self._last_tilts:
            r, strong, before = self._last_tilts[ends]
            free = strong * 2 * step < _NEAR_MOST * _MOST_TILT
            if free and abs((log_mgf := lattice.cumulant(strong)) - before) < _SAME_BOUND:
                return r, strong, log_mgf
        r, strong = _tilts(lattice, step, length, self._summands.origin + sum(ends) / 2, rounding)
        self._last_tilts[ends] = r, strong, lattice.cumulant(strong)
        return self._last_tilts[ends]


def _distinct(numbers: Indices) -> list[int]:
    """Like `np.unique`, but quicker for many whole numbers within a short range."""
    least = numbers.min()
    return (least + np.flatnonzero(np.bincount(numbers - least))).tolist()


def _capped_exp(logs: Array) -> Array:
    return np.exp(np.fmin(logs, _LARGEST_EXPONENT))


def _tilts(
    lattice: Lattice, step: float, length: float, target: float, rounding: float
) -> tuple[float, float]:
    """The r with least noise at `target`, and the r that best bounds the tail a period later."""
    period = _STRETCH * length

    def best(log_bound: Callable[[float], float], most: float) -> float:
        def height(log_r: float) -> float:
            value = log_bound(math.exp(log_r))
            return math.asinh(value) if math.isfinite(value) else _OVERFLOWED + log_r

        bounds = math.log(_LEAST_TILT / length), math.log(most)
        options = {"xatol": _TILT_PRECISION / max(most * length, 1)}
        return math.exp(scipy.optimize.minimize_scalar(height, bounds=bounds, options=options).x)

    strong = best(lambda r: lattice.cumulant(r) - r * (target + period), _MOST_TILT / step)
    later = lattice.cumulant(strong) - strong * (target + period) - math.log(rounding)
    r = best(lambda r: np.logaddexp(lattice.cumulant(r) - r * target, later + r * period), strong)
    return r, strong
