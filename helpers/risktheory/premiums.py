"""Premium principles: rules that put a price on a risk.

Each takes any `Risk` or frozen scipy law, and returns inf for a risk that it cannot price.
The definitions follow Ramos (2014), section 3.2.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy

from risktheory import _checks as check
from risktheory import distortions
from risktheory._laws.adapter import RiskLike, as_risk
from risktheory._laws.generic import snap
from risktheory._laws.risk import Risk
from risktheory._numerics import first_true
from risktheory._pricing.distorted import distorted_mean
from risktheory._pricing.esscher import tilt, tilted_mean
from risktheory._pricing.functions import UserFunction
from risktheory._pricing.indifference import Decision

__all__ = [
    "distortion",
    "esscher",
    "esscher_transform",
    "expected_value",
    "exponential",
    "maximal_loss",
    "maximum_acceptable",
    "net",
    "percentile",
    "proportional_hazard",
    "standard_deviation",
    "top_down",
    "variance",
    "zero_utility",
]


def net(risk: RiskLike) -> float:
    """E[X], the pure premium.

    Examples
    --------
    >>> from risktheory import Discrete
    >>> net(Discrete([0, 1000], [0.9, 0.1]))
    100.0
    """
    return as_risk(risk).mean()


def expected_value(risk: RiskLike, loading: float) -> float:
    """(1 + loading) E[X].

    Examples
    --------
    >>> from risktheory import Exponential
    >>> expected_value(Exponential(mean=200), 0.25)
    250.0
    """
    return (1 + check.non_negative("loading", loading)) * net(risk)


def variance(risk: RiskLike, alpha: float) -> float:
    """E[X] + alpha Var X. The unit of `alpha` is one over the unit of money.

    Examples
    --------
    >>> from risktheory import Normal
    >>> variance(Normal(mean=100, sd=20), 0.01)
    104.0
    """
    return _loaded(as_risk(risk), alpha, Risk.var)


def standard_deviation(risk: RiskLike, alpha: float) -> float:
    """E[X] + alpha σ(X).

    Examples
    --------
    >>> from risktheory import Normal
    >>> standard_deviation(Normal(mean=100, sd=20), 0.5)
    110.0
    """
    return _loaded(as_risk(risk), alpha, Risk.std)


def _loaded(risk: Risk, alpha: float, spread: Callable[[Risk], float]) -> float:
    if (alpha := check.non_negative("alpha", alpha)) == 0:
        return risk.mean()
    return math.inf if (size := spread(risk)) == math.inf else risk.mean() + alpha * size


def exponential(risk: RiskLike, alpha: float) -> float:
    """log E[exp(alpha X)] / alpha: the price that a risk aversion of `alpha` sets.

    Examples
    --------
    >>> from risktheory import Lognormal, Normal
    >>> exponential(Normal(mean=100, sd=20), 0.01), exponential(Lognormal(mu=0, sigma=1), 0.01)
    (102.0, inf)
    """
    risk, alpha = as_risk(risk), check.non_negative("alpha", alpha)
    if alpha == 0:
        return risk.mean()
    if alpha >= risk._right.rate:
        return math.inf
    return _finite(lambda: risk.log_mgf(alpha) / alpha)


def esscher(risk: RiskLike, h: float) -> float:
    """E[X exp(hX)] / E[exp(hX)], the mean of the Esscher transform.

    Examples
    --------
    >>> from risktheory import Exponential
    >>> esscher(Exponential(rate=1), 0.5)
    2.0
    """
    risk, h = as_risk(risk), check.non_negative("h", h)
    if h == 0:
        return risk.mean()
    return math.inf if h >= risk._right.rate else _finite(lambda: tilted_mean(risk, h))


def _finite(compute: Callable[[], float]) -> float:
    """A premium that the tail has shown to be finite."""
    try:
        premium = compute()
    except OverflowError:
        premium = math.inf
    if premium == math.inf:
        check.warn_inaccurate(
            "This premium is finite but too large for a float. "
            "Its parameter is per unit of money: is it far too large?"
        )
    return premium


def esscher_transform(risk: RiskLike, h: float) -> Risk:
    """The risk in which each outcome x is exp(hx) / M(h) times as likely as it was.

    Examples
    --------
    >>> from risktheory import Gamma
    >>> esscher_transform(Gamma(shape=2, rate=3), 1)
    Gamma(shape=2, rate=2)
    """
    risk, h = as_risk(risk), check.non_negative("h", h)
    if h == 0:
        return risk
    if risk.log_mgf(h) == math.inf:
        rate = risk._right.rate
        advice = "Try a smaller h." if rate else "Its tail is heavy: cap it with X.limit(L)."
        raise ValueError(
            f"{risk} has no Esscher transform at h = {h:g}, where its mgf is infinite. {advice}"
        )
    return tilt(risk, h)


def distortion(risk: RiskLike, g: UserFunction) -> float:
    """∫ g(P(X > x)) dx, for one of `rt.distortions` or a function of your own.

    A risk that can be negative loses ∫ (1 - g(P(X > x))) dx over the negative amounts.

    Examples
    --------
    >>> from risktheory import Uniform
    >>> round(distortion(Uniform(low=0, high=1), lambda s: 1 - (1 - s) ** 3), 9)
    0.75
    """
    return distorted_mean(as_risk(risk), g)


def proportional_hazard(risk: RiskLike, rho: float) -> float:
    """∫ P(X > x)^(1 / rho) dx, the risk-adjusted premium with index `rho` ≥ 1.

    Examples
    --------
    >>> from risktheory import Exponential
    >>> round(proportional_hazard(Exponential(mean=1200), 2), 6)
    2400.0
    """
    return distortion(risk, distortions.proportional_hazard(rho))


def zero_utility(risk: RiskLike, utility: UserFunction, wealth: float = 0.0) -> float:
    """The least that an insurer will take: the P at which E[u(wealth + P - X)] = u(wealth).

    Examples
    --------
    >>> from risktheory import Discrete
    >>> round(zero_utility(Discrete([0, 36], [0.5, 0.5]), math.sqrt, wealth=100), 6)
    18.81
    """
    return _indifferent(Decision(as_risk(risk), utility, wealth), Decision.least_for_seller)


def maximum_acceptable(risk: RiskLike, utility: UserFunction, wealth: float = 0.0) -> float:
    """The most that a buyer will pay: the P at which u(wealth - P) = E[u(wealth - X)].

    Examples
    --------
    >>> from risktheory import Discrete
    >>> round(maximum_acceptable(Discrete([0, 36], [0.5, 0.5]), math.sqrt, wealth=100), 6)
    19.0
    """
    return _indifferent(Decision(as_risk(risk), utility, wealth), Decision.most_for_buyer)


def _indifferent(decision: Decision, solve: Callable[[Decision], float]) -> float:
    if decision.aversion is not None:  # wealth cancels, and buyer and seller agree
        return exponential(decision.risk, decision.aversion)
    with np.errstate(all="ignore"):
        return solve(decision)


def percentile(risk: RiskLike, epsilon: float) -> float:
    """The least premium that the loss exceeds with probability at most `epsilon`.

    Examples
    --------
    >>> from risktheory import Uniform
    >>> percentile(Uniform(low=0, high=100), 0.25)
    75.0
    """
    risk, epsilon = as_risk(risk), check.probability("epsilon", epsilon)
    if not 0 < epsilon < 1e-6:
        return risk.ppf(1 - epsilon)
    # 1 - epsilon would round away the digits of so small a number.
    low, high = risk.ppf([1 - 2e-6, 1.0])
    with np.errstate(all="ignore"):

        def enough(x: check.Array) -> np.typing.NDArray[np.bool_]:
            return risk._sf(x.ravel()).reshape(x.shape) <= epsilon * (1 + 1e-12)

        step = low - risk.ppf(0.5) or abs(low) or 1.0
        while low + step < min(high, 1e300) and not enough(np.array([low + step]))[0]:
            step *= 2
        found = first_true(enough, np.array([low]), np.array([min(low + step, high)]))
        return float(snap(found, risk._atoms[0])[0])


def maximal_loss(risk: RiskLike) -> float:
    """The largest possible loss.

    Examples
    --------
    >>> from risktheory import Exponential
    >>> maximal_loss(Exponential(mean=1).limit(3))
    3.0
    """
    return as_risk(risk).support()[1]


@dataclass(frozen=True)
class _TopDown:
    """A portfolio's yearly premium, the capital behind it, and R = |log ε| / capital."""

    premium: float
    capital: float
    adjustment_coefficient: float
    _share: Callable[[Risk], float] = field(repr=False, compare=False)

    def __repr__(self) -> str:
        return (
            f"premium {self.premium:,.6g}, capital {self.capital:,.6g}, "
            f"adjustment coefficient {self.adjustment_coefficient:.4g}"
        )

    def share(self, policy: RiskLike) -> float:
        """One policy's premium. Over independent policies, these add up to the portfolio's."""
        return self._share(as_risk(policy))


