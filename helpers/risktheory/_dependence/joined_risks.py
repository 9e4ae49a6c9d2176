"""What every sum of two risks under a copula has: its support, tails, mean and random draws."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from risktheory._dependence import one_premium
from risktheory._dependence.along_a_curve import AlongACurve
from risktheory._dependence.conditioning import Conditioning
from risktheory._dependence.copula import Copula, Independent, scale_of, with_scale
from risktheory._dependence.margin import Margin, slack_of_sum
from risktheory._laws.inner_interface import Tail
from risktheory._laws.mixture import heaviest
from risktheory._laws.risk import Risk
from risktheory._laws.rounding import tidy
from risktheory._numerics.checks import Array

Method = Conditioning | AlongACurve

_MOST_CANCELLED = 100  # chosen: a limited mean may lose two digits as a difference from its limit


class JoinedRisks(Risk):
    """`method` computes the probabilities, and a subclass decides how to store them."""

    def __init__(self, margins: tuple[Margin, Margin], copula: Copula, method: Method) -> None:
        self._margins, self._copula, self._method = margins, copula, method
        self._risks = margins[0].risk, margins[1].risk
        self._slack = slack_of_sum(*margins)

    def __repr__(self) -> str:
        return f"dependent_sum({list(self._risks)}, {self._copula})"

    @cached_property
    def _support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            low, high = tidy(np.array(self._method.support), self._slack)
        return low, high

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            return self._method.atoms

    @cached_property
    def _right(self) -> Tail:
        return self._tail(1)

    @cached_property
    def _left(self) -> Tail:
        return self._tail(-1)

    def _tail(self, side: int) -> Tail:
        """The heaviest of three ways to be extreme: through one risk, the other, or both."""
        if math.isfinite(self._support[side > 0]):
            return Tail()
        own = [risk._right if side > 0 else risk._left for risk in self._risks]
        opposite = [risk._left if side > 0 else risk._right for risk in self._risks]
        ways = [self._copula._tail_alone(side, own[i], opposite[1 - i]) for i in (0, 1)]
        if isinstance(self._method, AlongACurve) and self._copula.kendall_tau() < 0:
            limits = self._method.limits[::-side]  # where X is extreme, and then where Y is
            ways = [
                way for way, limit in zip(ways, limits, strict=True) if limit == side * math.inf
            ]
        if own[0].rate > 0 and own[1].rate > 0:
            ways.append(with_scale(self._copula._scale_together(side, *map(scale_of, own))))
        return heaviest(ways)

    def _mean(self) -> float:
        if all(min(risk._left.index, risk._right.index) > 1 for risk in self._risks):
            return sum(risk._mean() for risk in self._risks)
        return super()._mean()  # two infinite means have cancelled

    def _limited_mean(self, limit: float) -> float | None:
        least = sum(margin.support[0] for margin in self._margins)
        if least == -math.inf:
            return None
        mean = limit - one_premium.shortfall(*self._margins, self._copula, limit)
        return mean if limit - least < _MOST_CANCELLED * (mean - least) else None

    def _log_mgf(self, r: Array) -> Array:
        if isinstance(self._copula, Independent):
            return self._risks[0]._log_mgf(r) + self._risks[1]._log_mgf(r)
        return self._dependent_log_mgf(r)

    def _dependent_log_mgf(self, r: Array) -> Array:
        return super()._log_mgf(r)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        z, w = special.logit(self._copula.rvs(size, rng)).T
        return np.clip(self._margins[0].quantile(z) + self._margins[1].quantile(w), *self._support)

    def _bracket(self, p: Array) -> tuple[Array, Array]:
        """Amounts below and above each quantile, under any copula, by Boole's inequality."""
        below, above = special.logit(p / 4), -special.logit((1 - p) / 4)
        low, high = (sum(margin.quantile(z) for margin in self._margins) for z in (below, above))
        return np.clip(low, *self._support), np.clip(high, *self._support)
