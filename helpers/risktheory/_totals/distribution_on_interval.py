"""A total's cdf or sf on one interval of amounts, a pane, from grids refined where it is asked for.

The function is worked out on two grids, one with half the step of the other. Where they agree, the
finer one gives the answer and their gap is its error estimate. Elsewhere the step is halved again.
So a sharp corner costs time only for questions near it. An answer depends on the point alone, and
not on what was asked before. `_numerics/grid_halving.py` chooses the steps.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from risktheory._numerics.checks import Array
from risktheory._numerics.grid_halving import Indices, halve_until_settled
from risktheory._numerics.pointwise import averaged_over, is_integrating, is_pointwise
from risktheory._totals.ripples import Ripples

SPARE_CELLS = 9  # past the end of a pane, since `cumulate` and `_spline` use up some
_STRICT_CELLS = 2**15  # past this, the gap allowed between grids grows with the number of cells
# Within one cell, the four B-splines that reach it give these multiples of u³, u², u and 1.
_B_SPLINE_POWERS = np.array([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 0, 3, 0], [1, 4, 1, 0]]) / 6

# The rest are chosen margins.
_NEARBY = 3  # the error at a point is the largest gap among this many nodes on each side
_AROUND = 64  # grids may cross by chance, so they must agree for 1/64 of the pane on each side
_SAFETY = 4  # an error that only halves with the step is at most the gap; this allows for worse
_PASSING = 100  # within an integral, the error at one point counts this many times less
_SPARED = 2  # the finest grid of an integral has this many times fewer cells than that of a point
# A quantile that fails these tests is found by bisection instead.
_NEWTON_STEPS = 3
_NEWTON_MISS = 1e-13  # relative to the probability
_LEAST_SLOPE = 1e-6  # of the cdf against log x


class Grid(NamedTuple):
    """A function at evenly spaced points."""

    x: Array
    values: Array
    allowed: Array  # the gap between two grids that counts as agreement; inf outside the pane
    noise: Array  # the error that a finer grid would not remove
    reach: float = math.inf  # beyond this x, the step is known to be the cause of the noise


def cumulate(masses: Array) -> Array:
    """The integral up to each inner point, to fourth order, of a density known at the points."""
    return (np.cumsum(masses) - masses / 2)[1:-1] - (masses[2:] - masses[:-2]) / 24


def _spline(values: Array) -> Any:
    """The cubic spline through values at 0, 1, 2, ..., from a series in their differences."""
    weights = np.convolve(values, np.array([1, -10, 54, -10, 1]) / 36, "valid")  # of B-splines
    rows = [np.correlate(weights, powers) for powers in _B_SPLINE_POWERS]
    return scipy.interpolate.PPoly.construct_fast(np.array(rows), np.arange(3.0, values.size - 3))


def _running_mean(values: Array, reach: int) -> Array:
    sums = np.cumsum(np.concatenate([np.zeros(reach + 1), values, np.zeros(reach)]))
    return (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]) / (2 * reach + 1)


class Layer:
    """The curve from one grid, judged against the grid before it."""

    def __init__(
        self, coarse: Grid, fine: Grid, cells: int, most_cells: int, ripples: Ripples
    ) -> None:
        self.grid, self.cells, self._spline = fine, cells, _spline(fine.values)
        self._first, self._step = coarse.x[0], (coarse.x[-1] - coarse.x[0]) / (coarse.x.size - 1)
        self._reach = cells // (2 * _AROUND)
        same = np.minimum(np.searchsorted(fine.x, coarse.x), fine.x.size - 1)
        allowed = np.minimum(coarse.allowed, fine.allowed[same]) * max(1, cells / _STRICT_CELLS)
        changes = np.interp(coarse.x, fine.x, fine.values) - coarse.values
        changes[(coarse.x < fine.x[0]) | (coarse.x > fine.x[-1])] = 0
        gaps, self._changes = abs(changes), np.where(np.isfinite(allowed), changes, 0)
        # Both grids may miss a ripple. That calls for a finer one only if some grid can show it.
        hidden, hopeless = ripples.missed(coarse.x, coarse.values, cells / most_cells / 2)
        disagree = ~(gaps + hidden <= allowed) & np.isfinite(allowed)
        self._open = _running_mean(disagree, self._reach) > 0 if disagree.any() else None
        self._gaps = np.where(np.isfinite(allowed), gaps + hidden + hopeless, 0)

    def _places(self, x: Array) -> Array:
        """Each x in steps of the finer grid."""
        return (x - self.grid.x[0]) / (self._step / 2)

    def curve(self, x: Array, derivative: int = 0) -> Array:
        return self._spline(self._places(x), derivative) / (self._step / 2) ** derivative

    @cached_property
    def _integral(self) -> Any:
        return self._spline.antiderivative()

    def area(self, x: Array) -> Array:
        """The integral of the curve, from the start of the grid."""
        return self._integral(self._places(x)) * self._step / 2

    def _at(self, table: NDArray[Any], x: Array) -> NDArray[Any]:
        """The entries for each x of a table on the coarser grid."""
        return table.take(((x - self._first) / self._step).astype(np.intp), mode="clip")

    def unsettled(self, x: Array) -> NDArray[np.bool_]:
        return np.zeros(x.size, bool) if self._open is None else self._at(self._open, x)

    @cached_property
    def _errors(self) -> Array:
        errors = self._gaps.copy()
        for k in range(1, _NEARBY + 1):
            np.maximum(errors[k:], self._gaps[:-k], out=errors[k:])
            np.maximum(errors[:-k], self._gaps[k:], out=errors[:-k])
        return errors

    @cached_property
    def _passing_errors(self) -> Array:
        around = np.minimum(_running_mean(self._gaps, self._reach), self._errors)
        return np.maximum(around, self._errors / _PASSING)

    def error(self, x: Array) -> Array:
        """The gap between the grids near each x. For an integral, a narrow gap counts less."""
        return self._at(self._errors if is_pointwise() else self._passing_errors, x)

    @cached_property
    def _area_errors(self) -> Array:
        """Round a step the grids differ in both directions, which cancels but for one cell."""
        lasting = abs(_running_mean(self._changes, self._reach))
        return np.maximum(lasting, self._errors / self._reach)

    def felt_error(self, x: Array) -> Array:
        """Like `error`, but for a whole integral it is that of the average near x."""
        return self._at(self._area_errors, x) if is_integrating() else self.error(x)

    def is_finer_than(self, length: float) -> bool:
        return self._step <= 2 * length

    @cached_property
    def doubt(self) -> float:
        """No finer grid is expected to move the curve by more than this, anywhere."""
        return _SAFETY * self._gaps.max()

    def noise(self, x: Array) -> Array:
        return self.grid.noise.take(self._places(x).astype(np.intp), mode="clip")

    def invert(self, values: Array) -> Array:
        """Where the curve rises through these values, by Newton's method, or else nan."""
        x = np.interp(values, self.grid.values, self.grid.x)
        for _ in range(_NEWTON_STEPS):
            miss, slope = self.curve(x) - values, self.curve(x, 1)
            x -= miss / slope
        found = (abs(miss) < _NEWTON_MISS * values) & (slope * x > _LEAST_SLOPE)
        return np.where(found, x, np.nan)


