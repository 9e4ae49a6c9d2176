"""Integrals over the cells of a fine grid, from far fewer values than there are cells.

Where a function is smooth, one polynomial matches it over a whole run of cells. The polynomial
passes through the function at Chebyshev points, and its last coefficients show its error, as in
`interpolation.py`. Its integrals over all the cells of the run are then one matrix product.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from risktheory._numerics.checks import Array, Function
from risktheory._numerics.quadrature import gauss_points

# All are chosen.
_NODES = chebyshev.chebpts2(11)  # they include both ends, so no step can hide next to one
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1)).T
_RUNS = 512, 32  # cells under one polynomial; the longer is tried first
_FEWEST_RUNS = 64  # a grid with fewer is too short for them to fit, or to save time
_SHARE = 1e-4  # the error allowed, as a share of the precision to which the function is known
_ROUNDING = 2e-14  # but no less than this, or rounding alone would fail the test


@cache
def _cell_integrals(run: int, order: int) -> Array:
    """Of u^order times each Chebyshev polynomial, in rows, over each cell of a run, in columns."""
    starts = np.arange(run + 0.0)
    x, weights = gauss_points(starts, starts + 1)
    polynomials = chebyshev.chebvander(2 * x / run - 1, _NODES.size - 1)
    return np.einsum("cp,cpk->kc", weights * (x - starts[:, None]) ** order, polynomials)


def smooth_moments(
    function: Function, knots: Array, cells: int, orders: int, precision: float
) -> tuple[Array, NDArray[np.bool_]]:
    """Row j holds the integrals of u^j f(k + u) over 0 < u < 1, for each cell k where f is smooth.

    The other cells hold zero, and are marked in the second result. f is not negative, and may have
    a jump or a corner at each knot.
    """
    moments, left = np.zeros((orders, cells)), np.ones(cells, bool)
    for run in _RUNS:
        if (count := cells // run) < _FEWEST_RUNS:
            continue
        free = left[: count * run : run].copy()
        free[(knots[(knots >= 0) & (knots < count * run)] // run).astype(int)] = False
        if not (tried := np.flatnonzero(free)).size:
            continue
        x = run * (tried[:, None] + (1 + _NODES) / 2)
        values = function(x.ravel()).reshape(x.shape)
        series = (values - values[:, :1]) @ _TO_COEFFICIENTS
        series[:, 0] += values[:, 0]
        allowed = max(_SHARE * precision, _ROUNDING) * values[:, -1]
        good = np.maximum(abs(series[:, -1]), abs(series[:, -2])) <= allowed
        left[: count * run].reshape(count, run)[tried[good]] = False
        for order, row in enumerate(moments[:, : count * run]):
            row.reshape(count, run)[tried[good]] = series[good] @ _cell_integrals(run, order)
    return moments, left


def table_moments(places: Array, masses: Array, cells: int, orders: int) -> Array:
    """The same for the survival function of atoms at these rising places, in every cell.

    An atom at v within a cell adds its mass times v^(j + 1) / (j + 1), and v is 1 past the cell.
    """
    first, last = np.searchsorted(places, [0, cells])
    cell, mine = places[first:last].astype(int), masses[first:last]
    past = np.cumsum(np.r_[masses[last:].sum(), np.bincount(cell, mine, cells)[:0:-1]])[::-1]
    v, rows = places[first:last] - cell, []
    for j in range(orders):
        mine = mine * v
        rows.append((past + np.bincount(cell, mine, cells)) / (j + 1))
    return np.array(rows)
