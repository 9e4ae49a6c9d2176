"""The collective and individual models.

Both are sums of independent terms, each a random number N of claims X. A term has the mgf
M_N(log M_X(r)), and its moments follow from that with no grid. Lesson 2 derives them; see also
D. M. Pires, Teoria do Risco, lecture 9 (Universidade Federal de Alfenas, 2025). The probabilities
take more work, which is in `distribution.py`.
"""

import math
import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from numbers import Real

import numpy as np
import scipy
from scipy import special

from risktheory._laws.as_count import as_count
from risktheory._laws.conversion import RiskLike, as_claims, as_risk, as_risks
from risktheory._laws.counts import Binomial, Count
from risktheory._laws.discrete import Discrete
from risktheory._laws.inner_interface import Tail
from risktheory._laws.light_tailed import Normal
from risktheory._laws.mixture import heaviest
from risktheory._laws.risk import NEGLIGIBLE, Risk
from risktheory._numerics import checks as check
from risktheory._numerics.bisection import first_true
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import pointwise
from risktheory._totals.distribution import TotalDistribution
from risktheory._totals.exact_outcomes import Term

_MOST_CLAIMS = 1e8  # a chosen limit: the count multiplies the rounding error of one claim
_MOST_SERIES_ORDER = 100  # a chosen limit; the series divides by k!, and 171! overflows
_MOST_COPIES = 20  # a total repeated more often than this stays one term; a chosen balance
_NARROW = 0.1  # chosen: a count is nearly fixed if its deviation is below this share of its mean
_LEAST_ZERO = 1e-4  # chosen: a P(M = 0) above this leaves 12 digits in 1 - P(M = 0)
_MANY = 2  # chosen: a claim's `_slack` is generous, so this many times E[N] of it covers a total
# A total is drawn as the quantile at a random level if adding up its claims would be slower, and
# would take over a second or so. Both are chosen, and count draws from a formula.
_COSTLY_DRAW, _COSTLY_SAMPLE = 2000, 4e7
_UNSEEN = 0.01  # chosen: n such draws cannot show an error of this over √n in a probability
_NEAR_EDGE = 1e-8  # chosen: where a scipy law's mgf ends is known to better than this share
_ROOT_ROUNDING = 4e-15  # a chosen margin round a root, relative to it


