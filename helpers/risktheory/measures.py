"""Risk measures: one number for how bad a loss can be."""

from numpy.typing import ArrayLike

from risktheory import _checks as check
from risktheory._checks import FloatOrArray
from risktheory._laws.adapter import RiskLike, as_risk

__all__ = ["tail_value_at_risk", "value_at_risk"]


def value_at_risk(risk: RiskLike, p: ArrayLike) -> FloatOrArray:
    """The smallest amount that covers the loss with probability at least `p`.

    Examples
    --------
    >>> from risktheory import Discrete
    >>> value_at_risk(Discrete([1, 2, 3], [0.7, 0.1, 0.2]), 0.8)
    2.0
    """
    return as_risk(risk).ppf(check.levels("p", p, ends=False))


def tail_value_at_risk(risk: RiskLike, p: ArrayLike) -> FloatOrArray:
    """Average of the quantiles above level `p`.

    Equals E[X | X > VaR] only when P(X > VaR) is exactly 1 - p, which an atom can prevent.

    Examples
    --------
    >>> from risktheory import Empirical
    >>> round(tail_value_at_risk(Empirical([0, 1, 2, 3, 4]), 0.75), 6)
    3.8
    """
    risk = as_risk(risk)

    def average(p: check.Array) -> check.Array:
        threshold = risk.ppf(p)
        return threshold + risk.stop_loss(threshold) / (1 - p)

    return check.elementwise(average, check.levels("p", p, ends=False))
