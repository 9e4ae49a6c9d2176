"""The probabilities of X + Y under a copula that has a density.

Given that X is at level u, the sum is at most s when Y is at most s - F⁻¹(u). So

    P(X + Y ≤ s) = ∫ P(V ≤ G(s - F⁻¹(u)) | U = u) du,

where F and G are the two distribution functions. This holds with atoms too. The sum has an atom
wherever an atom of X meets one of Y, with the probability of a rectangle under the copula.
"""

import math
from functools import cached_property

import numpy as np

from risktheory._dependence.along_a_curve import AlongACurve
from risktheory._dependence.copula import SpreadCopula
from risktheory._dependence.level_integrals import (
    DEEPEST,
    LADDER,
    PANELS_AT_ONCE,
    Indices,
    integrate,
    strips,
)
from risktheory._dependence.margin import Margin, sharpest_of, slack_of_sum
from risktheory._laws.discrete import merge
from risktheory._laws.rounding import tidy
from risktheory._numerics.checks import Array
from risktheory._numerics.progress import Progress

_MOST_RECTANGLES = 10**7  # they take some seconds and some hundreds of megabytes
FEW_RECTANGLES = 20_000  # these take a tenth of a second
_DEPTHS = 660, 200, 100, 36  # far atoms are left out to keep to few rectangles, down to 2e-16
_MOST_CORNERS = 300  # of each risk


class Conditioning:
    """The copulas are symmetric, so either risk can be X. It is the one with more atoms."""

    def __init__(self, first: Margin, second: Margin, copula: SpreadCopula) -> None:
        self._x, self._y = sorted((first, second), key=lambda m: (bool(m.table), -m.atoms.size))
        self._copula = copula
        self._cuts = np.union1d(LADDER, self._x.cuts())
        # The integrand jumps or turns where s - x is one of these. A discrete X has no such x.
        self._turns = np.r_[self._y.corners()[0], self._y.marks] if self._x.table else np.empty(0)
        if not self._y.table and self._x.atoms.size > _MOST_CORNERS + self._y.atoms.size:
            # Between two atoms of Y, any number of atoms of X give one integrand.
            self._cuts, self._turns = LADDER, self._y.atoms
        self.cost = self._cuts.size + self._turns.size  # panels in one integral

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = (x + y for x, y in zip(self._x.support, self._y.support, strict=True))
        if (floor := self._copula._floor) and low > -math.inf:
            low = AlongACurve(self._x, self._y, floor).support[0]
        return low, high

    def chances(self, s: Array) -> Array:
        """P(X + Y ≤ s) and P(X + Y > s), as two rows."""
        batch, found = max(1, PANELS_AT_ONCE // self.cost), []
        with Progress() as progress:
            for start in range(0, s.size, batch):
                progress.show(f"Adding the two risks: amount {start + 1:,} of {s.size:,}")
                found.append(self._some(s[start : start + batch]))
        return np.hstack(found)

    def _some(self, s: Array) -> Array:
        def integrand(owner: Indices, z: Array) -> tuple[Array, Array]:
            x = self._x.quantile(z if self._x.table else z[:, 1:2])  # any atom of a panel will do
            w = self._y.log_odds(s[owner, None] - x, abs(x))
            below, above = self._copula._conditional(z, w.clip(-DEEPEST, DEEPEST))
            certain = np.isinf(w)
            return np.where(certain, w > 0, below), np.where(certain, w < 0, above)

        turns = self._x.log_odds(s[:, None] - self._turns, abs(self._turns)).clip(-DEEPEST, DEEPEST)
        edges = np.sort(np.c_[np.tile(self._cuts_for(s.max()), (s.size, 1)), turns], axis=1)
        result = integrate(integrand, edges)
        return result / result.sum(axis=0)

    def _cuts_for(self, s: float) -> Array:
        """Atoms of X that take the sum past s, whatever Y is, need no panels of their own."""
        if self._x.table or self._y.support[0] == -math.inf:
            return self._cuts
        reach = np.array([s - self._y.support[0]])
        last = self._x.log_odds(reach, abs(s))[0]
        return np.r_[self._cuts[self._cuts <= last], LADDER[last < LADDER]]

    def corners(self) -> tuple[Array, Array]:
        """The amounts at which the sum's cdf may not be smooth, and a weight for each."""
        kept = []
        for values, weights in self._x.corners(), self._y.corners():
            chosen = np.isin(values, sharpest_of(values, weights, _MOST_CORNERS))
            kept.append((values[chosen], weights[chosen]))
        (x, p), (y, q) = kept
        return merge(np.add.outer(x, y).ravel(), np.outer(p, q).ravel())

    @cached_property
    def depth(self) -> float:
        """The log-odds, in either tail, past which atoms are left out."""
        few = (d for d in _DEPTHS if math.prod(map(len, self._within(d))) <= FEW_RECTANGLES)
        return next(few, _DEPTHS[-1])

    def _within(self, depth: float) -> list[Indices]:
        return [np.flatnonzero((m.ends > -depth) & (m.starts < depth)) for m in (self._x, self._y)]

    @cached_property
    def rectangles(self) -> int:
        return math.prod(map(len, self._within(self.depth)))

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        x, y, (rows, columns) = self._x, self._y, self._within(self.depth)
        if self.rectangles > _MOST_RECTANGLES:
            raise ValueError(
                f"{x.risk} and {y.risk} have {self.rectangles:,} pairs of values, and at most "
                f"{_MOST_RECTANGLES:,} can be listed. Round the amounts to a coarser unit."
            )
        if not self.rectangles:
            return np.empty(0), np.empty(0)
        levels = np.union1d(y.starts[columns], y.ends[columns])
        first, last = (np.searchsorted(levels, cuts[columns]) for cuts in (y.starts, y.ends))
        masses = []
        for some in np.array_split(rows, 1 + min(self.rectangles // PANELS_AT_ONCE, rows.size - 1)):
            left, right = (np.repeat(cuts[some], levels.size) for cuts in (x.starts, x.ends))
            both = strips(self._copula._conditional, left, right, np.tile(levels, some.size))
            below, above = both.reshape(2, some.size, -1)
            from_left, from_right = (
                below[:, last] - below[:, first],
                above[:, first] - above[:, last],
            )
            masses.append(np.where(below[:, last] < above[:, first], from_left, from_right))
        values = tidy(np.add.outer(x.atoms[rows], y.atoms[columns]), slack_of_sum(x, y))
        return merge(values.ravel(), np.vstack(masses).ravel())
