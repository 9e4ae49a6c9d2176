"""Laws made from one other law: a X + c, -X, limits and deductibles.

Each answers a question about itself by asking its base the matching one: P(aX + c ≤ y) is
P(X ≤ (y - c) / a), and a limit gathers the probability above it into an atom. What has no such
formula, such as the variance under a limit, is an integral of the survival function. See Frees and
others, *Loss Data Analytics*, "Coverage Modifications", and lesson 1.

Any chain of signs, scalings, shifts, limits and deductibles collapses to one `Clipped` of one
`Affine` of at most one `Reflected`. `rounding.py` keeps the atoms in their places on the way.
"""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from risktheory._laws import numerical_defaults, tails
from risktheory._laws.discrete import merge, table
from risktheory._laws.inner_interface import Tail
from risktheory._laws.numerical_defaults import nudge
from risktheory._laws.risk import Risk
from risktheory._laws.rounding import pull, slack_after, tidy
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging, pointwise
from risktheory._numerics.remembered import remembered

_MOST_CANCELLED = 1e3  # chosen: the digits that a mean may lose to a floor far below zero
_PAST_THE_LEVEL = 1e-9  # a chosen share of a level, well above the 1e-12 that quantiles forgive
_HALVINGS = 2.0 ** -np.arange(20)  # chosen: landmarks close in on a limit by these shares


class Derived(Risk):
    """A law that is made from `_base`, and is as discrete and as precise as that is."""

    _base: Risk
    _may_be_a_part = True

    @property
    def _is_discrete(self) -> bool:
        return self._base._is_discrete

    @property
    def _precision(self) -> float:
        return self._base._precision

    @property
    def _tail_floor(self) -> float:
        return self._base._tail_floor

    @property
    def _draw_cost(self) -> float:
        return self._base._draw_cost + 1


class Affine(Derived):
    """The law of factor * X + shift, for a positive factor."""

    def __init__(self, base: Risk, factor: float, shift: float, slack: float = 0.0) -> None:
        self._base, self._factor, self._shift = base, factor, shift
        self._slack = max(slack, slack_after(base._slack, factor, shift))

    def __repr__(self) -> str:
        factor = "" if self._factor == 1 else f"{self._factor:.10g} * "
        shift = f" {'-' if self._shift < 0 else '+'} {abs(self._shift):.10g}" if self._shift else ""
        return f"({factor}{self._base}{shift})"

    def _outer(self, x: Array) -> Array:
        return tidy(self._factor * x + self._shift, self._slack)

    def _inner(self, x: Array) -> Array:
        return (x - self._shift) / self._factor

    def _onto_atoms(self, x: Array) -> Array:
        """`_inner`, but an amount that misses an atom by rounding alone is made to reach it."""
        if not self._slack:
            return self._inner(x)
        if self._is_discrete:  # its atoms may be too many to list, and nothing lies between them
            return self._inner(x + self._slack)
        return pull(self._inner(x), self._base._atoms[0], self._slack / self._factor)

    @cached_property
    def _support(self) -> tuple[float, float]:
        low, high = self._outer(np.array(self._base._support))
        return low, high

    @property
    def _right(self) -> Tail:
        return Tail(self._base._right.index, self._base._right.rate / self._factor)

    @property
    def _left(self) -> Tail:
        return Tail(self._base._left.index, self._base._left.rate / self._factor)

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = self._base._atoms
        return self._outer(values), masses

    @cached_property
    def _landmarks(self) -> Array:
        return self._outer(self._base._landmarks)

    def _cdf(self, x: Array) -> Array:
        return self._base._cdf(self._onto_atoms(x))

    def _sf(self, x: Array) -> Array:
        return self._base._sf(self._onto_atoms(x))

    def _log_sf(self, x: Array) -> Array:
        return self._base._log_sf(self._onto_atoms(x))

    def _pdf(self, x: Array) -> Array:
        return self._base._pdf(self._inner(x)) / self._factor

    def _ppf(self, p: Array) -> Array:
        return self._outer(self._base._ppf(p))

    def _isf(self, q: Array) -> Array:
        return self._outer(self._base._isf(q))

    def _hazard(self, x: Array) -> Array:
        return self._base._hazard(np.maximum(self._inner(x), self._base._support[0])) / self._factor

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._outer(self._base._sample(size, rng))

    def _mean(self) -> float:
        return self._factor * self._base._mean() + self._shift

    def _variance(self) -> float:
        return self._factor**2 * self._base._variance()

    def _third_cumulant(self) -> float:
        return self._factor**3 * self._base._third_cumulant()

    def _moment(self, k: float) -> float:
        return super()._moment(k) if self._shift else self._factor**k * self._base._moment(k)

    def _log_mgf(self, r: Array) -> Array:
        return self._shift * r + self._base._cumulant_function(self._factor * r)

    def _stop_loss(self, d: Array) -> Array:
        return self._factor * self._base._expected_excess(self._inner(d))

    def _affine(self, factor: float, shift: float) -> Risk:
        slack = slack_after(self._slack, factor, shift)
        moved = float(tidy(np.array(factor * self._shift + shift), slack))
        return Affine(self._base, factor * self._factor, moved, slack)

    def __neg__(self) -> Risk:
        return Affine(-self._base, self._factor, 0.0 - self._shift, self._slack)


