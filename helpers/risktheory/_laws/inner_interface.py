"""The underscore members of a law that code outside `_laws/` may call or override.

`Risk`'s public methods check their arguments and settle the edge cases, which is too slow inside
an integral or a simulation. The other subjects call the members below instead. Any other
underscore member of a law is private to the folder that defines it.

The caller of any of these sees to it that

- an array argument is a flat array of floats, with no NaN;
- numpy's warnings are off, as they are within `checks.elementwise`, since formulas rely on
  log(0) = -inf and exp(1000) = inf;
- neither the argument nor the result is changed in place, since results may be cached;
- whatever the member's own docstring assumes is true. Nothing is checked again.

A law never changes once it is made. `Risk` has a default for every member of `InnerRisk` but
`_support`, `_cdf`, `_sf` and `_pdf`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from risktheory._numerics.checks import Array

Transform: TypeAlias = NDArray[Any]  # real or complex


class Tail(NamedTuple):
    """How fast one tail of a law falls. This, and no integral, decides what is finite."""

    # Moments of order below `index` are finite, and so is the mgf below `rate`.
    index: float = math.inf  # type: ignore[assignment]
    rate: float = math.inf  # zero for a heavy tail


class InnerRisk(ABC):
    """What every `Risk` offers."""

    # What the law is like. These assume nothing.

    _slack: float  # how far a shift may have moved an atom: see `rounding.py`

    @property
    @abstractmethod
    def _support(self) -> tuple[float, float]:
        """The least and greatest possible values, infinite where there is no bound."""

    @property
    @abstractmethod
    def _right(self) -> Tail:
        """The right tail. Ask this before asking for a moment, the mgf or a stop-loss premium."""

    @property
    @abstractmethod
    def _left(self) -> Tail:
        """The left tail, as the right tail of -X."""

    @property
    @abstractmethod
    def _is_discrete(self) -> bool:
        """Whether all the probability is in atoms."""

    @property
    @abstractmethod
    def _precision(self) -> float:
        """The relative accuracy of `_sf`: integrals of it need not aim higher."""

    @property
    @abstractmethod
    def _tail_floor(self) -> float:
        """Below this `_sf` may lack atoms that were too rare to list. Zero if it lacks none."""

    @property
    @abstractmethod
    def _atoms(self) -> tuple[Array, Array]:
        """The values that have positive probability, in order, and their probabilities.

        Where there are too many to list, the table stops short, or a ValueError says so.
        """

    @property
    @abstractmethod
    def _landmarks(self) -> Array:
        """Points that show where the mass lies, and where the distribution function breaks.

        They come in any order, and may repeat or be infinite.
        """

    @property
    @abstractmethod
    def _knots(self) -> Array:
        """Finite, rising edges of panels that cover the law, with a smooth cdf and sf on each."""

    @property
    @abstractmethod
    def _areas_between_knots(self) -> Array:
        """A row for each of those panels: the sf at Gauss's points, times their weights."""

    @abstractmethod
    def _summands(self, most: int) -> Sequence[InnerRisk]:
        """The terms, if this is a sum of a fixed number of at most `most` risks; else none."""

    # Probabilities. Any x will do: outside the support, or infinite.

    @abstractmethod
    def _cdf(self, x: Array) -> Array:
        """P(X ≤ x)."""

    @abstractmethod
    def _sf(self, x: Array) -> Array:
        """P(X > x), worked out so that small values keep their digits."""

    @abstractmethod
    def _log_sf(self, x: Array) -> Array:
        """log P(X > x). Some laws carry it on below the smallest float; the rest give -inf."""

    @abstractmethod
    def _pdf(self, x: Array) -> Array:
        """The density without the atoms. Unlike `pdf`, it is zero for a discrete law."""

    @abstractmethod
    def _pmf(self, x: Array) -> Array:
        """P(X = x), where an x within rounding of an atom counts as that atom."""

    @abstractmethod
    def _ppf(self, p: Array) -> Array:
        """The smallest x with P(X ≤ x) ≥ p. Assumes at least one p, and 0 < p < 1."""

    @abstractmethod
    def _isf(self, q: Array) -> Array:
        """The smallest x with P(X > x) ≤ q. Assumes at least one q, and 0 < q < 1."""

    @abstractmethod
    def _divergence(self, k: float) -> float:
        """The value of an infinite moment of order k, or 0 if that moment is finite."""

    # Expectations that assume a finite answer. Otherwise they may return any number at all.

    @abstractmethod
    def _mean(self) -> float:
        """E[X]. Assumes that both tails have an index above 1."""

    @abstractmethod
    def _variance(self) -> float:
        """Var X. Assumes that both tails have an index above 2."""

    @abstractmethod
    def _third_cumulant(self) -> float:
        """E[(X - E[X])³]. Assumes that both tails have an index above 3."""

    @abstractmethod
    def _moment(self, k: float) -> float:
        """E[X^k]. Assumes a float k > 0 below both indices, and whole if X can be negative."""

    @abstractmethod
    def _log_mgf(self, r: Array) -> Array:
        """log E[exp(rX)]. Assumes r ≠ 0 and -`_left.rate` < r < `_right.rate`."""

    @abstractmethod
    def _stop_loss(self, d: Array) -> Array:
        """E[(X - d)+]. Assumes at least one d, all inside the support, and `_right.index` > 1."""

    @abstractmethod
    def _limited_mean(self, limit: float) -> float | None:
        """E[min(X, limit)], if there is a quicker way than the area under `_sf`; else None."""

    # `_log_mgf` and `_stop_loss` again, with the edge cases settled. Do not override these.

    @abstractmethod
    def _cumulant_function(self, r: Array) -> Array:
        """`_log_mgf` for any finite r: inf where the mgf diverges."""

    @abstractmethod
    def _expected_excess(self, d: Array) -> Array:
        """`_stop_loss` for any d: inf where it diverges."""

    # Random draws.

    @abstractmethod
    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        """`size` independent draws. Assumes that they fit in memory."""

    @abstractmethod
    def _sample_sums(self, counts: Array, rng: np.random.Generator) -> Array:
        """For each count, the sum of that many draws. Assumes at least one count, all whole."""

    @property
    @abstractmethod
    def _draw_cost(self) -> float:
        """Roughly the time of one draw, where one from a formula of numpy's counts as 1."""

    @property
    @abstractmethod
    def _sum_cost(self) -> float:
        """The same for each draw in `_sample_sums`: zero if a sum is drawn in one go."""


