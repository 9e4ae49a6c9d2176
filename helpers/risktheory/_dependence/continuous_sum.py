"""The sum of two risks under a copula, when at least one has a density. It may have atoms too.

Each probability is an integral, and a premium or a ruin model asks for thousands. So they are
computed once, at the nodes of a `LogOddsTable`, and read from it. A few quantiles are found
without the table, by Chandrupatla's root finder in scipy. So are a few probabilities, if the
distribution function has more corners than a table can follow.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from risktheory._dependence import one_premium
from risktheory._dependence.copula import Comonotonic
from risktheory._dependence.joined_risks import JoinedRisks
from risktheory._dependence.level_integrals import DEEPEST, PROMISE
from risktheory._dependence.log_odds_table import (
    HAIR,
    NODES,
    Accuracy,
    LogOddsTable,
    without_far_ends,
)
from risktheory._dependence.margin import sharpest_of
from risktheory._laws import numerical_defaults
from risktheory._laws.discrete import heaviest_of
from risktheory._laws.rounding import pull
from risktheory._numerics.checks import Array, warn_inaccurate
from risktheory._numerics.pointwise import is_pointwise
from risktheory._numerics.quadrature import refine

# All are chosen margins.
_PRECISION = 1e-8  # the table's aim, unless a margin is known less well than this
_SHALLOWER = 25  # than the margins, so that what they leave out is 1e-11 of the sum's tail
_FLOOR_AT_AN_END = 1e-12  # a smaller error in a probability will do near a finite end
_MOST_LANDMARKS = 300
_WORK = 3_000_000  # panels of integrals to spend on halving a table: some seconds
_MOST_POINTS = 40_000
_FEW_CORNERS = 12  # with more, a table takes over a second, and is put off while it can be
_FEW_AMOUNTS, _FEW_LEVELS = 64, 8
_LANDMARK_ODDS = np.array([-12.0, -4, -1, 1, 4, 12])
_LANDMARK_LEVELS = np.array([1e-6, 0.01, 0.25, 0.5, 0.75, 0.99])
_LEAST_TAIL = 1e-6  # a smaller joint tail would lose its digits as 1 - u - v + C(u, v)
_SAME_LEVEL = 2e-9  # in log-odds; above the error of the integrals, so that 0.7 + 0.1 reaches 0.8
_ROOT_TOLERANCE = 1e-11
_NEAR_AN_ATOM = 1e-9
_DENSITY_STEP = 1e-6  # of the width of the body
_FAR = 1e150  # as in `numerical_defaults`


class ContinuousSum(JoinedRisks):
    @property
    def _precision(self) -> float:
        return max(_PRECISION, *(risk._precision for risk in self._risks))

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            return self._method.corners()

    @cached_property
    def _body(self) -> Array:
        """Amounts that span the body of the sum, whatever the copula."""
        x, y = (margin.quantile(_LANDMARK_ODDS) for margin in self._margins)
        body = x + y
        if body[1] == body[-2]:  # one atom holds nearly all, and the rest must still be found
            first, second = (margin.marks for margin in self._margins)
            marks = np.unique(np.r_[body, first + y[2], x[2] + second])
            body = np.quantile(marks, np.linspace(0, 1, body.size))
        return np.clip(body, *self._support)

    @cached_property
    def _odds_table(self) -> LogOddsTable:
        support = without_far_ends(self._support, lambda: self._body)
        left, right = (
            max(_FLOOR_AT_AN_END * math.isfinite(end), *(m.noise[side] for m in self._margins))
            for side, end in enumerate(support)
        )
        depth = min(margin.depth() for margin in self._margins)
        points = min(_WORK // self._method.cost, _MOST_POINTS)
        accuracy = Accuracy(
            self._precision, (left, right), max(depth - _SHALLOWER, depth / 2), points
        )
        panels = points // NODES
        with np.errstate(all="ignore"):
            marks = np.r_[self._body, sharpest_of(*self._corners, panels // 2)]
            atoms = heaviest_of(*self._atoms, panels)
            return LogOddsTable(self._integrated, support, marks, atoms, self._slack, accuracy)

    def _integrated(self, x: Array) -> Array:
        below, above = self._method.chances(x)
        return np.log(below) - np.log(above)

    def _skips_table(self, x: Array) -> bool:
        unlisted = is_pointwise() and self._precision > _PRECISION  # a total may hide many corners
        return x.size <= _FEW_AMOUNTS and (unlisted or self._corners[0].size > _FEW_CORNERS)

    def _log_odds(self, x: Array) -> Array:
        low, high = self._support
        x = self._onto_atoms(x, HAIR / 3)
        z = np.where(x >= high, np.inf, -np.inf)
        if (inside := (x >= low) & (x < high) & np.isfinite(x)).any():
            z[inside] = (self._integrated if self._skips_table(x) else self._read)(x[inside])
        return z

    def _onto_atoms(self, x: Array, closeness: float) -> Array:
        """Move each x that is within rounding of an atom onto it."""
        return pull(x, self._atoms[0], closeness * np.minimum(abs(x), _FAR) + self._slack)

    def _read(self, x: Array) -> Array:
        table = self._odds_table
        self._check(x)
        z, t = table(x), table.axis.stretch(x)
        for end, side, tail in (0, -1, self._left), (-1, 1, self._right):
            if tail.index < math.inf:  # a power tail goes on in a straight line
                beyond = side * (t - table.edges[end]) > 0
                z[beyond] = table.reach[end] + tail.index * (t[beyond] - table.edges[end])
        return z

    def _check(self, x: Array) -> None:
        if self._odds_table.doubts.max() > PROMISE:
            doubts = self._odds_table.doubt_at(x)
            if doubts.max() > PROMISE:
                warn_inaccurate(
                    f"Probabilities of {self} may be off by {self._odds_table.doubts.max():.1g}: "
                    "it has too many jumps or corners to follow. If a risk is a sample, round it "
                    "to a coarser unit, or fit a law to it."
                )

    def _cdf(self, x: Array) -> Array:
        return special.expit(self._log_odds(x))

    def _sf(self, x: Array) -> Array:
        return special.expit(-self._log_odds(x))

    def _log_sf(self, x: Array) -> Array:
        return special.log_expit(-self._log_odds(x))

    def _pdf(self, x: Array) -> Array:
        low, high = self._support
        density = np.zeros_like(x)
        if (inside := (x >= low) & (x <= high) & np.isfinite(x)).any():
            slope = self._difference if self._skips_table(x) else self._tabulated_density
            density[inside] = slope(x[inside])
        return density

    def _tabulated_density(self, x: Array) -> Array:
        table, z = self._odds_table, self._read(x)
        t = table.axis.stretch(x)
        index = np.where(z > 0, self._right.index, self._left.index)
        beyond = ((t < table.edges[0]) | (t > table.edges[-1])) & np.isinf(
            np.where(z > 0, *self._support[::-1])
        )
        power = np.nan_to_num(index * special.expit(-abs(z)) * table.axis.slope(x))
        return np.where(beyond, power, table.density(x))

    def _difference(self, x: Array) -> Array:
        """The slope of the cdf just right of x, by a formula that errs by the step squared."""
        step = _DENSITY_STEP * (self._body[3] - self._body[2] or np.ptp(self._body))
        below, above = self._method.chances(np.r_[x, x + step, x + 2 * step]).reshape(2, 3, -1)
        rises = np.where(below[0] < 0.5, below, -above)
        return np.maximum(np.array([-1.5, 2, -0.5]) @ rises / step, 0)

    def _stop_loss(self, d: Array) -> Array:
        if not isinstance(self._copula, Comonotonic) or d.size > _FEW_AMOUNTS:
            few = d.size <= _FEW_LEVELS and all(m.support[0] > -math.inf for m in self._margins)
            if few and self._skips_table(d) and self._sf(d).min() > _LEAST_TAIL:
                return np.array([one_premium.stop_loss(*self._margins, self._copula, x) for x in d])
            return super()._stop_loss(d)
        # Share d between the risks at one common level. Then both exceed their shares, or neither.
        (x, y), z = self._margins, self._integrated(d).clip(-DEEPEST, DEEPEST)
        before, after = z - _SAME_LEVEL * (1 + abs(z)), z + _SAME_LEVEL * (1 + abs(z))
        share = np.clip(d - y.quantile(before), x.quantile(before), x.quantile(after))
        return x.risk._expected_excess(share) + y.risk._expected_excess(d - share)

    def _ppf(self, p: Array) -> Array:
        if isinstance(self._copula, Comonotonic):
            return self._risks[0]._ppf(p) + self._risks[1]._ppf(p)
        if p.size == 1 and p[0] == 0.5:  # every mgf asks for it
            return self._halfway
        return self._solve(p) if p.size <= _FEW_LEVELS else self._look_up(p)

    @cached_property
    def _halfway(self) -> Array:
        return self._solve(np.array([0.5]))

    def _look_up(self, p: Array) -> Array:
        table, z = self._odds_table, special.logit(p) - _SAME_LEVEL
        x = np.where(z <= table.at_low, self._support[0], table.quantile(z))
        if self._atoms[0].size and self._atoms[0][-1] == self._support[1]:
            x[z > table.reach[1]] = self._support[1]
        self._check(x)
        return self._onto_atoms(x, _NEAR_AN_ATOM)

    def _solve(self, p: Array) -> Array:
        from scipy.optimize import elementwise  # slow to import, and seldom needed

        def gap(x: Array, z: Array) -> Array:
            return self._integrated(x.ravel()).reshape(x.shape).clip(-DEEPEST, DEEPEST) - z

        z, (low, high) = special.logit(p) - _SAME_LEVEL, self._bracket(p)
        low, high = self._between_atoms(z, low, high)
        # An end of the bracket is the answer if the level is reached at once, or only by a jump.
        inner = np.maximum(high - HAIR * np.maximum(abs(high), high - low) - 2 * self._slack, low)
        at_low, at_inner = gap(np.array([low, inner]), z) >= 0
        x = np.where(at_low, low, high)
        if (rest := ~at_low & at_inner).any():
            tolerances = {"xrtol": _ROOT_TOLERANCE / 1000, "fatol": _ROOT_TOLERANCE}
            ends = low[rest], inner[rest]
            x[rest] = elementwise.find_root(gap, ends, args=(z[rest],), tolerances=tolerances).x
        return self._onto_atoms(x, HAIR)

    def _between_atoms(self, z: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """Narrow each bracket, by bisection among the atoms, until no atom is inside it."""
        atoms = self._atoms[0]
        while True:
            first, last = np.searchsorted(atoms, low, "right"), np.searchsorted(atoms, high)
            if not (rows := np.flatnonzero(first < last)).size:
                return low, high
            middle = atoms[(first + last)[rows] // 2]
            reached = self._integrated(middle) >= z[rows]
            high[rows[reached]], low[rows[~reached]] = middle[reached], middle[~reached]

    @cached_property
    def _landmarks(self) -> Array:
        with np.errstate(all="ignore"):
            corners = sharpest_of(*self._corners, _MOST_LANDMARKS)
            marks = self._look_up(_LANDMARK_LEVELS)
            if marks[1] == marks[-2]:
                marks = np.r_[marks, self._body]
            return np.r_[self._support, self._atoms[0], corners, marks]

    @cached_property
    def _knots(self) -> Array:
        """The usual knots and the table's edges, carried on past a tail of 1e-40 to its end."""
        with np.errstate(all="ignore"):
            table, knots = self._odds_table, numerical_defaults.knots(self)
            edges = table.axis.amount(table.edges)
            if table.axis[:2] != self._support:  # on the way to a far end, a panel may span decades
                steps = np.arange(table.edges[0], table.edges[-1], 0.5)
                edges = np.union1d(edges, table.axis.amount(steps))
            knots = np.union1d(knots, edges[(edges > knots[0]) & (edges < knots[-1])])
            centre, last = self._body[2], min(edges[-1], _FAR)
            if self._support[1] < math.inf or last <= knots[-1]:
                return knots
            doublings = math.ceil(math.log2((last - centre) / (knots[-1] - centre)))
            far = centre + np.geomspace(
                knots[-1] - centre, (last - centre) * (1 - HAIR), doublings + 1
            )
            return np.r_[knots, refine(self._sf, far, self._precision, knots[-1] - centre)[1:]]
