"""Thinned and zero-modified counts.

Keeping each claim with probability p turns the generating function P(z) into P(1 - p + p z). Giving
zero the probability p₀ turns it into p₀ + c (P(z) - P(0)), with c = (1 - p₀) / P(N > 0). The named
families keep their form under thinning, and so do their zero-modified versions. See lesson 2b, and
"Zero Truncation or Modification" and "Impact of Deductibles on Claim Frequency" in *Loss Data
Analytics* (Open Actuarial Textbooks).
"""

import math
from functools import cached_property, singledispatch

import numpy as np
import scipy
from scipy import special

from risktheory._laws.combined_counts import MixedCount, mix
from risktheory._laws.counts import (
    Binomial,
    Count,
    FormulaCount,
    NegativeBinomial,
    Poisson,
    TabulatedCount,
)
from risktheory._laws.discrete import merge
from risktheory._laws.esscher import tilt
from risktheory._laws.generating_functions import floored, log_average
from risktheory._laws.inner_interface import Tail, Transform
from risktheory._laws.risk import NEGLIGIBLE, Risk
from risktheory._numerics import logarithms
from risktheory._numerics.checks import Array, Function
from risktheory._numerics.quadrature import gauss_points

_LEAST_PLAIN, _MOST_PLAIN = 0.1, 100  # chosen: bounds on the largest P(z), and on its logarithm
_CANCELS = 1e-3  # a chosen bound on log(P(z) / P(0)), below which P(z) - P(0) loses three digits
_WORTH_REJECTING = 0.1  # a chosen P(N > 0), above which zeros are drawn and thrown away

# Thinning a table.
_RUN = 128  # neighbouring values that are thinned together; a chosen balance
_DEPTH = -math.log(NEGLIGIBLE)  # binomial probabilities are followed down to exp(-668)
_MOST_BINOMIALS = 3e7  # a chosen limit on the work, of some seconds


def _at(function: Function, x: float) -> float:
    with np.errstate(all="ignore"):
        return float(function(np.array([x], float))[0])


def _no_claims() -> Count:
    return TabulatedCount(np.zeros(1), np.ones(1), Tail())


@singledispatch
def thin(count: Count, p: float) -> Count:
    """The number of claims left when each is kept with probability p."""
    low, high = count._support
    if low == high:
        return Binomial(n=int(low), p=p)
    return count if p == 1 else Thinned(count, p) if p else _no_claims()


@thin.register
def _(count: Poisson, p: float) -> Count:
    return Poisson(mean=p * count._rate)


@thin.register
def _(count: Binomial, p: float) -> Count:
    return Binomial(n=count._n, p=p * count._p)


@thin.register
def _(count: NegativeBinomial, p: float) -> Count:
    return count._with_odds(p * count._odds)


@thin.register
def _(count: MixedCount, p: float) -> Count:
    return mix([thin(N, p) for N in count._counts], count._shares)


def zero_modified(count: Count, p0: float) -> Count:
    """The count with P(N = 0) = p0, and its other probabilities in proportion."""
    if p0 < 1 and _at(count._sf, 0) < NEGLIGIBLE:
        raise ValueError(
            f"{count} is always zero, or too nearly so for a float, so it has no other "
            "probabilities to scale up. Start from a count with a positive mean."
        )
    return _reweighted(count, p0, 1 - p0)


def _reweighted(count: Count, none: float, some: float) -> Count:
    """The same, with both P(N = 0) and P(N > 0) given, since either may be tiny."""
    if some == 0:
        return _no_claims()
    if isinstance(count, ZeroModified):
        count = count._base
    if isinstance(count, MixedCount):  # part by part, since a large P(0) would swamp P(z) - P(0)
        weights = count._shares * [_at(N._sf, 0) for N in count._counts]
        kept = np.flatnonzero(weights > NEGLIGIBLE * weights.max())
        return mix([_reweighted(count._counts[i], none, some) for i in kept], weights[kept])
    if type(count) is TabulatedCount:
        values, masses = count._atoms
        masses = some * masses[values > 0] / masses[values > 0].sum()
        return TabulatedCount(np.r_[0, values[values > 0]], np.r_[none, masses], count._right)
    return ZeroModified(count, none, some)


