"""The classical risk model: Poisson arrivals, independent claims and a steady premium."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from risktheory import _checks as check
from risktheory._checks import Array, FloatOrArray, elementwise
from risktheory._laws.adapter import RiskLike, as_claims
from risktheory._laws.risk import Risk
from risktheory._numerics import integrals
from risktheory._ruin.model import State, SurplusModel, capitals


class CramerLundberg(SurplusModel):
    """The surplus U(t) = u + c t - S(t), where claims arrive as a Poisson process.

    Give the `premium` c for one unit of time, or the `loading` θ in c = (1 + θ) λ E[X].

    Examples
    --------
    >>> from risktheory import Exponential
    >>> model = CramerLundberg(Exponential(mean=10), claim_rate=1, loading=0.1)
    >>> round(model.premium, 6), round(model.ruin_probability(100), 4)
    (11.0, 0.3663)
    """

    _memoryless = True

    def __init__(
        self,
        claims: RiskLike,
        *,
        claim_rate: float,
        loading: float | None = None,
        premium: float | None = None,
    ) -> None:
        risk, rate = as_claims(claims), check.positive("claim_rate", claim_rate)
        if (loading is None) == (premium is None):
            raise ValueError("Give exactly one of loading and premium, as in loading=0.2.")
        if premium is not None:
            self._set(risk, rate, check.positive("premium", premium))
            return
        if (loading := check.number("loading", loading)) <= -1:
            raise ValueError(f"loading must be above -1 to leave any premium, not {loading:g}.")
        if (mean := risk.mean()) in (0, math.inf):
            raise ValueError(f"A loading multiplies the mean claim, here {mean:g}. Give premium=.")
        self._set(risk, rate, (1 + loading) * rate * mean, loading)

    def _set(self, claims: Risk, rate: float, premium: float, loading: float | None = None) -> None:
        self._claims, self._rate, self._premium = claims, rate, premium
        self._mean = claims.mean()
        if loading is None and self._mean == 0:
            loading = math.copysign(math.inf, premium) if premium else 0.0
        elif loading is None:
            loading = premium / (rate * self._mean) - 1
            loading = 0.0 if abs(loading) < 1e-14 else loading  # no profit made of rounding
        self._loading = loading

    def __repr__(self) -> str:
        return (
            f"CramerLundberg({self._claims}, claim_rate={self._rate:.10g}, "
            f"premium={self._premium:.10g})"
        )

    @property
    def claims(self) -> Risk:
        """The law of one claim, X."""
        return self._claims

    @property
    def claim_rate(self) -> float:
        """λ, the expected number of claims in one unit of time."""
        return self._rate

    @property
    def loading(self) -> float:
        """θ, the share by which the premium exceeds expected claims."""
        return self._loading

    def ruin_on_first_claim(self, u: ArrayLike) -> FloatOrArray:
        """P(X > u + c T): the first claim, at time T, exceeds all that the insurer has by then."""
        income = self._premium / self._rate  # expected, before the first claim

        def one(capital: float) -> float:
            if income == 0 or capital == math.inf:
                return self._claims.sf(capital)
            waits = np.r_[np.arange(0, 50, 0.5), (self._claims._knots - capital) / income]
            edges = np.unique(np.clip(np.r_[waits, -capital / income], 0, 50))
            return integrals(
                lambda t: np.exp(-t) * self._claims._sf(capital + income * t), edges[:-1], edges[1:]
            ).sum()

        return elementwise(lambda flat: np.array([one(each) for each in flat]), capitals(u))

    def quota_share(self, retained: float, *, loading: float) -> CramerLundberg:
        """The model net of a treaty that leaves the insurer the share `retained` of each claim.

        The reinsurer charges its expected payments, plus its own `loading` on them.

        Examples
        --------
        >>> from risktheory import Exponential
        >>> gross = CramerLundberg(Exponential(mean=10), claim_rate=1, loading=0.2)
        >>> gross.quota_share(0.5, loading=0.3)
        CramerLundberg(Exponential(rate=0.2), claim_rate=1, premium=5.5)
        """
        retained = check.probability("retained", retained)
        ceded = (1 - retained) * self._mean if retained < 1 else 0.0
        return self._net(retained * self._claims if retained < 1 else self._claims, ceded, loading)

    def excess_of_loss(self, retention: float, *, loading: float) -> CramerLundberg:
        """The model net of a treaty that pays the part of each claim above `retention`.

        The reinsurer charges its expected payments, plus its own `loading` on them.
        """
        retention = check.non_negative("retention", retention, infinite=True)
        return self._net(self._claims.limit(retention), self._claims.stop_loss(retention), loading)

    def _net(self, kept: Risk, ceded: float, loading: float) -> CramerLundberg:
        if (loading := check.number("The reinsurer's loading", loading)) < -1:
            raise ValueError(f"The reinsurer's loading must be -1 or more, not {loading:g}.")
        if ceded == math.inf:
            raise ValueError(f"{self._claims} has an infinite mean, so the treaty has no price.")
        premium = self._premium - (1 + loading) * self._rate * ceded
        net = CramerLundberg.__new__(CramerLundberg)  # its premium may be zero or less
        net._set(kept, self._rate, 0.0 if abs(premium) < 1e-14 * self._premium else premium)
        return net

    @property
    def _has_net_profit(self) -> bool:
        return self._loading > 0

    @property
    def _never_falls(self) -> bool:
        return self._mean == 0 and self._premium >= 0

    def _expected_claims(self, horizon: float) -> float:
        return self._rate * horizon

    def _draw(self, state: State, rng: np.random.Generator) -> tuple[Array, Array, State]:
        size = len(state)
        return rng.exponential(1 / self._rate, size), self._claims._sample(size, rng), state

    def _ultimate(self, u: Array, **options: Any) -> Array:
        raise self._no_exact_method("an infinite horizon")
