"""One claim added to a table of atoms: P(X + A > x) = Σ P(A = a) P(X > x - a), as in lesson 3.

The sum has a term for each atom, and an integral asks for it at thousands of points. Most terms are
known without asking the law of X. An atom above x counts in full. Going down from there,
P(X > x - a) only falls, so the sum can stop once the atoms that are left cannot change it.
The longest questions go to `_numerics/shifted_sums.py`, which treats neighbouring points together.
"""

from typing import NamedTuple

import numpy as np

from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import is_pointwise
from risktheory._numerics.shifted_sums import shifted_sum

_BLOCK = 2**16  # terms evaluated at once; chosen so that they stay in the processor's cache
_RUN = 16  # the fewest atoms that are taken together; chosen
_FEW_TERMS = 2**12  # up to this, one call for every term is the quickest; chosen
_MANY_POINTS = 600  # chosen: from here on, blocks of points save more than they cost
_TOLERANCE = 1e-10  # of their relative error: a thousandth of what a total claims
_SLACK = 4e-16  # two roundings of a float, so that x - shift reaches an atom
_UNFELT = 2e-16  # a share of a sum that is lost in its rounding
_CLEAR = 1e-12  # relative; a chosen margin, above all the rounding that laws allow round an atom
_ENDS = {"_cdf": (0.0, 1.0), "_sf": (1.0, 0.0)}  # each function below a law, and far above it


class Part(NamedTuple):
    """A law moved right by each of `shifts`, which rise, times `weights`, which share one sign."""

    law: Risk
    shifts: Array
    weights: Array

    def evaluate(self, method: str, x: Array) -> Array:
        """The weighted sum of the copies' `_cdf`, `_sf`, or other function of that name."""
        if not x.size:
            return x
        if min(x.size / _MANY_POINTS, self.shifts.size / _RUN) > 1 and self._suits_blocks(
            method, x
        ):
            return self._by_blocks(method, x)
        if method in _ENDS and self.shifts.size > _RUN and x.size * self.shifts.size > _FEW_TERMS:
            return self._from_the_top(method, x)
        return self._run(method, x, slice(None))[0]

    def _suits_blocks(self, method: str, x: Array) -> bool:
        """Blocks need a monotone function, and ask the law at points that no one else did."""
        monotone = method in _ENDS or method == "_expected_excess"
        return monotone and not is_pointwise() and bool(np.isfinite(x).all())

    def _by_blocks(self, method: str, x: Array) -> Array:
        shifts = self.shifts - _SLACK * abs(self.shifts)
        sums = shifted_sum(getattr(self.law, method), x, shifts, abs(self.weights), _TOLERANCE)
        return np.sign(self.weights.sum()) * sums

    def _run(self, method: str, x: Array, run: slice) -> tuple[Array, Array]:
        """The sum over a run of the shifts, and the law's value for the first of them."""
        function, shifts, weights = getattr(self.law, method), self.shifts[run], self.weights[run]
        rows, slack = max(1, _BLOCK // shifts.size), _SLACK * abs(shifts)
        sums, firsts = np.empty_like(x), np.empty_like(x)
        for i in range(0, x.size, rows):
            y = x[i : i + rows, None] - shifts + slack
            values = function(y.ravel()).reshape(y.shape)
            sums[i : i + rows], firsts[i : i + rows] = values @ weights, values[:, 0]
        return sums, firsts

    def _from_the_top(self, method: str, x: Array) -> Array:
        """Each point starts at the highest copy that reaches down to it, and stops when it can."""
        law, shifts, (below, above) = self.law, self.shifts, _ENDS[method]
        low, size = law._support[0], max(_RUN, _FEW_TERMS // x.size)
        margin = _CLEAR * (abs(x) + abs(low)) + 2 * law._slack
        runs = np.searchsorted(shifts[::size], x - low + margin, side="right")  # NaN takes them all
        before = np.r_[0, np.cumsum(self.weights)]
        after = np.r_[np.cumsum(self.weights[::-1])[::-1], 0]
        sums = below * after[np.minimum(runs * size, shifts.size)]
        while number := runs.max():
            mine, first = np.flatnonzero(runs == number), (number - 1) * size
            terms, last = self._run(method, x[mine], slice(first, first + size))
            sums[mine] += terms
            whole = sums[mine] + above * before[first]
            done = abs(before[first] * (above - last)) <= _UNFELT * abs(whole)
            sums[mine[done]], runs[mine] = whole[done], np.where(done, 0, number - 1)
        return sums
