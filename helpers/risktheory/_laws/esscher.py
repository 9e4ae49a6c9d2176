"""The Esscher transform, or exponential tilt: the density f(x) becomes exp(h x) f(x) / M(h).

Premiums and the simulation of rare ruin both use `tilt`. Most families keep their form, and have
a rule here; that for totals is in `_totals/esscher.py`. `Tilted` serves any other law. It
integrates by parts, so it needs no density, and works in logarithms, since exp(h x) overflows.

See "Tilting the insurer" in lesson 8b, lesson 9b, and Ramos (2014), section 3.2.9.
"""

import math
from functools import cached_property, singledispatch

import numpy as np
from scipy import special

from risktheory._laws.counts import Binomial, NegativeBinomial, Poisson
from risktheory._laws.discrete import Discrete
from risktheory._laws.inner_interface import Tail
from risktheory._laws.integrated_mgf import loses_tail
from risktheory._laws.light_tailed import Exponential, Gamma, Normal
from risktheory._laws.mixture import Mixture
from risktheory._laws.numerical_defaults import COMPUTED, is_long_table, rough_quantiles
from risktheory._laws.phase_type import PhaseType
from risktheory._laws.risk import Risk
from risktheory._laws.scaled_and_limited import Affine, Derived
from risktheory._numerics.checks import Array, Function, warn_inaccurate
from risktheory._numerics.quadrature import LogAreas, integrals

_DEPTH = 700  # tails are followed down to exp(-700) = 1e-304, near the smallest float
_COMPUTED_LEFT_DEPTH = 25  # below about exp(-25) = 1e-11, a computed cdf has few digits
# The first panels end at these multiples of 1 / h from the median. Both ends are chosen margins.
_DISTANCES = 2.0 ** np.arange(-2, 60)
_LOST_TAIL = 18  # warn if the integrand is cut off while above exp(-18) = 1.5e-8 of its peak
_ABOVE_ZERO = 1e-300  # keeps p positive when h rounds to the point where the mgf ends


@singledispatch
def tilt(risk: Risk, h: float) -> Risk:
    """The transform, for an h > 0 at which the mgf is finite."""
    return Tilted(risk, h)


@tilt.register
def _(risk: Gamma, h: float) -> Risk:
    rate = risk._rate - h
    return Exponential(rate=rate) if risk._shape == 1 else Gamma(shape=risk._shape, rate=rate)


@tilt.register
def _(risk: Normal, h: float) -> Risk:
    return risk + h * risk.var()


@tilt.register
def _(risk: Poisson, h: float) -> Risk:
    return Poisson(mean=math.exp(h + math.log(risk._rate))) if risk._rate else risk


@tilt.register
def _(risk: Binomial, h: float) -> Risk:
    return Binomial(n=risk._n, p=special.expit(special.logit(risk._p) + h))


@tilt.register
def _(risk: NegativeBinomial, h: float) -> Risk:
    return NegativeBinomial(size=risk._size, p=-math.expm1(min(h - risk._right.rate, -_ABOVE_ZERO)))


@tilt.register
def _(risk: Discrete, h: float) -> Risk:
    if math.isinf(risk._support[1]):  # the table stops short of the tail
        return Tilted(risk, h)
    values, masses = risk._atoms
    return Discrete(values, tilted_masses(values, masses, h))


def tilted_mean_of_one(risk: Risk, h: float) -> float:
    """The mean of the transform. A long table that holds all its weight needs only a sum."""
    with np.errstate(all="ignore"):
        whole = not isinstance(risk, Affine | Mixture)  # those are tilted through their parts
        if whole and is_long_table(risk) and not loses_tail(risk, h, risk._atoms[0], _LOST_TAIL):
            return float(risk._atoms[0] @ tilted_masses(*risk._atoms, h))
    return tilt(risk, h).mean()


def tilted_masses(values: Array, masses: Array, h: float) -> Array:
    """The probabilities of a table, each multiplied by exp(h x), and scaled to add up to 1."""
    return special.softmax(np.log(masses) + h * (values - values.max()))


@tilt.register
def _(risk: PhaseType, h: float) -> Risk:
    shifted = risk._Q + h * np.eye(len(risk._Q))
    mgfs = np.linalg.solve(-shifted, risk._exits)  # from each phase
    return PhaseType(risk._alpha * mgfs / (risk._alpha @ mgfs), shifted * mgfs / mgfs[:, None])


@tilt.register
def _(risk: Mixture, h: float) -> Risk:
    if risk._integrates_whole:
        return Tilted(risk, h)
    logs = np.log(risk._weights) + [part.log_mgf(h) for part in risk._parts]
    return Mixture([tilt(part, h) for part in risk._parts], special.softmax(logs))