class ZeroModified(FormulaCount):
    """A count whose probabilities above zero are those of `base`, times one factor."""

    def __init__(self, base: Count, none: float, some: float) -> None:
        self._base, self._none, self._some = base, none, some
        self._base_none, self._base_some = _at(base._cdf, 0), _at(base._sf, 0)
        self._factor = some / self._base_some
        self._log_base_none = _at(base._log_pgf, -1) if base._support[0] == 0 else -math.inf

    def __repr__(self) -> str:
        return f"{self._base}.zero_modified({self._none:.10g})"

    @cached_property
    def _support(self) -> tuple[float, float]:
        return 0.0 if self._none else self._others()._support[0] + 1, self._base._support[1]

    @property
    def _right(self) -> Tail:
        return self._base._right

    @property
    def _precision(self) -> float:
        return self._base._precision

    def _modify(self, logs: Transform) -> Transform:
        """Turns the base's log P(z) into this law's."""
        logs, zero = floored(logs), self._log_base_none
        result = np.empty_like(logs)
        above = logs.real >= zero  # the larger of P(z) and P(0) is factored out of their difference
        result[above] = logs[above] + logarithms.log(-special.expm1(zero - logs[above]))
        result[~above] = zero + logarithms.log(special.expm1(logs[~above] - zero))
        if not np.iscomplexobj(logs):  # only rounding can put P(z) below P(0)
            result[~above] = -np.inf
        result = floored(result - math.log(self._base_some))
        gain = special.expm1(logs) / self._base_some
        return self._with_zero(np.where(abs(gain) < 1 / 2, logarithms.log1p(gain), result))

    def _with_zero(self, logs: Transform) -> Transform:
        """Mixes a zero into the truncated law's log P(z)."""
        if not self._none:
            return logs
        return log_average(np.array([np.zeros_like(logs), logs]), np.r_[self._none, self._some])

    def _log_pgf(self, w: Transform) -> Transform:
        logs = self._base._log_pgf(w)
        if np.iscomplexobj(logs) and logs.real.max(initial=0) < _MOST_PLAIN:
            # An FFT needs only the digits of the largest value, so the plain formula may do.
            gain = special.expm1(logs) * (self._some / self._base_some)
            if gain.real.max(initial=-1) > _LEAST_PLAIN - 1:
                return floored(logarithms.log1p(gain))
        return self._modify(logs)

    def _log_mgf(self, r: Array) -> Array:
        logs = self._base._log_mgf(r)
        result = self._modify(logs)
        # For a small z, P(z) - P(0) is the integral of P', which is E[N] times the others'.
        if (small := (r < -1) & (logs - self._log_base_none < _CANCELS)).any():
            shares, weights = (each[0] for each in gauss_points(np.zeros(1), np.ones(1)))
            others = self._others()
            slopes = np.array([others._log_mgf(r[small] + math.log(t)) for t in shares])
            scale = math.log(self._base._mean() / self._base_some)
            result[small] = self._with_zero(scale + r[small] + log_average(slopes, weights))
        return result

    def _others(self) -> Count:
        return self._base._others()

    def _panjer(self) -> None:
        return None

    def _at_most(self, k: Array) -> Array:
        if self._base_none < 1 / 2:
            between = self._base._cdf(k) - self._base_none
        else:
            between = self._base_some - self._base._sf(k)
        return np.clip(self._none + self._factor * between, self._none, 1)

    def _more_than(self, k: Array) -> Array:
        return self._some * (self._base._sf(k) / self._base_some)

    def _exactly(self, k: Array) -> Array:
        return np.where(k == 0, self._none, self._factor * self._base._pmf(k))

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = self._base._atoms
        some = values > 0
        return merge(np.r_[0, values[some]], np.r_[self._none, self._factor * masses[some]])

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        if self._base_some < _WORTH_REJECTING:
            return TabulatedCount(*self._atoms, self._right)._sample(size, rng)
        draws, todo = np.zeros(size), np.flatnonzero(rng.random(size) < self._some)
        while todo.size:
            draws[todo] = self._base._sample(todo.size, rng)
            todo = todo[draws[todo] == 0]
        return draws

    # As a mixture of the base and zero, with weights c and 1 - c. The second may be negative.

    def _mean(self) -> float:
        return self._factor * self._base._mean()

    def _variance(self) -> float:
        c, N = self._factor, self._base
        return max(c * N._variance() + (1 - c) * N._mean() * self._mean(), 0.0)

    def _third_cumulant(self) -> float:
        c, N, mean = self._factor, self._base, self._mean()
        gap = N._mean() - mean
        return c * (N._third_cumulant() + 3 * gap * N._variance()) + mean * gap * (gap - mean)

    def _moment(self, k: float) -> float:
        return self._factor * self._base._moment(k)

    def _factorial_moments(self, order: int) -> Array:
        return np.r_[1, self._factor * self._base._factorial_moments(order)[1:]]

    def _stop_loss(self, d: Array) -> Array:
        return self._factor * self._base._expected_excess(d)


