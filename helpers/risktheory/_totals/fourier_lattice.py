"""The smooth remainder of a total on one lattice, by the fast Fourier transform.

Each claim law is put on the lattice so that three of its moments are kept. Its transform goes
through the count's generating function, as in lesson 3, and the transform of the exact outcomes is
taken away before the inverse FFT. See S. Mildenhall, "Aggregate: fast, accurate, and flexible
approximation of compound probability distributions" (Annals of Actuarial Science, 2024).

A total of many claims is almost never small. Chernoff's bound, P(S ≤ x) ≤ exp(r x) E[exp(-r S)],
finds where it starts, so that no lattice point is spent below that.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from risktheory._laws.numerical_defaults import COMPUTED, is_long_table
from risktheory._laws.risk import NEGLIGIBLE
from risktheory._numerics.checks import Array, Function
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.quadrature import gauss_points
from risktheory._numerics.smooth_cells import smooth_moments, table_moments
from risktheory._totals.atoms import Table
from risktheory._totals.exact_outcomes import Exact, Term
from risktheory._totals.short_counts import log_pgf

# Gauss's rule with three points on (0, 1), and its weights for 1, u and u².
_SLIVER = 0.5 + math.sqrt(0.15) * np.array([-1, 0, 1])
_SLIVER_WEIGHTS = np.array([5, 8, 5]) / 18 * _SLIVER ** np.arange(3)[:, None]
_SLIVERS = 128  # a cell is a sliver if its panel holds this many; chosen
_COARSE_CELLS = 1024  # chosen: so near zero, a cell is far wider than the steps that integrals skip

# Where a total starts. All are chosen.
_BELOW_ORIGIN = 69  # exp(-69) = 1e-30 of the probability may lie below the origin
_NEVER_ZERO = 75  # an origin above zero is sought if P(S = 0) < exp(-75), a little less than that
_NO_CLAIM_BELOW = 1e-17  # the level of the quantile at which a claim is taken to start
_NO_CLAIM_ABOVE = 1e-20  # the knots of a smaller tail are not needed for E[exp(-r X)]
_LADDER = 2.0 ** np.arange(-14, 12)  # extra edges for the integral of E[exp(-r X)], in medians
_POWERS = -400, 8  # r is sought between 2 to these powers, over the median claim
_LEAST_TRANSFORM = 1e-9  # a smaller E[exp(-r X)] is raised to this, which keeps the bound true
_MAGNIFY = 1e9  # makes asinh act as a logarithm with a sign
_GENTLE = 64  # the best r, divided by this, hardly moves the law
_TYPICAL_WIDTHS = 4  # the first pane's width, in typical totals, if it starts at zero
_RATE_WIDTHS, _CENTRE_WIDTHS = 235, 1.8  # otherwise; each is about 20 deviations of a normal law

_UNFELT = 150  # a frequency exp(-150) times the strongest is dropped, to save its exp
_RARE = 0.01  # chosen: a total that is positive less often than this has a transform near 1


def _spread(moments: Array) -> Array:
    """The survival function at -1, 0, 1, ... steps of a claim limited to the cells' range.

    Each amount is shared among its four nearest points with the weights of cubic interpolation.
    That keeps three moments exactly, where the textbook's two points keep one, so the error
    falls as step⁴ even when claims are far smaller than the step. Some masses are negative.
    At -1 the result is P(X > -1) - 1, so that a claim of zero is all zeros.
    """
    m0, m1, m2 = moments
    before, after = m2 / 2 - m1 + m0 / 3, m2 / 2 - m0 / 6
    survival = np.zeros(m0.size + 2)
    survival[:-2] += before
    survival[1:-1] += m0 - before - after
    survival[2:] += after
    return survival


def _cell_moments(
    survival: Function,
    knots: Array,
    step: float,
    cells: int,
    precision: float,
    known: Array | None,
) -> Array:
    """The integrals of P(X > (k + u) step) times 1, u and u² over 0 < u < 1, for each cell k.

    `known` holds the survival function at Gauss's points between the knots, a row to a panel.
    """

    def sf(y: Array) -> Array:
        return survival(step * y)

    knots = knots / step
    moments, left = smooth_moments(sf, knots, cells, 3, precision)
    bounds = np.concatenate([[0], knots[(knots > 0) & (knots < cells)], [cells]])
    first, last = bounds[:-1].astype(int), np.ceil(bounds[1:]).astype(int)
    narrow = last - first < _SLIVERS
    opened = np.bincount(first[narrow], None, cells + 1) - np.bincount(
        last[narrow], None, cells + 1
    )
    others = np.cumsum(opened)[:-1] > 0
    others[first] = True
    others &= left
    # Three Gauss points suffice for a cell that is a sliver of the panel between two knots.
    if (slivers := np.flatnonzero(left & ~others)).size:
        values = sf((slivers + _SLIVER[:, None]).ravel()).reshape(3, -1)
        for row, sums in zip(moments, _SLIVER_WEIGHTS @ values, strict=True):
            row[slivers] = sums
    # The other cells are cut at the knots, and each piece gets eight points.
    starts = np.flatnonzero(others)
    edges = np.sort(np.concatenate([bounds, starts, starts + 1]), kind="stable")
    pieces = np.flatnonzero(edges[1:] > edges[:-1])
    pieces = pieces[others[edges[pieces].astype(int)]]
    cell = edges[pieces].astype(int)
    x, weights = gauss_points(edges[pieces], edges[pieces + 1])
    if known is None:
        heights = sf(x.ravel()).reshape(x.shape)
    else:
        panel = np.searchsorted(knots[:-2], edges[pieces])
        new = (knots[panel] != edges[pieces]) | (knots[panel + 1] != edges[pieces + 1])
        heights, new = known[panel], new | (cell > _COARSE_CELLS)
        if new.any():
            heights[new] = sf(x[new].ravel()).reshape(-1, x.shape[1])
    area, u = weights * heights, x - cell[:, None]
    for row, integrand in zip(moments, (area, area * u, area * u * u), strict=True):
        row[starts] = np.bincount(cell, np.einsum("ij->i", integrand), cells)[starts]
    return moments


class Summand:
    """One term of a total. If its count is fixed, its claims are moved to start at zero."""

    def __init__(self, term: Term, tracked: Table, loose: float) -> None:
        self.counts, self.claims = term
        self.is_fixed = self.counts._support[0] == self.counts._support[1]
        self.shift = self._start() if self.is_fixed else 0.0
        with averaging():
            self.tails = self.claims._sf(self.claims._knots)
        self.knots = self.claims._knots - self.shift
        self.atoms = self.claims._atoms[0] - self.shift, self.claims._atoms[1]
        # The atoms that `Exact` tracks, and the chance that a claim is on none of them.
        self.tracked, self.loose = (tracked[0] - self.shift, tracked[1]), loose
        largest = self.claims._support[1] - self.shift
        self.end = self.counts._support[1] * largest if largest else 0.0
        self.positive = float(self.sf(np.zeros(1))[0])
        self.expected = self.counts._mean() * self.positive  # claims of zero add nothing
        self._kept: dict[tuple[float, int], Array] = {}

    @averaging()
    def _start(self) -> float:
        if self.claims._left.rate == 0:
            raise ValueError(
                f"{self.claims} has a heavy left tail, which no grid can hold. The sum still "
                "has mean, var and rvs."
            )
        knots, low = self.claims._knots, self.claims._support[0]
        places = np.searchsorted(self.claims._cdf(knots), [_NO_CLAIM_BELOW, 0.25, 0.75])
        first, lower, upper = knots[np.clip(places - [1, 0, 0], 0, knots.size - 1)]
        return first if first - low > upper - lower else low

    def sf(self, y: Array) -> Array:
        return self.claims._sf(y + self.shift)

    @cached_property
    def on_panels(self) -> Array | None:
        """A total's sf between its knots. It is costly, and every grid asks for it again."""
        if self.claims._precision < COMPUTED or self.knots.size < 2:
            return None
        x = gauss_points(self.knots[:-1], self.knots[1:])[0]
        with averaging():
            return self.sf(x.ravel()).reshape(x.shape)

    def moments(self, step: float, cells: int, keep: bool) -> Array:
        """Those of `_cell_moments`. If `keep`, they are likely to be asked for again."""
        if is_long_table(self.claims):
            return table_moments(self.atoms[0] / step, self.atoms[1], cells, 3)
        if (moments := self._kept.get((step, cells))) is None:
            with averaging(step):
                moments = _cell_moments(
                    self.sf, self.knots, step, cells, self.claims._precision, self.on_panels
                )
        if keep:
            self._kept[step, cells] = moments
        return moments

    def atoms_up_to(self, y: Array) -> Array:
        values, masses = self.atoms
        return np.concatenate([[0], masses.cumsum()])[np.searchsorted(values, y, side="right")]

    def amount_at(self, share: float) -> float:
        """An amount that at most about this share of the positive claims exceeds."""
        reached = (self.tails <= share * self.positive) & (self.knots > 0)
        return float(self.knots[reached.argmax() if reached.any() else -1])


