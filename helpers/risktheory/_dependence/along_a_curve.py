"""The probabilities of X + Y when the level of X decides the level of Y.

The sum is then a function g of one level. The levels are cut into cells, on each of which g only
rises, only falls, or is constant. A constant cell is an atom. P(X + Y ≤ s) adds the cells that lie
below s, and the part below s of each cell that crosses it, which bisection finds.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from risktheory._dependence.level_integrals import LADDER, mass_between
from risktheory._dependence.margin import Margin, slack_of_sum
from risktheory._laws.discrete import merge
from risktheory._laws.numerical_defaults import nudge
from risktheory._laws.rounding import tidy
from risktheory._numerics.checks import Array, Function

# All are chosen margins.
_GRID = np.r_[LADDER, np.arange(-36, 36, 1 / 8)]  # g is taken to turn at most once in two cells
_SAME_LEVEL = 1e-11  # so that a cumulative 0.7 + 0.1 meets 0.8
_INSET = 1e-12  # keeps the ends of a cell on their own side of a jump
_FLAT = 30  # times the error of the margins' tables
_ROUNDING = 1e-14
_LEAST_ATOM = 1e-6  # a flat stretch with less probability may be the bottom of a turn
_SAME_END = 2e-12  # a table stops 1e-12 short of an end of its law
_FAR_FOR_A_TOTAL = 15
_BISECTIONS = 44
_ZOOMS, _ZOOM_POINTS = 9, 17  # each zoom narrows the place of a turn 8 times
_MOST_PAIRS = 2_000_000  # of an amount and a cell, at once


class AlongACurve:
    """`partner` gives the log-odds of Y's level from those of X's, and is its own inverse."""

    def __init__(self, first: Margin, second: Margin, partner: Function) -> None:
        self._x, self._y, self._partner = first, second, partner
        self._discrete = not (first.table or second.table)
        cuts = np.r_[first.cuts(), partner(second.cuts()), [] if self._discrete else _GRID]
        self.depth = depth = min(first.depth(), second.depth())
        cuts = np.unique(np.r_[-depth, cuts[abs(cuts) < depth], depth])
        # Where to judge a race to infinity: far out, but where both risks still have their digits.
        self._far = _FAR_FOR_A_TOTAL if any(first.noise + second.noise) else depth / 2
        self._cut(cuts)
        turns = np.empty(0) if self._discrete else self._find_turns()
        self._cut(np.union1d(cuts, turns))
        self._turn_values = self._sum(turns)

        constant = self._find_atoms()
        values = tidy(self._starts[constant], slack_of_sum(first, second))
        self._starts[constant] = self._ends[constant] = values
        self.atoms = merge(values, self._masses[constant])
        self.loose = float(self._masses[~constant].sum())  # the probability outside the atoms
        self._constant = constant
        self._least = np.minimum(self._starts, self._ends)
        self._most = np.maximum(self._starts, self._ends)
        self.limits = self._limit(0), self._limit(-1)  # of g, as the level of X goes to 0 and 1
        self.support = self._bound(self._least.min(), -1), self._bound(self._most.max(), 1)
        self.cost = 1 + self._masses.size // 100  # in the time of a panel of an integral

    def _parts(self, z: Array) -> tuple[Array, Array]:
        return self._x.quantile(z), self._y.quantile(self._partner(z))

    def _sum(self, z: Array) -> Array:
        return np.add(*self._parts(z))

    def _cut(self, cuts: Array) -> None:
        # A run of cuts that nearly agree counts as one, and the next cell starts past all of them.
        apart = np.diff(cuts, prepend=-np.inf) > _SAME_LEVEL * (1 + abs(cuts))
        cuts, past = cuts[apart], cuts[np.roll(apart, -1)]
        self._masses = mass_between(cuts[:-1], cuts[1:])
        self._left, self._right = cuts[:-1], cuts[1:]
        inset = _INSET * (1 + abs(cuts))
        start, end = (
            np.array(self._parts(past[:-1] + inset[:-1])),
            self._parts(self._right - inset[1:]),
        )
        self._starts, self._ends = start.sum(axis=0), np.add(*end)
        moves = abs(end - start).sum(axis=0)
        error = max(self._x.accuracy.relative, self._y.accuracy.relative) * (1 + abs(self._left))
        self._noise = _FLAT * error * moves / np.maximum(np.diff(cuts), np.sqrt(error))
        self._noise += _ROUNDING * abs(start).sum(axis=0)
        self._flat = abs(self._ends - self._starts) <= self._noise
        self._still = moves == 0

    def _find_turns(self) -> Array:
        """The places where g has a smooth peak or trough."""
        signs = np.where(self._flat, 0, np.sign(self._ends - self._starts))
        moving = np.flatnonzero(signs)
        before, after = moving[:-1], moving[1:]
        turning = (signs[before] != signs[after]) & (after - before <= 2)
        before, after = before[turning], after[turning]
        left, right, rows = self._left[before], self._right[after], np.arange(before.size)
        for _ in range(_ZOOMS):
            z = np.linspace(left, right, _ZOOM_POINTS, axis=1)
            best = (signs[before, None] * self._sum(z)).argmax(axis=1).clip(1, _ZOOM_POINTS - 2)
            left, right = z[rows, best - 1], z[rows, best + 1]
        return (left + right) / 2

    def _find_atoms(self) -> NDArray[np.bool_]:
        """The cells on which both risks are on atoms, or on which their changes cancel."""
        middle = (self._left + self._right) / 2
        x, y = self._parts(middle)
        constant = self._still & np.isin(x, self._x.atoms) & np.isin(y, self._y.atoms)
        flat = self._flat & ~constant
        joined = abs(self._starts[1:] - self._ends[:-1]) <= self._noise[1:] + self._noise[:-1]
        runs = np.cumsum(np.r_[True, ~(flat[1:] & flat[:-1] & joined)])
        weights = np.bincount(runs, self._masses * (flat & ~self._still))
        for run in np.flatnonzero(weights > _LEAST_ATOM):
            cells = np.flatnonzero(runs == run)
            z = middle[cells[self._masses[cells].argmax()], None]
            u, v = special.expit(z), special.expit(self._partner(z))
            parts = self._x.risk._ppf(u)[0], self._y.risk._ppf(v)[0]
            value = tidy(np.array(sum(parts)), _ROUNDING * sum(map(abs, parts)))
            self._starts[cells], self._ends[cells], constant[cells] = value, value, True
        return constant

    def _limit(self, cell: int) -> float:
        side = 1 if cell else -1
        other = bool(np.diff(self._partner(np.array([0.0, side])))[0] > 0)  # the end that Y goes to
        ends = self._x.support[side > 0], self._y.support[other]
        if not math.isnan(total := sum(ends)):
            return total
        # One risk runs to infinity as the other runs to minus infinity: see which is faster.
        cell = int(abs(self._left - side * self._far).argmin())
        if self._flat[cell]:
            return float(self._starts[cell])
        return math.copysign(math.inf, side * (self._ends[cell] - self._starts[cell]))

    def _bound(self, seen: float, side: int) -> float:
        """An end of the support: a limit, unless the cells go past it by more than their error."""
        limit = side * max(side * each for each in self.limits)
        ends = [abs(end) for end in self._x.support + self._y.support if math.isfinite(end)]
        return seen if side * (seen - limit) > _SAME_END * sum(ends) else limit

    def corners(self) -> tuple[Array, Array]:
        """The amounts at which the sum's cdf may not be smooth, and a weight for each."""
        x, y = self._x, self._y
        jumps = np.r_[x.starts, x.ends, self._partner(np.r_[y.starts, y.ends])]
        jumps = jumps[np.isfinite(jumps)]
        after = np.searchsorted(self._right, jumps + _SAME_LEVEL * (1 + abs(jumps)))
        after = after[(after > 0) & (after < self._right.size)]
        limits = [limit for limit in self.limits if math.isfinite(limit)]
        values = np.r_[self._starts[after], self._ends[after - 1], self._turn_values, limits]
        weights = np.r_[self._masses[after], self._masses[after - 1]]
        return merge(values, np.r_[weights, np.ones(values.size - weights.size)])

    def chances(self, s: Array) -> Array:
        """P(X + Y ≤ s) and P(X + Y > s), as two rows."""
        order, result = np.argsort(s), np.empty((2, s.size))
        batch = max(1, _MOST_PAIRS // self._most_crossings)
        for start in range(0, s.size, batch):
            mine = order[start : start + batch]
            result[:, mine] = self._some(s[mine])
        return result

    @cached_property
    def _most_crossings(self) -> int:
        """The most cells in which g passes one amount."""
        ended = np.searchsorted(np.sort(self._most), np.sort(self._least))
        return int((1 + np.arange(ended.size) - ended).max())

    def _some(self, s: Array) -> Array:
        """For rising amounts. A cell is above the first few, passes some, and is below the rest."""
        last = np.where(
            self._constant, nudge(s).searchsorted(self._most), s.searchsorted(self._most)
        )
        first = np.minimum(s.searchsorted(self._least, "right"), last)
        under = np.bincount(last, self._masses, s.size + 1).cumsum()[:-1]
        over = np.bincount(first, self._masses, s.size + 1)[:0:-1].cumsum()[::-1]
        cell = np.repeat(np.arange(first.size), last - first)
        owner = np.arange(cell.size) + (last - np.cumsum(last - first))[cell]
        left, right = self._left[cell], self._right[cell]
        rising = self._ends[cell] > self._starts[cell]
        z, width = left, right - left
        for _ in range(_BISECTIONS):
            width = width / 2
            z = z + width * ((self._sum(z + width) <= s[owner]) == rising)
        before, after = mass_between(left, z), mass_between(z, right)
        below = under + np.bincount(owner, np.where(rising, before, after), s.size)
        above = over + np.bincount(owner, np.where(rising, after, before), s.size)
        return np.array([below, above]) / (below + above)