class Mirrored(Derived):
    """The negative of `_loss`. That does the integrals, as only a right tail is followed far."""

    @property
    @abstractmethod
    def _loss(self) -> Risk: ...

    @cached_property
    def _landmarks(self) -> Array:
        return 0.0 - self._loss._landmarks

    @cached_property
    def _knots(self) -> Array:
        return 0.0 - self._loss._knots[::-1]

    def _mean(self) -> float:
        return 0.0 - self._loss._mean()

    def _variance(self) -> float:
        return self._loss._variance()

    def _third_cumulant(self) -> float:
        return 0.0 - self._loss._third_cumulant()

    def _moment(self, k: float) -> float:
        return (-1) ** int(k) * self._loss._moment(k) if k.is_integer() else super()._moment(k)

    def _log_mgf(self, r: Array) -> Array:
        return self._loss._log_mgf(-r)


class Reflected(Mirrored):
    """The law of -X. Its tails change places, and an atom at x counts in P(-X ≤ -x)."""

    def __init__(self, base: Risk) -> None:
        self._base, self._slack = base, base._slack

    def __repr__(self) -> str:
        return f"(-{self._base})"

    def __neg__(self) -> Risk:
        return self._base

    @property
    def _loss(self) -> Risk:
        return self._base

    @property
    def _support(self) -> tuple[float, float]:
        low, high = self._base._support
        return 0.0 - high, 0.0 - low

    @property
    def _right(self) -> Tail:
        return self._base._left

    @property
    def _left(self) -> Tail:
        return self._base._right

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = self._base._atoms
        return 0.0 - values[::-1], masses[::-1]

    def _onto_atoms(self, x: Array) -> Array:
        """Twice the usual reach, so that `_pmf` and the base agree on whether x is an atom."""
        reach = 2 * (self._slack + np.where(np.isfinite(x), nudge(x) - x, 0))
        return pull(x, self._atoms[0], reach)

    def _cdf(self, x: Array) -> Array:
        x = self._onto_atoms(x)
        inside = np.minimum(self._base._sf(-x) + self._pmf(x), 1)
        return np.where(x >= self._support[1], 1.0, inside)

    def _sf(self, x: Array) -> Array:
        x = self._onto_atoms(x)
        inside = np.maximum(self._base._cdf(-x) - self._pmf(x), 0)
        return np.where(x >= self._support[1], 0.0, inside)

    def _pdf(self, x: Array) -> Array:
        return self._base._pdf(-x)

    def _ppf(self, p: Array) -> Array:
        """Where X has a gap at this level, the quantile of -X comes from the gap's other end."""
        result = 0.0 - self._base._isf(p)
        beyond = 0.0 - self._base._isf(p - _PAST_THE_LEVEL * np.minimum(p, 1 - p))
        if (unsure := beyond < result).any():
            ends = beyond[unsure], result[unsure]
            result[unsure] = numerical_defaults.quantile(self, p[unsure], *ends)
        return result

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return 0.0 - self._base._sample(size, rng)


def clip(base: Risk, low: float, high: float, slack: float = 0.0) -> Risk:
    """The law of X, raised to `low` if it is below and cut to `high` if it is above."""
    least, most = np.clip(base._support, low, high)
    slack = max(slack, base._slack)
    if most <= nudge(least) + slack:
        return table(np.array([least]), np.ones(1), slack)
    return _clipped(base, least, most, slack)