class Total(TotalDistribution):
    """A sum of independent terms. Its moments and its mgf follow exactly from theirs."""

    def __init__(self, terms: list[Term], name: str) -> None:
        if (expected := sum(term.counts.mean() for term in terms)) > _MOST_CLAIMS:
            raise ValueError(
                f"{expected:.3g} expected claims is past the limit of {_MOST_CLAIMS:.0e}."
            )
        live = [t for t in terms if t.counts._support[1] > 0 and any(t.claims._support)]
        self._terms = live or [Term(Binomial(n=1, p=1), Discrete([0], [1]))]
        self._name = name
        self._slack = sum((_MANY * (1 + N._mean()) * X._slack for N, X in live), 0.0)

    def __repr__(self) -> str:
        return self._name

    @cached_property
    def _support(self) -> tuple[float, float]:
        def end(side: int) -> float:
            pairs = ((t.counts._support[side], t.claims._support[side]) for t in self._terms)
            return float(sum(count * size for count, size in pairs if count and size))

        return end(0), end(1)

    @cached_property
    def _right(self) -> Tail:
        return heaviest(map(_right_tail, self._terms))

    @property
    def _left(self) -> Tail:
        return heaviest(term.claims._left for term in self._terms)

    @cached_property
    def _flat_terms(self) -> list[Term]:
        with np.errstate(all="ignore"):
            return [each for term in self._terms for each in _opened(term)]

    def _summands(self, most: int) -> list[Risk]:
        counts = [N._support for N, _ in self._terms]
        if any(low != high for low, high in counts) or sum(high for _, high in counts) > most:
            return []
        return [X for N, X in self._terms for _ in range(int(N._support[1]))]

    def _mean(self) -> float:
        return sum(N._mean() * X._mean() for N, X in self._terms)

    def _variance(self) -> float:
        return sum(
            N._mean() * X._variance() + N._variance() * X._mean() ** 2 for N, X in self._terms
        )

    def _third_cumulant(self) -> float:
        return sum(
            N._mean() * X._third_cumulant()
            + 3 * N._variance() * X._mean() * X._variance()
            + N._third_cumulant() * X._mean() ** 3
            for N, X in self._terms
        )

    def _moment(self, k: float) -> float:
        if not float(k).is_integer() or k > _MOST_SERIES_ORDER:
            return super()._moment(k)
        # Power series of the mgf, which is the sum over j of E[N (N-1) ... (N-j+1)] (M - 1)^j / j!.
        size = int(k) + 1
        factorials = special.factorial(np.arange(size))
        product = np.ones(1)
        for N, X in self._terms:
            claim = np.r_[0, [X._moment(float(j)) for j in range(1, size)]] / factorials
            series = np.zeros(size)
            for coefficient in (N._factorial_moments(size - 1) / factorials)[::-1]:
                series = np.convolve(series, claim)[:size]
                series[0] += coefficient
            product = np.convolve(product, series)[:size]
        return product[-1] * factorials[-1]

    def _log_mgf(self, r: Array) -> Array:
        return sum((N._log_mgf(X._log_mgf(r)) for N, X in self._terms), np.zeros_like(r))

    def _divergence(self, k: float) -> float:
        """The parts show that a moment is finite, with no search for the end of the mgf."""
        return 0.0 if self._has_moment(k) else super()._divergence(k)

    def _has_moment(self, k: float) -> bool:
        return all(
            X._has_moment(k) if isinstance(X, Total) else k < min(X._right.index, X._left.index)
            for term in self._terms
            for X in term
        )

    @property
    def _draw_cost(self) -> float:
        return self._sum_cost + sum(N._draw_cost + 1 for N, _ in self._terms)

    @cached_property
    def _sum_cost(self) -> float:
        return sum(N._sum_cost + N.mean() * X._sum_cost for N, X in self._terms)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        if self._draw_cost > _COSTLY_DRAW and size * self._draw_cost > _COSTLY_SAMPLE:
            with suppress(check.AccuracyWarning, ValueError), warnings.catch_warnings():
                warnings.simplefilter("error", check.AccuracyWarning)  # then the claims are drawn
                with pointwise(False):
                    levels = np.maximum(rng.random(size), NEGLIGIBLE)
                    x = (self._new_quantiles if self._remainder else self._ppf)(levels)
                    if self._distribution(x)[1].max() * math.sqrt(size) < _UNSEEN:
                        return x
        draws = (X._sample_sums(N._sample(size, rng), rng) for N, X in self._terms)
        return sum(draws, np.zeros(size))

    def _sample_sums(self, counts: Array, rng: np.random.Generator) -> Array:
        draws = (X._sample_sums(N._sample_sums(counts, rng), rng) for N, X in self._terms)
        return sum(draws, np.zeros(counts.size))


def _opened(term: Term) -> list[Term]:
    """N accidents of M claims each, as one count of claims: one grid then does the work of many."""
    N, inner = term
    if not isinstance(inner, Total) or isinstance(inner, Count):
        return [term]
    terms, fixed = inner._flat_terms, N._support[0] == N._support[1]
    if N._mean() * sum(M._mean() for M, _ in terms) > _MOST_CLAIMS:
        return [term]
    if fixed and all(M._support[0] == M._support[1] for M, _ in terms):
        return [Term(Binomial(n=round(N._mean() * M._mean()), p=1), X) for M, X in terms]
    if not fixed and not (len(terms) == 1 and _combines_well(N, terms[0].counts)):
        return [term]
    return [Term(as_count(Total([Term(N, M)], f"Compound({N}, {M})")), X) for M, X in terms]


def _combines_well(N: Count, M: Count) -> bool:
    """Whether a random number N of accidents, with M claims each, makes a count that grids suit."""
    # Accidents of nearly one size make ripples, which are sought among claims and not in counts.
    if max(M.std(), 1) < _NARROW * M._mean():
        return False
    # P_N(z) has no digits left at a tiny z = P_M(.), unless N can be zero.
    return N._support[0] == 0 or M._log_pgf(np.array([-1.0]))[0] > math.log(_LEAST_ZERO)


