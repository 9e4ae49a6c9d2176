"""Laws for the number of claims.

A count is any law on 0, 1, 2, ... with a probability generating function P and a known tail. It
gives P as log P(1 + w), which stays accurate near w = 0. It also gives the law of the other claims
that come with a given one, `_others`, whose generating function is P'(z) / E[N]. Moments and
stop-loss premiums follow from that law with no sum over k.

The named laws are here, with the parameters of `scipy.stats`. `as_count.py` makes a count of any
other risk, and `modified_counts.py` thins a count or changes its probability of zero. See
*Loss Data Analytics* (Open Actuarial Textbooks), "The (a, b, 0) Class", and lessons 2 and 2b.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
import scipy
from scipy import special

from risktheory._laws.discrete import Discrete
from risktheory._laws.generating_functions import Polynomial, floored, log_average
from risktheory._laws.inner_interface import InnerCount, Tail, Transform
from risktheory._laws.numerical_defaults import nudge, reached
from risktheory._laws.risk import NEGLIGIBLE, Risk
from risktheory._numerics import checks as check
from risktheory._numerics import logarithms
from risktheory._numerics.bisection import first_true
from risktheory._numerics.checks import Array

_LARGEST_COUNT = 1e18  # a chosen finite end for searches on an unbounded law
_MOST_LISTED = 2e7  # the values and their probabilities then take 320 MB
_MOST_RECURSION_STEPS = 2000  # each step rounds, and this many stay within 1e-12
_LEAST_LOG_START = -500.0  # a recursion must start well above the smallest float, exp(-708)
_MOST_STIRLING_ORDER = 20  # a chosen limit; higher moments are summed over the atoms

# Chosen margins for rounding error. The first two are shares of the quantity.
_ROUNDING = 1e-14  # an argument of the pmf this near a whole number is that number
_SAME_MASS = 1e-9  # a probability this near what Panjer's relation predicts satisfies it
_LEAST_TESTED = 1e-12  # so does one this near, but only past the mode, where errors do not grow


class Count(Risk, InnerCount):
    """A law on 0, 1, 2, ..., with what a random sum needs to know about it."""

    @abstractmethod
    def _others(self) -> Count: ...

    @property
    def _is_discrete(self) -> bool:
        return True

    def _factorial_moments(self, order: int) -> Array:
        moments, law = np.ones(order + 1), self
        for j in range(1, order + 1):
            moments[j] = moments[j - 1] * law._mean()
            law = law._others()
        return moments

    def _panjer(self) -> tuple[float, float] | None:
        """Fits the line k p(k) / p(k - 1) = a k + b to the probabilities, and tests it."""
        if self._support[0] > 0:
            return None
        values, masses = self._atoms
        if values[-1] == 0:
            return 0.0, 0.0
        k = np.union1d(values[values > 0], values + 1)
        before, after = self._pmf(k - 1), self._pmf(k)
        a, b = np.linalg.lstsq(np.c_[before, before / k], after)[0]
        slack = np.where(k > values[masses.argmax()], _LEAST_TESTED, 0)
        fits = (abs((a + b / k) * before - after) <= _SAME_MASS * after + slack).all()
        return (a, b) if fits else None


class FormulaCount(Count):
    """A count with formulas for its probabilities at each whole number k."""

    @abstractmethod
    def _at_most(self, k: Array) -> Array: ...

    @abstractmethod
    def _more_than(self, k: Array) -> Array: ...

    @abstractmethod
    def _exactly(self, k: Array) -> Array: ...

    def _inside(self, function: check.Function, x: Array, before: float) -> Array:
        low, high = self._support
        k = np.floor(nudge(x))
        result = np.where(k < low, before, 1.0 - before)
        inside = (k >= low) & (k < min(high, _LARGEST_COUNT))
        result[inside] = function(k[inside])
        return result

    def _cdf(self, x: Array) -> Array:
        return self._inside(self._at_most, x, 0.0)

    def _sf(self, x: Array) -> Array:
        return self._inside(self._more_than, x, 1.0)

    def _pdf(self, x: Array) -> Array:
        return np.zeros_like(x)

    def _pmf(self, x: Array) -> Array:
        k = np.round(x)
        return np.where(abs(x - k) <= _ROUNDING * abs(k), self._exactly(k), 0.0)

    def _ppf(self, p: Array) -> Array:
        ends = np.zeros_like(p), np.full_like(p, min(self._support[1], _LARGEST_COUNT))
        return np.floor(first_true(lambda x: reached(self, np.floor(x), p[:, None]), *ends))

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        ends = np.zeros(1), np.full(1, min(self._support[1], _LARGEST_COUNT))
        first = first_true(lambda x: self._cdf(x) > NEGLIGIBLE, *ends)[0]
        last = first_true(lambda x: self._sf(x) < NEGLIGIBLE, *ends)[0]
        if last - first > _MOST_LISTED:
            raise ValueError(f"{self} takes too many values to list (over 20 million).")
        k = np.arange(round(first), round(last) + 1.0)
        return k, self._exactly(k)

    def _log_mgf(self, r: Array) -> Array:
        return self._log_pgf(np.expm1(r))

    def _moment(self, k: float) -> float:
        if not k.is_integer() or k > _MOST_STIRLING_ORDER:
            return float(self._atoms[1] @ self._atoms[0] ** k)
        stirling = special.stirling2(int(k), np.arange(int(k) + 1))
        return stirling @ self._factorial_moments(int(k))

    def _stop_loss(self, d: Array) -> Array:
        return self._mean() * self._others()._sf(np.floor(nudge(d)) - 1) - d * self._sf(d)


class Poisson(FormulaCount):
    """Poisson count: P(N = k) = exp(-λ) λ^k / k!, for k = 0, 1, 2, ...

    Its mean and its variance are both λ. Taught in lesson 2.

    Parameters
    ----------
    mean : float
        The expected number of claims λ, zero or more.

    Examples
    --------
    >>> round(Poisson(mean=2).pmf(0), 4)
    0.1353
    """

    def __init__(self, *, mean: float) -> None:
        self._rate = check.non_negative("mean", mean)

    def __repr__(self) -> str:
        return f"Poisson(mean={self._rate:.10g})"

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf if self._rate else 0.0

    def _log_pgf(self, w: Transform) -> Transform:
        return self._rate * w

    def _others(self) -> Count:
        return self

    def _panjer(self) -> tuple[float, float]:
        return 0.0, self._rate

    def _at_most(self, k: Array) -> Array:
        return special.pdtr(k, self._rate)

    def _more_than(self, k: Array) -> Array:
        return special.pdtrc(k, self._rate)

    def _exactly(self, k: Array) -> Array:
        logs = special.xlogy(k, self._rate) - self._rate - special.gammaln(k + 1)
        return np.where(k >= 0, np.exp(logs), 0.0)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.poisson(self._rate, size).astype(float)

    _sum_cost = 0.0

    def _sample_sums(self, counts: Array, rng: np.random.Generator) -> Array:
        return rng.poisson(self._rate * counts).astype(float)

    def _mean(self) -> float:
        return self._rate

    _variance = _third_cumulant = _mean


class Binomial(FormulaCount):
    """Binomial count: the number of claims from `n` independent policies.

    P(N = k) = C(n, k) p^k (1 - p)^(n - k), for k = 0, ..., n. The mean is n p, and the variance
    n p (1 - p) is below the mean. Taught in lesson 2.

    Parameters
    ----------
    n : int
        The number of policies. Each claims once or not at all.
    p : float
        The probability that one policy claims.

    Examples
    --------
    >>> Binomial(n=40, p=0.1).var()
    3.6
    """

    def __init__(self, *, n: int, p: float) -> None:
        self._n, self._p = check.whole("n", n), check.probability("p", p)

    def __repr__(self) -> str:
        return f"Binomial(n={self._n}, p={self._p:.10g})"

    @property
    def _support(self) -> tuple[float, float]:
        return float(self._n if self._p == 1 else 0), float(self._n if self._p else 0)

    def _log_pgf(self, w: Transform) -> Transform:
        if self._n == 0:
            return np.zeros_like(w)
        return self._n * floored(logarithms.log1p(self._p * w))

    def _log_mgf(self, r: Array) -> Array:
        far = self._n * np.logaddexp(np.log1p(-self._p), np.log(self._p) + r)
        return np.where(abs(r) < 1, super()._log_mgf(r), far)

    def _others(self) -> Count:
        return Binomial(n=max(self._n - 1, 0), p=self._p)

    def _panjer(self) -> tuple[float, float] | None:
        if self._p == 1:
            return None if self._n else (0.0, 0.0)
        odds = self._p / (1 - self._p)
        return -odds, (self._n + 1) * odds

    def _at_most(self, k: Array) -> Array:
        return special.betaincc(k + 1, self._n - k, self._p)

    def _more_than(self, k: Array) -> Array:
        return special.betainc(k + 1, self._n - k, self._p)

    def _exactly(self, k: Array) -> Array:
        return scipy.stats.binom.pmf(k, self._n, self._p)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.binomial(self._n, self._p, size).astype(float)

    _sum_cost = 0.0

    def _sample_sums(self, counts: Array, rng: np.random.Generator) -> Array:
        return rng.binomial((self._n * counts).astype(np.int64), self._p).astype(float)

    def _mean(self) -> float:
        return self._n * self._p

    def _variance(self) -> float:
        return self._mean() * (1 - self._p)

    def _third_cumulant(self) -> float:
        return self._variance() * (1 - 2 * self._p)


class NegativeBinomial(FormulaCount):
    """Negative binomial count, for claim numbers that vary more than a Poisson count does.

    With r for `size`, P(N = k) = C(k + r - 1, k) p^r (1 - p)^k, for k = 0, 1, 2, ..., as in
    scipy's `nbinom`. The mean is r (1 - p) / p, and the variance is the mean divided by p.
    Give either `size` and `p`, or `mean` and `var`. Examinations write β for (1 - p) / p. Taught
    in lesson 2.

    Parameters
    ----------
    size : float
        Positive, and not always whole. Size 1 gives the geometric law.
    p : float
        Above 0 and at most 1. It equals mean / variance.
    mean : float
        The expected number of claims, above zero.
    var : float
        The variance, which must exceed the mean.

    Examples
    --------
    >>> N = NegativeBinomial(size=3, p=0.25)
    >>> N.mean(), N.var()
    (9.0, 36.0)
    >>> NegativeBinomial(mean=9, var=36)
    NegativeBinomial(size=3, p=0.25)
    """

    def __init__(
        self,
        *,
        size: float | None = None,
        p: float | None = None,
        mean: float | None = None,
        var: float | None = None,
    ) -> None:
        given = [value is not None for value in (size, p, mean, var)]
        if given == [True, True, False, False]:
            self._size = check.positive("size", size)
            self._p = check.positive("p", check.probability("p", p))
            self._odds = (1 - self._p) / self._p
        elif given == [False, False, True, True]:
            mean, var = check.positive("mean", mean), check.number("var", var)
            if var <= mean:
                raise ValueError(
                    f"A negative binomial's variance exceeds its mean, but var is {var:.10g} and "
                    f"mean is {mean:.10g}. Use Poisson if the two are equal, and Binomial if the "
                    "variance is the smaller."
                )
            self._set_odds(mean / (var - mean) * mean, (var - mean) / mean)
        else:
            raise ValueError(
                "Give either size and p, or mean and var. From a size r and a mean, "
                "p = r / (r + mean)."
            )

    def _set_odds(self, size: float, odds: float) -> None:
        """The odds (1 - p) / p keep their digits when p is near 1, as it is after thinning."""
        self._size, self._odds, self._p = size, odds, 1 / (1 + odds)

    def _with_odds(self, odds: float) -> NegativeBinomial:
        return _negative_binomial(self._size, odds)

    @property
    def _q(self) -> float:
        return self._odds / (1 + self._odds)

    def __repr__(self) -> str:
        return f"NegativeBinomial(size={self._size:.10g}, p={self._p:.10g})"

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf if self._odds else 0.0

    @property
    def _right(self) -> Tail:
        return Tail(rate=math.log1p(1 / self._odds)) if self._odds else Tail()

    def _log_pgf(self, w: Transform) -> Transform:
        logs = -self._size * logarithms.log1p(-self._odds * w)
        return logs if np.iscomplexobj(w) else np.where(self._odds * w < 1, logs, np.inf)

    def _others(self) -> Count:
        return _negative_binomial(self._size + 1, self._odds)

    def _panjer(self) -> tuple[float, float]:
        return self._q, (self._size - 1) * self._q

    def _at_most(self, k: Array) -> Array:
        if self._odds < 1:
            return special.betaincc(k + 1, self._size, self._q)
        return special.betainc(self._size, k + 1, self._p)

    def _more_than(self, k: Array) -> Array:
        if self._odds < 1:
            return special.betainc(k + 1, self._size, self._q)
        return special.betaincc(self._size, k + 1, self._p)

    def _exactly(self, k: Array) -> Array:
        log_of_zero, last = -self._size * math.log1p(self._odds), k.max(initial=0)
        if last <= _MOST_RECURSION_STEPS and log_of_zero > _LEAST_LOG_START:
            # The (a, b, 0) recursion spares an ordinary count the slow import of scipy.stats.
            j = np.arange(last)
            table = np.cumprod(np.r_[math.exp(log_of_zero), self._q * (self._size + j) / (j + 1)])
            return np.where(k >= 0, table[np.maximum(k, 0).astype(int)], 0.0)
        if 0 < self._odds < 1:
            density = scipy.stats.beta.pdf(self._q, np.maximum(k, 0) + 1, self._size)
            return np.where(k >= 0, density * self._p / (self._size + k), 0.0)
        return scipy.stats.nbinom.pmf(k, self._size, self._p)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.negative_binomial(self._size, self._p, size).astype(float)

    _sum_cost = 0.0

    def _sample_sums(self, counts: Array, rng: np.random.Generator) -> Array:
        return rng.poisson(rng.gamma(self._size * counts, self._odds)).astype(float)

    def _mean(self) -> float:
        return self._size * self._odds

    def _variance(self) -> float:
        return self._mean() / self._p

    def _third_cumulant(self) -> float:
        return self._variance() * (2 - self._p) / self._p


def _negative_binomial(size: float, odds: float) -> NegativeBinomial:
    law = NegativeBinomial.__new__(NegativeBinomial)
    law._set_odds(size, odds)
    return law


class Geometric(NegativeBinomial):
    """Geometric count on 0, 1, 2, ...: the negative binomial of size 1.

    With β for `mean`, P(N = k) = β^k / (1 + β)^(k + 1), and the variance is β (1 + β). scipy's
    `geom` starts at 1 instead. Taught in lesson 2.

    Parameters
    ----------
    mean : float
        The expected number of claims β, zero or more.

    Examples
    --------
    >>> N = Geometric(mean=3)
    >>> round(N.pmf(0), 6), N.var()
    (0.25, 12.0)
    """

    def __init__(self, *, mean: float) -> None:
        self._set_odds(1.0, check.non_negative("mean", mean))

    def __repr__(self) -> str:
        return f"Geometric(mean={self._odds:.10g})"

    def _with_odds(self, odds: float) -> NegativeBinomial:
        return Geometric(mean=odds)


class TabulatedCount(Discrete, Count):
    """A table of whole numbers, used as a count. `right` is the tail that it may stop short of."""

    def __init__(self, values: Array, masses: Array, right: Tail) -> None:
        self._tabulate(values, masses)
        self._tail = right

    @property
    def _right(self) -> Tail:
        return self._tail

    @cached_property
    def _given_some(self) -> Polynomial:
        some = self._values > 0
        return Polynomial(self._values[some], self._masses[some] / self._masses[some].sum())

    def _log_pgf(self, w: Transform) -> Transform:
        if self._values[-1] == 0:
            return np.zeros_like(w)
        logs = self._given_some.log_at(w)
        if self._values[0] > 0:
            return logs
        shares = np.array([self._masses[0], self._above[1]])
        return log_average(np.array([np.zeros_like(w), logs]), shares)

    def _others(self) -> Count:
        if self._values[-1] == 0:
            return self
        return TabulatedCount(self._values - 1, self._values * self._masses, self._tail)
