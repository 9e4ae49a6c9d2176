"""The law of X given that X > d, for a cover's payments and for claims reported above d.

Its survival function is P(X > x) / P(X > d). Some families keep their form, and have a rule here.
`Truncated` serves any other law. It divides in logarithms, so d may lie so far in the tail that
P(X > d) is too small for a float. See "Per loss and per payment" in lesson 1b.
"""

import math
from functools import cached_property, singledispatch

import numpy as np
from scipy import special

from risktheory._laws import tails
from risktheory._laws.discrete import Discrete, table
from risktheory._laws.heavy_tailed import Lomax
from risktheory._laws.inner_interface import Tail
from risktheory._laws.light_tailed import Exponential
from risktheory._laws.mixture import Mixture
from risktheory._laws.numerical_defaults import COMPUTED, nudge
from risktheory._laws.risk import CLOSED_FORM_PRECISION, Risk
from risktheory._laws.scaled_and_limited import Derived
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging

_SMALL_SHARE = 1e-100  # chosen: above it, the base's own formulas have 200 decades of tail to spare
_WORTH_REJECTING = 0.02  # 50 draws for each one kept cost about as much as one bisection
_MANY_QUANTILES, _QUANTILE_COST = 10_000, 2000  # of a total; each costs about so many plain draws
_MOST_DRAWS_AT_ONCE = 2**20  # they take 8 MB


def log_share_above(risk: Risk, d: float) -> float:
    """log P(X > d)."""
    with np.errstate(all="ignore"):
        return float(risk._log_sf(np.array([d]))[0])


@singledispatch
def given_above(risk: Risk, d: float) -> Risk:
    """The law of X given X > d, for a d at which `log_share_above` is finite."""
    return risk if d <= risk._support[0] and risk.cdf(d) == 0 else Truncated(risk, d)


@given_above.register
def _(risk: Exponential, d: float) -> Risk:
    return risk + max(d, 0)


@given_above.register
def _(risk: Lomax, d: float) -> Risk:
    if d <= risk._start:
        return risk
    return Lomax(shape=risk._shape, scale=risk._scale + (d - risk._start)) + d


@given_above.register
def _(risk: Discrete, d: float) -> Risk:
    if math.isinf(risk._support[1]):  # the table stops short of the tail
        return Truncated(risk, d)
    values, masses = risk._atoms
    kept = values > nudge(np.array(d)) + risk._slack
    return table(values[kept], masses[kept], risk._slack)


@given_above.register
def _(risk: Mixture, d: float) -> Risk:
    logs = np.log(risk._weights) + [log_share_above(part, d) for part in risk._parts]
    kept = np.flatnonzero(logs > -np.inf)
    parts = [given_above(risk._parts[i], d) for i in kept]
    return Mixture(parts, special.softmax(logs[kept])) if len(parts) > 1 else parts[0]


class Truncated(Derived):
    """Any law, with the part up to a threshold cut off and the rest scaled up."""

    def __init__(self, base: Risk, threshold: float) -> None:
        self._base, self._threshold, self._slack = base, threshold, base._slack
        self._log_share = log_share_above(base, threshold)

    @property
    def _share(self) -> float:
        return math.exp(self._log_share)

    def __repr__(self) -> str:
        return f"({self._base} above {self._threshold:.10g})"

    @cached_property
    def _support(self) -> tuple[float, float]:
        low, high = self._base._support
        values, masses = self._atoms
        with np.errstate(all="ignore"):  # the law starts at an atom if nothing comes before that
            if values.size and self._cdf(values[:1])[0] <= masses[0] * (1 + self._precision):
                return values[0], high
        return max(low, self._threshold), high

    @property
    def _right(self) -> Tail:
        return self._base._right

    @property
    def _precision(self) -> float:
        """A logarithm of size L carries L times the rounding error of a float."""
        return max(self._base._precision, CLOSED_FORM_PRECISION * -self._log_share)

    @property
    def _tail_floor(self) -> float:
        return float(self._scaled_up(np.array(self._base._tail_floor)))

    def _scaled_up(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.exp(np.log(values) - self._log_share)

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = self._base._atoms
        kept = values > nudge(np.array(self._threshold)) + self._slack
        values, masses = values[kept], self._scaled_up(masses[kept])
        return values, masses

    @cached_property
    def _landmarks(self) -> Array:
        with np.errstate(all="ignore"), averaging():
            return np.r_[self._support, tails.landmarks_above(self._base, self._threshold)]

    def _log_sf(self, x: Array) -> Array:
        return np.minimum(self._base._log_sf(np.maximum(x, self._threshold)) - self._log_share, 0)

    def _sf(self, x: Array) -> Array:
        return np.exp(self._log_sf(x))

    def _cdf(self, x: Array) -> Array:
        return 0.0 - np.expm1(self._log_sf(x))

    def _pdf(self, x: Array) -> Array:
        low, high = self._support
        if self._share > _SMALL_SHARE:
            return np.where(x < low, 0.0, self._base._pdf(x) / self._share)
        result = np.zeros_like(x)
        if not self._is_discrete and (inside := (x >= low) & (x < high)).any():
            result[inside] = np.nan_to_num(self._hazard(x[inside]) * self._sf(x[inside]))
        return result

    def _hazard(self, x: Array) -> Array:
        return self._base._hazard(x)

    def _ppf(self, p: Array) -> Array:
        return self._isf(1 - p)

    def _isf(self, q: Array) -> Array:
        low = self._support[0]
        if self._share * q.min() > _SMALL_SHARE:
            return np.maximum(self._base._upper_quantile(self._share * q), low)
        return tails.inverse_log_sf(self, np.log(q), low)

    @property
    def _draw_cost(self) -> float:
        each = self._base._draw_cost + 1
        cost = each / max(self._share, _WORTH_REJECTING)
        if self._base._precision > COMPUTED:
            return max(cost, min(each / max(self._share, _SMALL_SHARE), _QUANTILE_COST))
        return cost

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        costly = self._base._precision > COMPUTED and size > _MANY_QUANTILES
        cheaper = costly and self._base._draw_cost < _QUANTILE_COST * self._share
        if self._share < _WORTH_REJECTING and not cheaper:
            return super()._sample(size, rng)
        kept, missing = [np.empty(0)], size
        while missing > 0:
            count = min(math.ceil(missing / self._share), _MOST_DRAWS_AT_ONCE)
            draws = self._base._sample(count, rng)
            kept.append(draws[draws > nudge(np.array(self._threshold)) + self._slack])
            missing -= kept[-1].size
        return np.concatenate(kept)[:size]

    def _mean(self) -> float:
        low = self._support[0]
        return low + self._stop_loss(np.array([low]))[0]

    def _stop_loss(self, d: Array) -> Array:
        if self._share > _SMALL_SHARE:
            return self._base._expected_excess(d) / self._share
        return super()._stop_loss(d)