class InnerCount(InnerRisk):
    """What a `Count`, a law on 0, 1, 2, ..., offers besides. `as_count` makes one."""

    @abstractmethod
    def _log_pgf(self, w: Transform) -> Transform:
        """log E[(1 + w)^N]. Taking z - 1 for z keeps the digits that a large mean multiplies.

        Assumes that the series converges. `w` may be complex.
        """

    @abstractmethod
    def _others(self) -> InnerCount:
        """The number of other claims, seen from one of them. E[N] times its pgf is N's pgf'.

        Assumes a finite mean.
        """

    @abstractmethod
    def _factorial_moments(self, order: int) -> Array:
        """E[N (N - 1) ... (N - j + 1)] for j = 0, ..., order. Assumes that they are finite."""

    @abstractmethod
    def _panjer(self) -> tuple[float, float] | None:
        """The a and b for which P(N = n) = (a + b / n) P(N = n - 1) from n = 1 on, if any."""


class InnerNamed(InnerRisk):
    """What a `Named` law, a continuous one given by keyword parameters, offers besides."""

    _parameters: dict[str, float]  # the constructor's keywords

    @abstractmethod
    def _log_pdf(self, x: Array) -> Array:
        """The log density. Assumes that x is finite and within the support."""


class InnerPhaseType(InnerRisk):
    """What a `PhaseType` offers besides. `recognise` makes one.

    Unlike `alpha`, `Q` and `exit_rates`, these leave out the phases that are never visited.
    """

    _alpha: Array  # the probability of starting in each phase
    _Q: Array  # the rates of moving between phases
    _exits: Array  # the rates of absorption, which may be known better than Q's row sums