@tilt.register
def _(risk: Affine, h: float) -> Risk:
    return risk._factor * tilt(risk._base, risk._factor * h) + risk._shift


class Tilted(Derived):
    """The transform of any law, by parts: E[e^(hX); X > x] = e^(hx) S(x) + h ∫ e^(hy) S(y) dy.

    Below the median c the same is done with the cdf. Exponents are measured from c.
    """

    def __init__(self, base: Risk, h: float) -> None:
        self._base, self._h, self._centre = base, h, rough_quantiles(base, 0.5)[0]
        c, (low, high) = self._centre, base._support
        steps = _DISTANCES / h
        edges = np.r_[base._knots, c, c - steps, c + steps]
        computed = base._precision > COMPUTED
        if computed:  # such a law is known only as far as its knots
            edges = edges[edges <= base._knots[-1]]
        edges = np.clip(edges, low, high)
        above = np.union1d(edges[edges >= c], c + steps[0])
        left_depth = _COMPUTED_LEFT_DEPTH if computed else _DEPTH
        mirrored = np.union1d(-edges[edges <= c], steps[0] - c)
        with np.errstate(all="ignore"):
            self._up = LogAreas(self._log_above, above, _DEPTH, computed)
            self._down = LogAreas(self._log_mirrored, mirrored, left_depth, computed)
            cut_off = loses_tail(base, h, self._up.edges, _LOST_TAIL)
            middle = np.array([c])
            self._log_total = np.logaddexp(self._upper(middle), np.log(self._lower(middle)))[0]
        if cut_off:
            warn_inaccurate(
                f"At h = {h:g} the Esscher transform of {base} depends on a tail too small for a "
                "float, and leaves it out. Try a smaller h."
            )

    def __repr__(self) -> str:
        return f"esscher_transform({self._base}, {self._h:.10g})"

    def _log_above(self, x: Array) -> Array:
        return self._h * (x - self._centre) + self._base._log_sf(x)

    def _log_below(self, x: Array) -> Array:
        return self._h * (x - self._centre) + np.log(self._base._cdf(x))

    def _log_mirrored(self, x: Array) -> Array:
        return self._log_below(-x)

    def _upper(self, x: Array) -> Array:
        x = np.clip(x, self._centre, self._up.edges[-1])
        return np.logaddexp(self._log_above(x), math.log(self._h) + self._up(x))

    def _lower(self, x: Array) -> Array:
        x = np.clip(x, -self._down.edges[-1], self._centre)
        return np.maximum(np.exp(self._log_below(x)) - self._h * np.exp(self._down(-x)), 0)

    def _log_sf(self, x: Array) -> Array:
        logs, low = np.empty_like(x), x < self._centre
        if low.any():
            logs[low] = np.log1p(-np.minimum(self._lower(x[low]) * np.exp(-self._log_total), 1))
        if not low.all():
            logs[~low] = np.minimum(self._upper(x[~low]) - self._log_total, 0)
        return logs

    def _sf(self, x: Array) -> Array:
        return np.exp(self._log_sf(x))

    def _cdf(self, x: Array) -> Array:
        return 0.0 - np.expm1(self._log_sf(x))

    def _reweight(self, x: Array, values: Array) -> Array:
        with np.errstate(all="ignore"):
            logs = np.log(values) + self._h * (x - self._centre) - self._log_total
            return np.where(values > 0, np.exp(logs), 0.0)

    def _pdf(self, x: Array) -> Array:
        return self._reweight(x, self._base._pdf(x))

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = self._base._atoms
        masses = self._reweight(values, masses)
        return values[masses > 0], masses[masses > 0]

    @cached_property
    def _knots(self) -> Array:
        return np.union1d(self._up.edges, -self._down.edges).clip(*self._support)

    @property
    def _support(self) -> tuple[float, float]:
        return self._base._support

    @property
    def _right(self) -> Tail:
        return Tail(rate=self._base._right.rate - self._h)

    @property
    def _left(self) -> Tail:
        return Tail(rate=self._base._left.rate + self._h)

    def _mean(self) -> float:
        """By parts again: with y = x - c, the slope of y e^(hy) is (1 + hy) e^(hy)."""

        def area(log_tail: Function, edges: Array) -> float:
            def height(x: Array) -> Array:
                return (1 + self._h * (x - self._centre)) * np.exp(log_tail(x) - self._log_total)

            edges = edges.clip(*self._support)
            return integrals(height, edges[:-1], edges[1:]).sum()

        above = area(self._log_above, self._up.edges)
        return self._centre + above - area(self._log_below, -self._down.edges[::-1])

    def _log_mgf(self, r: Array) -> Array:
        logs = self._base._cumulant_function(np.r_[self._h, self._h + r])
        return logs[1:] - logs[0]