@thin.register
def _(count: ZeroModified, p: float) -> Count:
    log_none = _at(count._log_pgf, -p)
    none, some = (
        (count._none, count._some) if p == 1 else (math.exp(log_none), -math.expm1(log_none))
    )
    return _reweighted(thin(count._base, p), none, some if some > NEGLIGIBLE else 0.0)


@tilt.register
def _(risk: ZeroModified, h: float) -> Risk:
    log_none = math.log(risk._none) - risk.log_mgf(h) if risk._none else -math.inf
    return tilt(risk._base, h).zero_modified(math.exp(log_none))


class Thinned(FormulaCount):
    """Any count, thinned. Given that it was n, the number kept is binomial."""

    def __init__(self, base: Count, p: float) -> None:
        self._base, self._p = base, p

    def __repr__(self) -> str:
        return f"{self._base}.thin({self._p:.10g})"

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, self._base._support[1]

    @property
    def _right(self) -> Tail:
        """The mgf ends where 1 - p + p exp(r) reaches the exp of the base's rate."""
        index, rate = self._base._right
        return Tail(index, rate + math.log1p(-math.expm1(-rate) * (1 - self._p) / self._p))

    @property
    def _precision(self) -> float:
        return self._base._precision

    def _log_pgf(self, w: Transform) -> Transform:
        return self._base._log_pgf(self._p * w)

    def _log_mgf(self, r: Array) -> Array:
        return self._base._cumulant_function(Binomial(n=1, p=self._p)._log_mgf(r))

    def _others(self) -> Count:
        return thin(self._base._others(), self._p)

    def _factorial_moments(self, order: int) -> Array:
        return self._base._factorial_moments(order) * self._p ** np.arange(order + 1)

    @cached_property
    def _table(self) -> TabulatedCount:
        """Sums of positive terms, so that small probabilities keep their digits.

        The values n to n + 127 are thinned as n claims plus up to 127 more. So a run of them needs
        only one long row of binomial probabilities, and one convolution.
        """
        (values, masses), p = self._base._atoms, self._p
        runs, starts = np.unique(np.round(values) // _RUN * _RUN, return_index=True)
        spread = np.sqrt(2 * _DEPTH * runs * p * (1 - p)) + 2 / 3 * _DEPTH  # by Bernstein's bound
        lows, highs = np.maximum(runs * p - spread, 0) // 1, np.minimum(runs * p + spread, runs)
        if (highs - lows).sum() > _MOST_BINOMIALS:
            raise ValueError(
                f"{self} takes too many values to list. It still has its moments, its mgf and "
                "draws, and can be the count of a Compound."
            )
        more = np.arange(_RUN)
        pascal = scipy.stats.binom.pmf(more, more[:, None], p)
        kept, shares = [], []
        for n, low, high, mine, weights in zip(
            runs,
            lows,
            highs,
            np.split(values, starts[1:]),
            np.split(masses, starts[1:]),
            strict=True,
        ):
            row = scipy.stats.binom.pmf(np.arange(low, high + 1), n, p)
            shares.append(np.convolve(row, weights @ pascal[np.round(mine - n).astype(int)]))
            kept.append(low + np.arange(shares[-1].size))
        return TabulatedCount(np.concatenate(kept), np.concatenate(shares), self._right)

    @property
    def _atoms(self) -> tuple[Array, Array]:
        return self._table._atoms

    def _at_most(self, k: Array) -> Array:
        return self._table._cdf(k)

    def _more_than(self, k: Array) -> Array:
        return self._table._sf(k)

    def _exactly(self, k: Array) -> Array:
        return self._table._pmf(k)

    def _stop_loss(self, d: Array) -> Array:
        return self._table._expected_excess(d)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        counts = np.round(self._base._sample(size, rng)).astype(np.int64)
        return rng.binomial(counts, self._p).astype(float)

    def _mean(self) -> float:
        return self._p * self._base._mean()

    def _variance(self) -> float:
        return self._p**2 * self._base._variance() + (1 - self._p) * self._mean()

    def _third_cumulant(self) -> float:
        p, N = self._p, self._base
        one_more = (1 - 2 * p) * N._mean() + 3 * p * N._variance()
        return p * (1 - p) * one_more + p**3 * N._third_cumulant()


@thin.register
def _(count: Thinned, p: float) -> Count:
    return thin(count._base, p * count._p)


@tilt.register
def _(risk: Thinned, h: float) -> Risk:
    one = Binomial(n=1, p=risk._p)
    return tilt(risk._base, one.log_mgf(h)).thin(tilt(one, h).mean())
