"""A premium on X + Y as a single integral of the copula, with no table of the sum.

The amounts t with X > t and Y > d - t make an interval of length (X + Y - d)+. Those with X ≤ t and
Y ≤ d - t make one of length (d - X - Y)+. So each expected length is the area under a joint
probability. Both risks must be bounded below.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from risktheory._dependence.copula import Copula
from risktheory._dependence.margin import Margin
from risktheory._numerics.checks import Array
from risktheory._numerics.quadrature import (
    MANY_STEPS,
    adaptive_integrals,
    by_length,
    by_length_of_steps,
)

_CUT_ODDS, _GAP = np.arange(-24.0, 25, 2), 1e-9  # chosen: the first panels, and the error on one


def stop_loss(x: Margin, y: Margin, copula: Copula, d: float) -> float:
    """E[(X + Y - d)+]. Past each end of the integral, one of the two events is certain."""
    between = _area(x, y, d, lambda u, v: np.maximum(1 - u - v + copula.cdf(u, v), 0))
    return between + x.risk.stop_loss(d - y.support[0]) + y.risk.stop_loss(d - x.support[0])


def shortfall(x: Margin, y: Margin, copula: Copula, d: float) -> float:
    """E[(d - X - Y)+]."""
    return _area(x, y, d, lambda u, v: np.asarray(copula.cdf(u, v)))


def _area(x: Margin, y: Margin, d: float, joint: Callable[[Array, Array], Array]) -> float:
    """The integral of a function of P(X ≤ t) and P(Y ≤ d - t), where neither is zero."""
    low, high = x.support[0], d - y.support[0]

    def height(t: Array) -> Array:
        return joint(special.expit(x.log_odds(t)), special.expit(y.log_odds(d - t, abs(d))))

    first, second = (np.r_[m.corners()[0], m.quantile(_CUT_ODDS)] for m in (x, y))
    edges = np.unique(np.r_[low, first, d - second, high].clip(low, high))
    rule = by_length(height)
    if edges.size > MANY_STEPS:
        rough = float(np.diff(edges) @ height(edges[1:]))
        rule = by_length_of_steps(height, _GAP * rough / edges.size)
    return float(adaptive_integrals(rule, edges, _GAP)[1].sum())
