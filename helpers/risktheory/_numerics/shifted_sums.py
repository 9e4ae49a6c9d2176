"""Σ w f(x - s) over many shifts s, at very many points x, for a monotone f.

Term by term, the work is the number of points times the number of shifts. But over a block of
neighbouring points most terms are smooth, and one polynomial serves for all of those together.
A term counts as smooth if its last Chebyshev coefficients are small, as in `interpolation.py`.
The block is then halved, and only the rough terms are tried again on each half. A term is rough
only near the corners of f, so few are left to work out point by point.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev

from risktheory._numerics.checks import Array, Function
from risktheory._numerics.grid_halving import Indices

# All are chosen.
_NODES = chebyshev.chebpts2(17)  # they include both ends, so no step can hide next to one
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1)).T
_LEAF = 40  # blocks are halved until they hold at most this many points
_BATCH = 2**12  # terms evaluated at once, so that they stay in the processor's cache
_ROUNDING = 1e-15  # of a polynomial, relative to its largest value


def shifted_sum(f: Function, x: Array, shifts: Array, weights: Array, tolerance: float) -> Array:
    """The sum at each finite x, to a relative `tolerance`. Neither f nor a weight is negative."""
    order, depth = np.argsort(x), max(math.ceil(math.log2(x.size / _LEAF)), 0)
    points = np.pad(x[order], (0, -x.size % 2**depth), mode="edge")

    def terms(at: Array) -> Iterator[tuple[slice, Array]]:
        """The terms that are still rough, each at its own block's row of `at`."""
        for start in range(0, block.size, _BATCH):
            part = slice(start, start + _BATCH)
            y = at[block[part]] - shifts[shift[part], None]
            yield part, f(y.ravel()).reshape(y.shape) * weights[shift[part], None]

    block: Indices = np.zeros(shifts.size, np.intp)  # of each rough term
    shift: Indices = np.arange(shifts.size)
    ends, series = points[None, [0, -1]], np.zeros((1, _NODES.size))
    for level in range(depth):
        halves = points.reshape(2**level, -1)[:, [0, -1]]
        nodes = halves[:, :1] + np.diff(halves) * (1 + _NODES) / 2
        nodes[:, -1] = halves[:, 1]
        smooth = _evaluate(series, ends, nodes)
        whole, errors, least = smooth[:, [0, -1]].copy(), *np.empty((2, block.size))
        values = np.empty((block.size, _NODES.size))
        for part, rows in terms(nodes):
            values[part], least[part] = rows, np.minimum(rows[:, 0], rows[:, -1])
            last = abs((rows - rows[:, :1]) @ _TO_COEFFICIENTS[:, -3:]).max(axis=1)
            errors[part] = last + _ROUNDING * abs(rows[:, 0] - rows[:, -1])
        whole += _by_block(block, values[:, [0, -1]], len(whole))
        good = errors <= tolerance * (least + whole.min(axis=1)[block] / shifts.size)
        smooth += _by_block(block[good], values[good], len(smooth))
        ends, series = halves, (smooth - smooth[:, :1]) @ _TO_COEFFICIENTS
        series[:, 0] += smooth[:, 0]
        block = (2 * block[~good, None] + np.arange(2)).ravel()
        shift = np.repeat(shift[~good], 2)
    leaves = points.reshape(2**depth, -1)
    sums = _evaluate(series, ends, leaves)
    for part, rows in terms(leaves):
        np.add.at(sums, block[part], rows)
    result = np.empty_like(x)
    result[order] = sums.ravel()[: x.size]
    return result


def _by_block(block: Indices, rows: Array, count: int) -> Array:
    return np.column_stack([np.bincount(block, column, count) for column in rows.T])


def _evaluate(series: Array, ends: Array, x: Array) -> Array:
    """Each block's polynomial, at the rows of `x` that belong to that block or its halves."""
    low, width = ends[:, :1], np.diff(ends)
    t = 2 * (x.reshape(len(ends), -1) - low) / np.where(width > 0, width, 1) - 1
    values = chebyshev.chebval(t, series.T[:, :, None], tensor=False)
    return np.asarray(values, np.float64).reshape(x.shape)