def top_down(
    portfolio: RiskLike,
    epsilon: float,
    *,
    dividend: float = 0.0,
    capital: float | None = None,
    method: str = "variance",
) -> _TopDown:
    """The yearly premium that holds ruin to `epsilon` and pays `dividend` times the capital.

    `portfolio` is one year's total claims. Without a `capital`, the one that makes the premium
    lowest is chosen. The "exponential" method keeps Lundberg's bound at `epsilon`; Bühlmann's
    "variance" method approximates it from two moments, and can miss the target.

    Returns an object with `premium`, `capital`, `adjustment_coefficient` and `share(policy)`.

    Examples
    --------
    >>> from risktheory import Exponential, independent_sum
    >>> A, B = Exponential(mean=7), Exponential(mean=3)
    >>> plan = top_down(independent_sum([A] * 10 + [B] * 20), 0.01, dividend=0.02)
    >>> round(plan.premium, 2), round(plan.capital, 2), round(plan.share(A), 4)
    (141.11, 277.73, 7.8125)
    """
    S, dividend = as_risk(portfolio), check.non_negative("dividend", dividend)
    safety = -math.log(check.probability("epsilon", epsilon, ends=False))
    if method not in ("variance", "exponential"):
        raise ValueError(f"method must be 'variance' or 'exponential', not {method!r}.")
    if dividend > 1:
        raise ValueError(
            f"dividend is a fraction of the capital: for {dividend:g}%, divide by 100."
        )
    exact = method == "exponential"
    if not 0 < S.var() < math.inf or (exact and S._right.rate == 0):
        raise ValueError(
            f"The {method} method needs a risk that varies and has a finite "
            f"{'mgf' if exact else 'variance'}, which {S} is not. Cap the claims with X.limit(L)."
        )

    def cost(X: Risk, R: float) -> float:
        return exponential(X, R) if exact else variance(X, R / 2)

    def strain(X: Risk, R: float) -> float:
        """R times the slope of the cost in R. At the best capital it equals the dividend paid."""
        return esscher(X, R) - cost(X, R) if exact else R / 2 * X.var()

    if capital is not None:
        R = safety / check.positive("capital", capital)
    elif dividend == 0:
        raise ValueError("Give a capital or a dividend: free capital would be raised without end.")
    else:
        R = math.sqrt(2 * dividend * safety / S.var())
        if exact:
            R = _balance(lambda r: r * strain(S, r) - dividend * safety, R, S)
    paid = dividend * safety / R

    def share(X: Risk) -> float:
        if (own := cost(X, R)) == math.inf or not paid:
            return own
        return own + paid * strain(X, R) / strain(S, R)

    return _TopDown(cost(S, R) + paid, capital or safety / R, R, share)


def _balance(gap: Callable[[float], float], guess: float, S: Risk) -> float:
    """The root of a gap that is negative at 0 and rises, below the end of the mgf."""
    low, high = 0.0, min(guess, S._right.rate / 2)
    for _ in range(24):
        if gap(high) > 0:
            return float(scipy.optimize.brentq(gap, low, high, xtol=1e-14 * high))
        low, high = high, min(2 * high, (high + S._right.rate) / 2)
    raise ValueError(
        f"At this dividend the premium for {S} keeps falling as the capital shrinks, so no capital "
        "is best. Give a capital, or a lower dividend."
    )