class _Spread(NamedTuple):
    summand: Summand
    whole: Array
    atoms: Array  # the same for the atoms that `Exact` tracks


class Summands:
    """The terms of a total, and where the total starts.

    `offset` is the sum of the terms' moves. After them the total is above zero with probability
    `positive`, below `origin` with probability under 1e-30, and never above `end`. `width` is a
    first guess at how far above the origin it reaches.
    """

    def __init__(self, terms: list[Term], exact: Exact) -> None:
        self.exact = exact
        self.parts = [
            Summand(*each) for each in zip(terms, exact.tracked, exact.loose, strict=True)
        ]
        self.offset = sum(part.counts._mean() * part.shift for part in self.parts)
        self.end = sum(part.end for part in self.parts)
        self.claims = sum(part.expected for part in self.parts)
        self.typical = max(part.amount_at(0.5) for part in self.parts)
        log_zero = sum(part.counts._log_pgf(np.array([-part.positive]))[0] for part in self.parts)
        self.positive = max(-math.expm1(log_zero), NEGLIGIBLE)
        self.origin, self.width = 0.0, _TYPICAL_WIDTHS * self.typical * max(1, self.claims)
        if log_zero <= -_NEVER_ZERO:
            self.origin, self.width = self._locate()

    @averaging()
    def _locate(self) -> tuple[float, float]:
        ladder, nodes = self.typical * _LADDER, []
        for part in self.parts:
            count = np.count_nonzero(part.tails > _NO_CLAIM_ABOVE * part.positive) + 1
            knots = part.knots[:count]
            edges = np.unique(np.concatenate([[0], knots[knots > 0], ladder]))
            x, weights = (each.ravel() for each in gauss_points(edges[:-1], edges[1:]))
            nodes.append((x, weights * part.sf(x)))

        def log_laplace(r: float) -> float:
            return sum(
                part.counts._log_pgf(
                    np.array([max(-r * (area @ np.exp(-r * x)), _LEAST_TRANSFORM - 1)])
                )[0]
                for part, (x, area) in zip(self.parts, nodes, strict=True)
            )

        def chernoff(power: float) -> float:  # minus the point that this r proves improbable
            r = 2.0**power / self.typical
            return math.asinh((log_laplace(r) + _BELOW_ORIGIN) / r / self.typical * _MAGNIFY)

        best = scipy.optimize.minimize_scalar(chernoff, bounds=_POWERS, options={"xatol": 0.1})
        if best.fun >= 0:
            return self.origin, self.width
        origin, r = -math.sinh(best.fun) * self.typical / _MAGNIFY, 2.0**best.x / self.typical
        gentle = r / _GENTLE
        centre = -log_laplace(gentle) / gentle  # near the median, with or without a mean
        return origin, max(_RATE_WIDTHS / r, _CENTRE_WIDTHS * (centre - origin))

    def discretise(
        self, step: float, reach: float, negligible: float, shared: float = 0.0
    ) -> "Lattice":
        """Claims on a lattice, good for totals up to `reach` above the origin.

        Lattices with one step and one `shared` length, which is at least their reach, share work.
        """
        # A claim above this takes the total past the reach, so its exact size is immaterial.
        caps = np.array([reach, shared or reach]) + min(self.origin, 2 * self.typical)
        spreads = []
        for part in self.parts:
            spent = part.counts._mean() * part.tails <= negligible
            largest = part.knots[spent][0] if spent.any() else math.inf
            cells, most = (math.ceil(min(cap, largest) / step) + 1 for cap in caps)
            (values, masses), atoms = part.tracked, np.zeros(1)
            if (values > 0).any() and self.exact.mass > 0:
                atoms = _spread(table_moments(values / step, masses, cells, 3))
            whole = _spread(part.moments(step, most, keep=bool(shared))[:, :cells])
            spreads.append(_Spread(part, whole, atoms))
        return Lattice(spreads, step, self)


