"""A surplus that is inspected only at the end of each period."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from risktheory import _checks as check
from risktheory._checks import Array, FloatOrArray
from risktheory._laws.adapter import RiskLike, as_risk
from risktheory._laws.risk import Risk
from risktheory._ruin.model import State, SurplusModel, capitals


class DiscreteTime(SurplusModel):
    """The surplus U(n) = u + c n - (S1 + ... + Sn), with independent claims in each period."""

    _memoryless = True

    def __init__(self, claims_per_period: RiskLike, *, premium: float) -> None:
        self._claims = as_risk(claims_per_period)
        self._premium = check.non_negative("premium", premium)

    def __repr__(self) -> str:
        return f"DiscreteTime({self._claims}, premium={self._premium:.10g})"

    @property
    def claims(self) -> Risk:
        """The law of one period's claims."""
        return self._claims

    @property
    def loading(self) -> float:
        """θ, the share by which the premium exceeds expected claims."""
        if (mean := self._claims.mean()) <= 0:
            raise ValueError(f"A loading is a share of expected claims, which here are {mean:g}.")
        return self._premium / mean - 1

    def ruin_on_first_claim(self, u: ArrayLike) -> FloatOrArray:
        """P(S > u + c), the probability of ruin at the end of the first period."""
        return self._claims.sf(capitals(u) + self._premium)

    @property
    def _has_net_profit(self) -> bool:
        return self._premium * (1 - 1e-14) > self._claims.mean()

    @property
    def _never_falls(self) -> bool:
        return self._claims._support[1] <= self._premium

    def _expected_claims(self, horizon: float) -> float:
        return horizon

    def _rounding(self, u: float) -> float:
        return 1e-11 * u + 1e-10 * self._premium

    def _draw(self, state: State, rng: np.random.Generator) -> tuple[Array, Array, State]:
        return np.ones(len(state)), self._claims._sample(len(state), rng), state

    def _ultimate(self, u: Array, **options: Any) -> Array:
        raise self._no_exact_method("an infinite horizon")
