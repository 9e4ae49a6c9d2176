"""Σ w f(x - s) over many shifts s, at very many points x, for a monotone f.

Term by term, the work is the number of points times the number of shifts. But over a block of the
axis most terms are smooth, and one polynomial serves for all of those together. A term counts as
smooth if its last Chebyshev coefficients are small, as in `interpolation.py`. The block is then
halved, and only the rough terms are tried again on each half. A term is rough only near the
corners of f, so few are left to work out point by point.

Blocks are kept from one call to the next. One is halved only when the points asked for in it have
cost as much as halving it does, so the work is at most twice that of the plain sum.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from risktheory._numerics.checks import Array, Function
from risktheory._numerics.grid_halving import Indices
from risktheory._numerics.interpolation import chebyshev_sums

FARTHEST = 1e250  # blocks reach this far from the shifts, well short of the largest float

# All are chosen.
_NODES = chebyshev.chebpts2(17)  # they include both ends, so no step can hide next to one
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1)).T
_PRICE = 2 * _NODES.size  # halving a block costs as much as this many points in it
_FEW_TERMS = 3  # a block with no more rough terms than this is left whole
_NARROWEST = 1e-11  # so is one this narrow, relative to its position
_BATCH = 2**16  # values of f worked out at once, so that they stay in the processor's cache
_ROUNDING = 1e-15  # of a polynomial, relative to its largest value
_UNDERFLOW = 1e-305  # a smaller sum may be what a polynomial of underflowed terms leaves behind


class ShiftedSum:
    """The sum, as a function of x. Neither f nor a weight is negative, and the shifts rise.

    The error is within `tolerance` times the sum plus `beside(x)`, a monotone function that the
    caller will add to it.
    """

    def __init__(
        self, f: Function, shifts: Array, weights: Array, tolerance: float, beside: Function
    ) -> None:
        self._f, self._shifts, self._weights = f, shifts, weights
        self._tolerance, self._beside = tolerance, beside
        width = shifts[-1] - shifts[0]
        doublings = np.log2(4 * FARTHEST) - np.log2(width)
        distances = np.ldexp(width, np.arange(int(doublings) + 1))
        self._edges = shifts[0] + np.r_[-distances[::-1], 0, distances]
        blocks = self._edges.size - 1
        self._series = np.zeros((_NODES.size, blocks))  # of the smooth terms, a column to a block
        self._credit = np.zeros(blocks)  # points asked for, less the price of the halvings
        # A block's rough terms are `_counts` entries of `_rough`, from `_starts` on.
        self._rough: Indices = np.arange(shifts.size)
        self._starts, self._counts = np.zeros(blocks, np.intp), np.full(blocks, shifts.size)

    def __call__(self, x: Array) -> Array:
        blocks = self._blocks(x)
        self._credit += np.bincount(blocks, minlength=self._credit.size)
        while (ripe := self._ripe(blocks)).any():
            self._halve(ripe, x[ripe[blocks]])
            blocks = self._blocks(x)
        sums = self._smooth(blocks, x)
        ends = np.cumsum(self._counts[blocks])
        cuts = np.unique(np.searchsorted(ends, np.arange(0, ends[-1], _BATCH), side="right"))
        for start, stop in zip(cuts, np.r_[cuts[1:], x.size], strict=False):
            owners, terms = self._rough_terms(blocks[start:stop])
            values = self._f(x[start:stop][owners] - self._shifts[terms]) * self._weights[terms]
            sums[start:stop] += np.bincount(owners, values, stop - start)
        return np.where(sums < _UNDERFLOW, 0.0, sums)

    def _blocks(self, x: Array) -> Indices:
        return np.searchsorted(self._edges[1:-1], x, side="right")

    def _ripe(self, asked: Indices) -> NDArray[np.bool_]:
        """Which of the blocks are now worth halving."""
        ripe = np.zeros(self._credit.size, bool)
        ripe[asked] = True
        wide = np.diff(self._edges) > _NARROWEST * abs(self._edges[1:])
        return ripe & wide & (self._credit > _PRICE) & (self._counts > _FEW_TERMS)

    def _rough_terms(self, blocks: Indices) -> tuple[Indices, Indices]:
        """For each rough term of these blocks, its block's place in the list, and its number."""
        counts = self._counts[blocks]
        owners = np.repeat(np.arange(blocks.size), counts)
        offsets = self._starts[blocks] - (np.cumsum(counts) - counts)
        return owners, self._rough[np.arange(owners.size) + offsets[owners]]

    def _smooth(self, blocks: Indices, x: Array) -> Array:
        """Each block's polynomial at its own x."""
        low, high = self._edges[blocks], self._edges[blocks + 1]
        return chebyshev_sums(self._series, blocks, 2 * (x - low) / (high - low) - 1)

    def _halve(self, ripe: NDArray[np.bool_], x: Array) -> None:
        """Cut these blocks in two. The halves share their credit as they share the points x."""
        wholes = np.flatnonzero(ripe)
        low, high = self._edges[wholes], self._edges[wholes + 1]
        middle, parents = low + (high - low) / 2, np.repeat(wholes, 2)
        ends = np.c_[low, middle, middle, high].reshape(-1, 2)
        nodes = ends[:, :1] + np.diff(ends) * (1 + _NODES) / 2
        nodes[:, -1] = ends[:, 1]
        series, owners, terms = self._sort_terms(parents, nodes)

        points = np.bincount(np.searchsorted(ends[1:, 0], x, side="right"), minlength=len(ends))
        shares = points / np.repeat(points[::2] + points[1::2], 2)
        credit = (self._credit[parents] - _PRICE) * shares
        counts = np.bincount(owners, minlength=len(ends))
        starts = self._rough.size + np.cumsum(counts) - counts

        old = np.repeat(np.arange(ripe.size), 1 + ripe)
        self._edges = np.insert(self._edges, wholes + 1, middle)
        self._rough = np.concatenate([self._rough, terms])
        self._series, self._credit = self._series.take(old, axis=1), self._credit[old]
        self._starts, self._counts = self._starts[old], self._counts[old]
        new = ripe[old]
        self._series[:, new], self._credit[new] = series.T, credit
        self._starts[new], self._counts[new] = starts, counts

    def _sort_terms(self, parents: Indices, nodes: Array) -> tuple[Array, Indices, Indices]:
        """A polynomial for each row of nodes, within its parent, and the terms that stay rough."""
        smooth = self._smooth(np.repeat(parents, _NODES.size), nodes.ravel()).reshape(nodes.shape)
        owners, terms = self._rough_terms(parents)
        values, rows = np.empty((terms.size, _NODES.size)), _BATCH // _NODES.size
        for start in range(0, terms.size, rows):
            part = slice(start, start + rows)
            y = nodes[owners[part]] - self._shifts[terms[part], None]
            values[part] = self._f(y.ravel()).reshape(y.shape) * self._weights[terms[part], None]
        first, last = values[:, 0], values[:, -1]
        errors = abs((values - values[:, :1]) @ _TO_COEFFICIENTS[:, -3:]).max(axis=1)
        errors += _ROUNDING * abs(first - last)
        sums = smooth[:, [0, -1]] + _by_owner(owners, values[:, [0, -1]], len(nodes))
        sums += self._beside(nodes[:, [0, -1]].ravel()).reshape(-1, 2)
        least = np.maximum(np.minimum(first, last), 0)
        share = np.maximum(sums.min(axis=1), 0)[owners] / self._shifts.size
        good = errors <= self._tolerance * (least + share)
        smooth += _by_owner(owners[good], values[good], len(nodes))
        series = (smooth - smooth[:, :1]) @ _TO_COEFFICIENTS
        series[:, 0] += smooth[:, 0]
        return series, owners[~good], terms[~good]


def _by_owner(owners: Indices, rows: Array, count: int) -> Array:
    return np.column_stack([np.bincount(owners, column, count) for column in rows.T])