class Lattice:
    """Discretised claims, ready to be added up under any exponential tilt."""

    def __init__(self, spreads: list[_Spread], step: float, summands: Summands) -> None:
        self._spreads, self._step, self._exact = spreads, step, summands.exact
        self._rare = summands.positive < _RARE

    def _in_logs(self, survival: Array) -> tuple[Array, Array, Array]:
        """Signs, logarithms and amounts, since exp(r x) alone may overflow."""
        amounts = self._step * np.arange(-1, survival.size - 1, dtype=np.float64)
        return np.sign(survival), np.log(abs(survival)), amounts

    def _spectrum(self, survival: Array, r: float, factor: Array) -> Array:
        """E[z^X] - 1 as (z - 1) Σ P(X > k) z^k, which keeps the digits that a count multiplies."""
        signs, logs, amounts = self._in_logs(survival)
        size = 2 * (factor.size - 1)
        places = np.arange(-1, survival.size - 1) % size
        return factor * scipy.fft.rfft(
            np.bincount(places, signs * np.exp(logs + r * amounts), size)
        )

    @cached_property
    def _logs(self) -> list[tuple[Array, Array, Array]]:
        return [self._in_logs(each.whole) for each in self._spreads]

    def cumulant(self, r: float) -> float:
        """log E[exp(r S)] on this lattice."""
        growth = np.expm1([r * self._step])
        return sum(
            float(each.summand.counts._log_pgf(growth * (signs @ np.exp(logs + r * amounts)))[0])
            for each, (signs, logs, amounts) in zip(self._spreads, self._logs, strict=True)
        )

    def remainder(self, r: float, size: int) -> tuple[Array, float]:
        """Masses m and a number K: the remainder has m[j % size] exp(K - r j step) at j steps."""
        sines = np.sin(np.pi / size * np.arange(size // 2 + 1))  # reversed, they are the cosines
        growth = np.expm1(r * self._step)
        factor = growth - 2 * (1 + growth) * sines * (sines + 1j * sines[::-1])  # z - 1
        # The transforms of all outcomes, and of those with no loose claim and with one.
        log_all, log_none, one = np.zeros((3, 1), complex)
        before, log_scale, near_one = one + 1, 0.0, self._rare and r < 0
        for summand, whole, atoms in self._spreads:
            counts, w = summand.counts, self._spectrum(whole, r, factor)
            logs = log_pgf(counts, w)
            top = 0.0 if near_one else logs.real.max()
            log_all, log_scale = log_all + (logs - top), log_scale + top
            if self._exact.mass > 0:
                on_atoms = self._spectrum(atoms, r, factor) if atoms.size > 1 else 0j * atoms
                on_atoms -= summand.loose
                logs = log_pgf(counts, on_atoms) - top
                log_none = log_none + logs
                if self._exact.singles:  # the product rule, for the first order in w - on_atoms
                    beside = on_atoms
                    if self._exact.alone:
                        beside = np.array([-1 if summand.shift else -summand.positive], complex)
                        logs = counts._log_pgf(beside) - top
                    mine, others = np.exp(logs), counts._others()
                    slope = mine if others is counts else np.exp(log_pgf(others, beside) - top)
                    slope = counts._mean() * slope
                    one, before = one * mine + before * slope * (w - on_atoms), before * mine
        if near_one:  # the 1 that stands for a total of zero would drown the rest
            return scipy.fft.irfft(
                special.expm1(log_all) - special.expm1(log_none) - one, size
            ), 0.0
        felt = log_all.real > -_UNFELT  # with many claims, only the lowest frequencies are
        every = np.exp(log_all, out=np.zeros_like(log_all), where=felt)
        if self._exact.mass > 0:
            known = self._exact.singles and not self._exact.alone  # `before` is then exp(log_none)
            every -= one + (before if known else np.exp(log_none))
        return scipy.fft.irfft(every, size), log_scale
