"""One claim added to a table of atoms: P(X + A > x) = Σ P(A = a) P(X > x - a), as in lesson 3.

The sum has a term for each atom, and a plot asks for it at hundreds of points. Most terms are
known without asking the law of X. An atom above x counts in full. Going down from there,
P(X > x - a) only falls, so the sum can stop once the atoms that are left cannot change it.
Integrals and grids ask at more points still, and go to `one_loose_claim.py`.
"""

from typing import NamedTuple

import numpy as np

from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array

_BLOCK = 2**16  # terms evaluated at once; chosen so that they stay in the processor's cache
_RUN = 16  # the fewest atoms that are taken together; chosen
_FEW_TERMS = 2**12  # up to this, one call for every term is the quickest; chosen
SLACK = 4e-16  # two roundings of a float, so that x - shift reaches an atom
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
        if method in _ENDS and self.shifts.size > _RUN and x.size * self.shifts.size > _FEW_TERMS:
            return self._from_the_top(method, x)
        return self._run(method, x, slice(None))[0]

    def _run(self, method: str, x: Array, run: slice) -> tuple[Array, Array]:
        """The sum over a run of the shifts, and the law's value for the first of them."""
        function, shifts, weights = getattr(self.law, method), self.shifts[run], self.weights[run]
        rows, slack = max(1, _BLOCK // shifts.size), SLACK * abs(shifts)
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
