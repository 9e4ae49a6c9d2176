"""The Esscher transform of a total, which is again a total.

The total has the mgf M_N(log M_X(r)). So tilting it by h tilts each claim by h, and the count by
log M_X(h). "Tilting the insurer" in lesson 8b derives this for Poisson arrivals.
"""

from collections.abc import Callable

from risktheory._laws.as_count import as_count
from risktheory._laws.counts import Binomial, NegativeBinomial, Poisson
from risktheory._laws.esscher import tilt, tilted_mean_of_one
from risktheory._laws.risk import Risk
from risktheory._totals.compound import Total
from risktheory._totals.exact_outcomes import Term


@tilt.register
def _(risk: Total, h: float) -> Risk:
    return Total(tilted_terms(risk, h), f"esscher_transform({risk}, {h:.10g})")


def tilted_terms(
    total: Total, h: float, tilt_claims: Callable[[Risk, float], Risk] = tilt
) -> list[Term]:
    """Claims grow, and grow more frequent: the count is tilted by the claims' log mgf."""
    return [Term(as_count(tilt(N, X.log_mgf(h))), tilt_claims(X, h)) for N, X in total._terms]


def has_named_counts(total: Total) -> bool:
    """Whether each count stays in its family under a tilt, and so is still quick to draw."""
    return all(isinstance(N, Poisson | Binomial | NegativeBinomial) for N, _ in total._terms)


def tilted_mean(risk: Risk, h: float) -> float:
    """The mean of the Esscher transform, which is the Esscher premium."""
    if isinstance(risk, Total):  # it may expect more claims than a Total can hold
        return sum(N.mean() * X.mean() for N, X in tilted_terms(risk, h))
    return tilted_mean_of_one(risk, h)
