"""E[f(X)] for any function and any law, with the tails deciding whether it is finite.

This is the expected utility of lesson 9. First the growth of f is compared with the fall of each
tail. If the result is finite, the atoms are summed, and the rest is integrated by the adaptive
rule of `_numerics/quadrature.py`, which gives the reference. On each panel the slope of a
polynomial through the distribution function stands in for the density.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from risktheory._laws.discrete import fewer_edges, merge
from risktheory._laws.inner_interface import Tail
from risktheory._laws.numerical_defaults import COMPUTED, mass_at, nudge, rough_quantiles
from risktheory._laws.risk import Risk
from risktheory._laws.rounding import pull
from risktheory._numerics.checks import Array, Function, warn_inaccurate
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.quadrature import (
    LOBATTO_NODES,
    LOBATTO_WEIGHTS,
    adaptive_integrals,
    lobatto_points,
)

# Values at the nodes, times this matrix, give the slopes there of the polynomial through them.
_POLYNOMIALS = np.linalg.inv(legendre.legvander(LOBATTO_NODES, LOBATTO_NODES.size - 1))
_SLOPES = legendre.legval(LOBATTO_NODES, legendre.legder(_POLYNOMIALS))

_PROBES = np.ldexp(1.0, np.arange(-100, 1000))  # doubling from 8e-31 almost to the largest float
_TINY = 1e-300  # stands in for zero under a logarithm
# The rest are chosen margins. When y doubles, the slope of log f against log y stays the same
# for a power, and doubles for an exponential.
_SAME_SLOPE, _DOUBLED_SLOPE = 0.01, 0.05  # how nearly it must do so
_POWER_DIGITS = 9  # so that a power read as 1.9999999999 counts as 2
_SAME_RATE = 1e-12  # and a rate this close to the tail's counts as equal to it
_PANELS = 100  # the errors of about this many panels may add up
_LEAST_TOLERANCE = 1e-13  # rounding errors would keep the panels from meeting a smaller one
_SAME_POINT = 1e-12  # relative; laws round within 1e-14 of an atom
_FAR_OUT = 1e-12  # a point with more probability beyond it is no sign of a lost tail
_LOST_TAIL = 1e-8  # warn if the last terms are a larger share of the whole than this


class Growth(NamedTuple):
    """How a function behaves far away: like `sign` x^`power`, or like exp(`rate` x)."""

    sign: float  # NaN if the function is not defined there
    power: float = 0.0
    rate: float = 0.0

    def outruns(self, tail: Tail) -> bool:
        return (tail.index < math.inf and self.power >= tail.index) or (
            self.rate > 0 and tail.rate < math.inf and self.rate >= tail.rate * (1 - _SAME_RATE)
        )


def growth(function: Function) -> Growth:
    """Read the growth of f(y) from its last values before y, or f(y), overflows."""
    y = _PROBES.copy()  # a user's function might change its argument
    values = function(y)
    count = int(np.argmin(np.r_[~np.isinf(values), False]))
    if count < 3 or np.isnan(values[count - 3 : count]).any():
        return Growth(math.nan)
    sign = float(np.sign(values[count - 1]))
    before, power = np.diff(np.log2(np.maximum(abs(values[count - 3 : count]), _TINY)))
    if power <= 0 or power - before < _SAME_SLOPE * max(power, 1):
        return Growth(sign, round(float(power), _POWER_DIGITS))
    if abs(power / before - 2) < _DOUBLED_SLOPE:
        return Growth(sign, math.inf, power * math.log(2) / y[count - 2])
    return Growth(sign, math.inf, math.inf if power > 2 * before else 0.0)


def panel_tolerance(risk: Risk) -> float:
    """The error to allow on one panel, as a share of an integral over this law."""
    return max(risk._precision / _PANELS, _LEAST_TOLERANCE)


class Expectations:
    """E[f(X)] for one law and many functions. What was learnt about the law is used again."""

    def __init__(self, risk: Risk) -> None:
        self._risk, self._median = risk, rough_quantiles(risk, 0.5)[0]
        self._known: dict[bytes, Array] = {}

    @cached_property
    def _edges_and_atoms(self) -> tuple[Array, Array, Array]:
        """The panels' edges, and the atoms. One that is not listed is part of its panel's integral.

        Knots that differ from an atom only by rounding become one with it.
        """
        risk, (values, masses) = self._risk, self._risk._atoms
        low = np.array(risk._support[:1])
        # A total may not list the atom at its least value, and no panel would hold that one.
        listed = mass_at(values, masses, pull(low, values, risk._slack))[0]
        unlisted = risk._precision > COMPUTED and np.isfinite(low[0]) and not listed
        if unlisted and not risk._is_discrete and (first := risk._cdf(low))[0] > 0:
            values, masses = merge(np.r_[low, values], np.r_[first, masses])
        if risk._is_discrete or not values.size:
            return values if risk._is_discrete else risk._knots, values, masses
        knots = risk._knots
        nearest = values[np.searchsorted(values[:-1] / 2 + values[1:] / 2, knots)]
        on_atom = abs(knots - nearest) <= _SAME_POINT * abs(nearest) + 2 * risk._slack
        edges = np.unique(np.where(on_atom, nearest, knots))
        return fewer_edges(edges, values, masses), values, masses  # the atoms are taken out

    @cached_property
    def _atom_levels(self) -> Array:
        """What `_levels` gives for the atoms alone, in each half, after 0, 1, 2, ... of them."""
        masses = self._edges_and_atoms[2]
        return np.array([np.r_[0, masses.cumsum()], np.r_[-masses[::-1].cumsum()[::-1], 0]])

    def divergence(self, function: Function) -> float:
        """E[f(X)] if it is infinite, NaN if f is not defined far out in a tail, and otherwise 0."""
        risk, total = self._risk, 0.0
        for side, end, tail in zip((-1, 1), risk._support, (risk._left, risk._right), strict=True):
            if math.isinf(end):
                far = growth(lambda y, side=side: function(self._median + side * y))  # type: ignore[misc]
                if math.isnan(far.sign):
                    return math.nan
                if far.outruns(tail):
                    if total == -far.sign * math.inf:
                        raise ValueError(f"The expected utility of {risk} diverges in both tails.")
                    total = far.sign * math.inf
        return total

    @averaging()
    def of(self, function: Function, *, warn: bool = True) -> float:
        """E[f(X)], when `divergence` has found it finite."""
        risk = self._risk

        def rule(left: Array, right: Array) -> Array:
            weights, x = self._weights(left, right), lobatto_points(left, right)
            terms = np.where(weights == 0, 0, weights * function(x.ravel()).reshape(x.shape))
            return terms.sum(axis=1)

        edges, values, masses = self._edges_and_atoms
        areas = masses * function(values) if values.size else np.empty(0)
        if not risk._is_discrete:
            areas = np.r_[areas, adaptive_integrals(rule, edges, panel_tolerance(risk))[1]]
        total = float(areas.sum())
        for side, end in zip((-1, 1), risk._support, strict=True):
            if math.isinf(end):
                beyond, known = _beyond(function, risk, edges, side)
                if known:
                    total += beyond
                elif warn and abs(beyond) > _LOST_TAIL * abs(areas).sum():
                    warn_inaccurate(
                        f"This expected utility depends on a tail of {risk} too small for a float, "
                        "and leaves it out. Put a limit on the risk, or use a less risk-averse "
                        "utility."
                    )
        return total

    def _weights(self, left: Array, right: Array) -> Array:
        """A row for each panel, of a rule for ∫ f(x) dF(x) that needs no density."""
        if (key := left.tobytes() + right.tobytes()) not in self._known:
            levels = self._levels(np.c_[left, lobatto_points(left, right)[:, 1:-1], right])
            self._known[key] = (levels - levels[:, :1]) @ _SLOPES * LOBATTO_WEIGHTS
        return self._known[key]

    def _levels(self, x: Array) -> Array:
        """The cdf along each row, without the atoms. In the upper half it is measured from 1."""
        risk, upper, levels = self._risk, x[:, 0] >= self._median, np.empty_like(x)
        for rows, sign, tail in (~upper, 1, risk._cdf), (upper, -1, risk._sf):
            if rows.any():
                levels[rows] = sign * tail(x[rows].ravel()).reshape(-1, x.shape[1])
        reached = np.searchsorted(self._edges_and_atoms[1], nudge(x) + risk._slack, side="right")
        return levels - self._atom_levels[upper.astype(int)[:, None], reached]


def _beyond(function: Function, risk: Risk, edges: Array, side: int) -> tuple[float, bool]:
    """What lies past the edges, if the tail is a power. If not, the size of the last terms."""
    chance, tail = (risk._sf, risk._right) if side > 0 else (risk._cdf, risk._left)
    last = edges[::side][-2:]
    if tail.index == math.inf:
        chances = chance(last)  # the very last may have underflowed, so the one before counts too
        terms = np.nan_to_num(abs(function(last) * chances))
        return float(terms[chances <= max(chances[-1], _FAR_OUT)].max()), False
    half, whole = function(last[-1] * np.array([0.5, 1]))
    power = np.log2(abs(whole / half)) if whole and half else 0.0
    return float(whole * chance(last)[-1] * tail.index / (tail.index - power)), True
