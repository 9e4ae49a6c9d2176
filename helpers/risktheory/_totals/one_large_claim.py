"""Very far in a heavy tail, where one claim makes the total large and no grid is needed.

There P(S > x) is close to E[N] P(X > x - m), where m is the mean total of the claims that come
with the large one. This is used only where what it leaves out, the spread of those other claims
and the chance of several large ones, is shown to be too small to matter.
"""

import math

import numpy as np
from numpy.typing import NDArray

from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._numerics.checks import Array
from risktheory._totals.exact_outcomes import Term

# All are chosen.
_PRECISION = 1e-7  # the relative error that each thing left out may cause
_RARE = 1e-9  # the chance of one large claim must be below this
_FIRST_LARGE = 1e3  # and the total above this many typical totals
_SEVERAL = np.array([2, 3, 5, 10, 30])  # numbers of claims that might share the total equally


class OneLargeClaim:
    """For terms with some heavy claims. `typical` is an amount that the total is often below."""

    def __init__(self, terms: list[Term], typical: float) -> None:
        self._terms, self._others, self._spread = terms, [0.0] * len(terms), typical
        index = min(min(X._right.index, X._left.index) for _, X in terms)
        self._has_mean = index > 1
        companions = [N._others() for N, _ in terms]
        self._possible = all(N._right.rate > 0 for N, _ in terms)  # or many claims may be to blame
        if self._possible and self._has_mean:
            means = [N._mean() * X._mean() for N, X in terms]
            self._others = [
                sum(means) - mean + M._mean() * X._mean()
                for (_, X), M, mean in zip(terms, companions, means, strict=True)
            ]
            counts = zip(terms, companions, strict=True)
            variance = sum(M._variance() * X._mean() ** 2 for (_, X), M in counts)
            if index > 2:
                counts = zip(terms, companions, strict=True)
                variance += sum(max(N._mean(), M._mean()) * X._variance() for (N, X), M in counts)
            self._spread = max(typical, math.sqrt(variance))

    def _any_above(self, x: Array) -> Array:
        result = np.zeros_like(x)
        for (N, X), m in zip(self._terms, self._others, strict=True):
            spent = X._right.rate > 0 and X._precision < COMPUTED  # past its last knot
            if (near := x - m <= (X._knots[-1] if spent else math.inf)).any():
                result[near] += N._mean() * X._sf(x[near] - m)
        return result

    def sf(self, x: Array) -> tuple[NDArray[np.bool_], Array]:
        """Where the formula holds, and its values there."""
        holds = (x > _FIRST_LARGE * self._spread) & self._possible
        if not holds.any():
            return holds, np.empty(0)
        y = x[holds]
        points = np.r_[y + self._spread * np.array([[0], [-1], [1]]), y / _SEVERAL[:, None]]
        value, before, after, *shared = self._any_above(points.ravel()).reshape(points.shape)
        # About their mean, the other claims act only through the tail's curvature.
        change = before + after - 2 * value if self._has_mean else 2 * (before - after)
        good = (value < _RARE) & (abs(change) <= _PRECISION * value)
        good &= (shared ** _SEVERAL[:, None] <= _PRECISION * value).all(axis=0)
        holds[holds] = good
        return holds, value[good]