def _clipped(base: Risk, low: float, high: float, slack: float) -> Risk:
    return (ClippedGain if is_gain(base) else Clipped)(base, low, high, slack)


def is_gain(risk: Risk) -> bool:
    """Whether this is made from -X, so that its left tail is the one with the digits."""
    return isinstance(risk._base if isinstance(risk, Affine) else risk, Mirrored)


class Clipped(Derived):
    """A law with the mass beyond each bound gathered into an atom on it."""

    def __init__(self, base: Risk, low: float, high: float, slack: float) -> None:
        self._base, self._low, self._high, self._slack = base, low, high, slack

    def __repr__(self) -> str:
        text, (low, high) = repr(self._base), self._base._support
        text = f"max({text}, {self._low:.10g})" if self._low > low else text
        return f"min({text}, {self._high:.10g})" if self._high < high else text

    @property
    def _support(self) -> tuple[float, float]:
        return self._low, self._high

    @property
    def _right(self) -> Tail:
        return self._base._right if self._high == math.inf else Tail()

    @property
    def _left(self) -> Tail:
        return self._base._left if self._low == -math.inf else Tail()

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = self._base._atoms
        low, high = nudge(np.array(self._support)) + self._base._slack
        inside = (values > low) & (values <= high)
        values = pull(values, np.array([self._high]), self._base._slack)
        with np.errstate(all="ignore"), pointwise(False):
            ends = self._base._cdf(np.array([self._low])), self._base._sf(np.array([self._high]))
        return merge(np.r_[values[inside], self._support], np.r_[masses[inside], *ends])

    @cached_property
    def _landmarks(self) -> Array:
        with np.errstate(all="ignore"), averaging():
            body = tails.landmarks_above(self._base, self._low)
        finite = body[np.isfinite(body)]
        if self._low == -math.inf and finite.min() >= self._high:  # a limit in the far left tail
            body = np.r_[body, self._high - np.ptp(finite) * _HALVINGS]
        return np.clip(np.r_[body, self._support], self._low, self._high)

    def _between(self, values: Array, x: Array, before: float, after: float) -> Array:
        x = nudge(x) + self._slack
        return np.where(x < self._low, before, np.where(x >= self._high, after, values))

    def _cdf(self, x: Array) -> Array:
        return self._between(self._base._cdf(np.clip(x, *self._support)), x, 0, 1)

    def _sf(self, x: Array) -> Array:
        return self._between(self._base._sf(np.clip(x, *self._support)), x, 1, 0)

    def _log_sf(self, x: Array) -> Array:
        return self._between(self._base._log_sf(np.clip(x, *self._support)), x, 0, -np.inf)

    def _pdf(self, x: Array) -> Array:
        return self._between(self._base._pdf(np.clip(x, *self._support)), x, 0, 0)

    def _ppf(self, p: Array) -> Array:
        return np.clip(self._base._ppf(p), *self._support)

    def _isf(self, q: Array) -> Array:
        return np.clip(self._base._isf(q), *self._support)

    def _hazard(self, x: Array) -> Array:
        return self._base._hazard(x)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return np.clip(self._base._sample(size, rng), *self._support)

    def _mean(self) -> float:
        if self._high == math.inf:
            mean = self._low + self._base._expected_excess(np.array([self._low]))[0]
            return mean if -self._low <= _MOST_CANCELLED * abs(mean) else super()._mean()
        quick = self._quick_mean
        return super()._mean() if quick is None else quick

    @remembered
    def _quick_mean(self) -> float | None:
        return self._base._limited_mean(self._high) if self._low <= self._base._support[0] else None

    def _stop_loss(self, d: Array) -> Array:
        return self._base._expected_excess(d) if self._high == math.inf else super()._stop_loss(d)

    def _affine(self, factor: float, shift: float) -> Risk:
        slack = slack_after(self._slack, factor, shift)
        low, high = tidy(factor * np.array(self._support) + shift, slack)
        return _clipped(self._base._affine(factor, shift), low, high, slack)

    def _clip(self, low: float, high: float) -> Risk:
        least, most = np.clip(self._support, low, high)
        return clip(self._base, least, most, self._slack)

    def __neg__(self) -> Risk:
        return _clipped(-self._base, 0.0 - self._high, 0.0 - self._low, self._slack)


class ClippedGain(Mirrored, Clipped):
    """The same for -X."""

    @cached_property
    def _loss(self) -> Risk:
        return -self