class Pane:
    """`on_grid(cells)` gives the function on a grid. The numbers of cells are powers of 2.

    An integral does not feel small steps: with `enough` cells, it accepts a `slight` error.
    """

    def __init__(
        self,
        on_grid: Callable[[int], Grid],
        cells: int,
        most_cells: int,
        ripples: Ripples,
        enough: float = math.inf,
        slight: float = 0.0,
    ) -> None:
        self._on_grid, self._ripples = on_grid, ripples
        self._enough, self._slight = enough, slight
        self._most_cells = max(most_cells, 2 * cells)
        self.first = Layer(on_grid(cells), on_grid(2 * cells), 2 * cells, most_cells, ripples)
        self._layers = [self.first]

    def layers(self, x: Array) -> Iterator[tuple[Indices, Layer]]:
        """The layers that answer at these points, each with the positions in `x` that it serves."""
        todo = np.arange(x.size)
        for layer in self._layers:
            again = self._unsettled(layer, x[todo])
            if layer.cells == self._most_cells or not again.any():
                yield todo, layer
                return
            if not again.all():
                yield todo[~again], layer
            todo = todo[again]
            if layer is self._layers[-1]:
                self._refine(x[todo])

    def _unsettled(self, layer: Layer, x: Array) -> NDArray[np.bool_]:
        again = layer.unsettled(x)
        if layer.cells >= self._enough and layer.is_finer_than(averaged_over()):
            affordable = _SPARED * layer.cells < self._most_cells
            return again & (layer.felt_error(x) > self._slight) & affordable
        return again

    def _refine(self, x: Array) -> None:
        """Add layers until each point has settled on one, or the cells run out."""

        def unsettled(step: float, which: Indices) -> NDArray[np.bool_]:  # the pane has length 1
            coarse, cells = self._layers[-1].grid, round(1 / step)
            layer = Layer(coarse, self._on_grid(cells), cells, self._most_cells, self._ripples)
            self._layers.append(layer)
            return self._unsettled(layer, x[which])

        ones = np.ones(x.size)
        step = 1 / (2 * self._layers[-1].cells)
        halve_until_settled(unsettled, ones, step * ones, 1.0, self._most_cells)
