"""The adjustment coefficient R: the positive root of κ(r) = log E[exp(r (S - c))].

S is the claims of one unit of time, in continuous and discrete time alike. κ is convex, starts at
zero and first falls, so it has at most one such root. The search starts from the root of κ's
quadratic approximation, halves or doubles until the sign changes, and ends with Brent's method.
It never steps past the r at which the mgf becomes infinite.

For the equation, see lesson 6, and the help page of `adjCoef` in the R package actuar.
"""

import math
import warnings
from collections.abc import Callable

import scipy

from risktheory._laws.risk import Risk
from risktheory._numerics.checks import AccuracyWarning, collected_doubts

_SMALL_ROOT = 2e-5  # times the claims' scale; the series then errs by about its square, 4e-10
# Distances from the edge of the mgf, as shares of the edge. All are chosen margins.
_NEAR_EDGE = 1e-4  # from here on, make sure that the mgf grows without bound
_PROBES = (1e-3, 1e-4, 1e-5)  # at a pole, log M(r) rises equally from each to the next
_LEVELS_OFF = 0.9  # a second rise below this share of the first means that there is no pole
_AT_EDGE = 1e-13
_MOST_DOUBTED = 20  # chosen: doublings of r in a row that a lower bound on the mgf fails to settle


class NoCoefficient(ValueError):
    """The model has no adjustment coefficient."""


class OutOfReach(NoCoefficient):
    """There may be one, but the mgf is not known that far."""


def require_light_tail(claims: Risk) -> None:
    if claims._right.rate == 0:
        raise NoCoefficient(
            f"{claims} has a heavy tail: its mgf is infinite for every r > 0, so there is no "
            "adjustment coefficient and no exponential tilt. ruin_probability still works, and "
            "limited claims, X.limit(L), have a light tail."
        )


def positive_root(
    claims: Risk, gap: Callable[[float], float], margin: float, variance: float, third: float
) -> float:
    """The r > 0 at which `gap`, which has the sign of κ, turns from negative to positive.

    `margin` is c - E[S]; `variance` and `third` are the next two cumulants of S.
    """
    guess, edge = 2 * margin / variance, claims._right.rate
    if guess * max(abs(third) / variance, claims.std(), 1 / edge) < _SMALL_ROOT:
        # So close to zero κ is lost in rounding, while three terms of its series are exact.
        return 2 * guess / (1 + math.sqrt(1 + 4 * guess * third / (3 * variance)))
    return root_from(claims, gap, guess or 1 / claims.std())


def root_from(claims: Risk, gap: Callable[[float], float], guess: float) -> float:
    """Bracket the root of `gap` without stepping past the edge of the claims' mgf, and find it."""
    edge = claims._right.rate
    with warnings.catch_warnings():  # a lower bound on the mgf is enough to bracket the root
        warnings.simplefilter("ignore", AccuracyWarning)
        low = high = min(guess, edge / 2)
        while gap(low) >= 0:
            low, high = low / 2, low
        doubted: list[float] = []
        while True:
            with collected_doubts() as doubts:
                if not gap(high) < 0:
                    break
            doubted = [*doubted, high] if doubts else []
            near_edge = low <= edge * (1 - _NEAR_EDGE) < high
            if len(doubted) > _MOST_DOUBTED or (doubted and near_edge):
                raise OutOfReach(
                    f"The adjustment coefficient cannot be computed: from r = {doubted[0]:g} on, "
                    f"the mgf of {claims} depends on a tail too small for a float. Check that the "
                    "premium is not far above any likely claim. ruin_probability still works."
                )
            if near_edge:
                _require_blow_up(claims)
            if high > edge * (1 - _AT_EDGE):
                return high  # the root is within rounding of the edge
            low, high = high, min(2 * high, edge - (edge - high) / 8 if edge < math.inf else edge)
    return scipy.optimize.brentq(gap, low, high, xtol=1e-300, rtol=1e-15)


def _require_blow_up(claims: Risk) -> None:
    edge = claims._right.rate
    far, near, nearest = claims.log_mgf([edge * (1 - gap) for gap in _PROBES])
    if nearest - near < _LEVELS_OFF * (near - far):
        raise NoCoefficient(
            f"The mgf of {claims} levels off at r = {edge:g} and is infinite beyond, and at this "
            "premium the adjustment equation has no root on the way. ruin_probability still works."
        )