def _right_tail(term: Term) -> Tail:
    """The claims' own tail, unless the count's mgf gives out sooner."""
    tail, ceiling = term.claims._right, term.counts._right.rate
    tail = Tail(min(tail.index, term.counts._right.index), tail.rate)
    if tail.rate == 0 or ceiling == math.inf:
        return tail

    def excess(r: Array) -> Array:  # kept finite for the root finder
        logs = term.claims._cumulant_function(r.ravel()).reshape(r.shape)
        return np.minimum(logs - ceiling, ceiling)

    # Far past the root the claims' mgf may be only a lower bound, which is enough to reject that r.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", check.AccuracyWarning)
        rate = min(tail.rate, ceiling / term.claims._mean())  # by Jensen's inequality
        if rate == tail.rate and excess(near := np.array([rate * (1 - _NEAR_EDGE)]))[0] < 0:
            rate = near[0]  # the claims' mgf may stay finite up to its end, and is slow there
        elif excess(np.array([rate]))[0] >= 0:
            root = scipy.optimize.brentq(
                lambda r: excess(np.array([r]))[0], 0, rate, xtol=NEGLIGIBLE
            )
            low, high = np.array([[1 - _ROOT_ROUNDING], [1 + _ROOT_ROUNDING]]) * root
            rate = min(rate, first_true(lambda r: excess(r) >= 0, low, high, parts=2)[0])
    return Tail(tail.index, float(rate))


class Compound(Total):
    """The collective model: the total of a random number of independent claims.

    S = X₁ + ... + X_N, so E[S] = E[N] E[X] and Var S = E[N] Var X + Var N E[X]². Lesson 2 teaches
    these moments, and lesson 3 the distribution.

    There is no grid to choose. Probabilities are right to about 1e-8, and an `AccuracyWarning`
    says so if they may be off by more than 1e-6.

    Parameters
    ----------
    counts : Risk, scipy law or int
        The number of claims N: a law on 0, 1, 2, ..., such as `Poisson(mean=200)`, or a whole
        number if the count is fixed.
    claims : Risk or scipy law
        The size X of one claim. It cannot be negative, and it is independent of N.

    Examples
    --------
    >>> from risktheory import Exponential, Poisson
    >>> S = Compound(Poisson(mean=200), Exponential(mean=500))
    >>> S.mean(), S.std(), round(S.ppf(0.95))
    (100000.0, 10000.0, 116865)
    >>> Compound(100, Exponential(mean=500)).std()
    5000.0
    """

    def __init__(self, counts: RiskLike | int, claims: RiskLike) -> None:
        self._counts, self._claims = law_of_counts(counts), as_claims(claims)
        term = Term(as_count(self._counts), self._claims)
        shown = int(self._counts.mean()) if isinstance(counts, Real) else self._counts
        super().__init__([term], f"Compound({shown}, {self._claims})")

    @property
    def counts(self) -> Risk:
        """The law of the number of claims."""
        return self._counts

    @property
    def claims(self) -> Risk:
        """The law of one claim."""
        return self._claims


def law_of_counts(counts: RiskLike | int) -> Risk:
    """A fixed count is the law of n policies that all claim."""
    if not isinstance(counts, Real):
        return as_risk(counts)
    if (n := check.non_negative("A fixed number of claims", counts)) % 1:
        raise ValueError(
            f"A fixed number of claims must be a whole number, not {n:.10g}. If {n:.10g} is the "
            f"expected number, give a law such as Poisson(mean={n:.10g})."
        )
    return Binomial(n=int(n), p=1)


def independent_sum(risks: Iterable[RiskLike]) -> Risk:
    """The individual model: the total of independent risks, which need not be alike.

    S = X₁ + ... + Xₙ, so the means add, and so do the variances. Taught in lesson 2.

    Parameters
    ----------
    risks : list of Risk or scipy laws
        One law for each policy. Amounts may be negative. Write `[policy] * 1000` for a thousand
        independent policies with one law: they then cost no more to add than one does.

    Examples
    --------
    >>> from risktheory import Discrete
    >>> independent_sum([Discrete([0, 1], [0.5, 0.5])] * 2).pmf([0, 1, 2]).round(6)
    array([0.25, 0.5 , 0.25])
    """
    given = list(risks) if isinstance(risks, Iterable) else []
    repeats = Counter(map(id, given))
    parts = as_risks({id(law): law for law in given}.values())
    if len(given) == 1:
        return parts[0]
    terms = []
    for part, repeat in zip(parts, repeats.values(), strict=True):
        if isinstance(part, Total) and repeat <= _MOST_COPIES:
            terms += part._terms * repeat
        else:
            terms.append(Term(Binomial(n=repeat, p=1), part))
    total = Total(terms, f"independent_sum({len(given):,} risks)")
    if all(isinstance(part, Normal) for part in parts):
        return Normal(mean=total.mean(), sd=total.std())
    return total
