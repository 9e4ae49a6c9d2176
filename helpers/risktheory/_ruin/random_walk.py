"""The surplus in discrete time, as a random walk: each period it loses Y, claims less premium."""

import math
from functools import cached_property

import numpy as np

from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging
from risktheory._ruin.claim_grids import cell_moments
from risktheory._totals.atoms import common_span

# All of these are chosen margins.
_NO_GAIN = 1e-14  # a gain that is rarer than this is cut short
_NO_LOSS = 1e-5  # and a loss that is rarer than this times the law's precision
_ROUNDING = 1e-9  # of a step
_MOST_SPANS = 2**30  # in the largest claim; with more, rounding could suggest a false lattice
_MOST_CLAIM_SPANS = 2**16  # in the range of the claims; with more, a list of atoms is shorter
_CAP = 3  # in gains: larger losses are cut when judging how fast a surviving path climbs
_DEVIATIONS = 8  # a normal law has 1e-15 beyond
_SAFE_EXPONENT = 25  # from a surplus of 25 / R, ruin has a chance below exp(-25) = 1e-11


class Walk:
    """The loss Y = claims - premium, and the decay rate of its ruin probability (0 if none)."""

    def __init__(self, claims: Risk, premium: float, decay: float) -> None:
        self.claims, self.premium, self.decay = claims, premium, decay
        # ψ for all time, by the step of its lattice. A search for a capital asks again and again.
        self.solved: dict[float, Array] = {}
        self.unsolved: dict[float, int] = {}  # a number of cells that has proved too many
        self._tails: dict[float, Array] = {}  # the cells of `tail` that are known, by step

    @cached_property
    @averaging()
    def gain(self) -> float:
        """The most by which one period can raise the surplus, for all practical purposes."""
        knots = self.claims._knots
        first = int((self.claims._cdf(knots) > _NO_GAIN).argmax())
        return max(self.premium - knots[max(first - 1, 0)], 0)

    @cached_property
    def span(self) -> float | None:
        """The step of a lattice that holds every loss, if there is one."""
        if not self.claims._is_discrete:
            return None
        values = self.claims._atoms[0]
        losses = values - self.premium
        if not (span := common_span(np.r_[values, self.premium], _MOST_SPANS)):
            return common_span(losses)
        return span * int(np.gcd.reduce(np.round(losses / span).astype(int)))

    @cached_property
    def claim_span(self) -> float | None:
        """The step of a lattice that holds the claims, whatever the premium, if there is one."""
        if not self.claims._is_discrete:
            return None
        values = self.claims._atoms[0]
        return common_span(values - values[0], _MOST_CLAIM_SPANS)

    def tail(self, step: float, cells: int) -> tuple[Array, int]:
        """P(Y > k) for k from -back to cells - 1, on a lattice that keeps the mean; and `back`."""
        back = math.ceil(self.gain / step - _ROUNDING) + 1
        start = self.premium - back * step
        negligible = _NO_LOSS * self.claims._precision * self._chance_of_a_claim
        known = self._tails.get(step, np.empty(0))
        if (missing := back + cells - known.size) > 0:
            first = start + known.size * step
            with averaging(step):
                more = cell_moments(self.claims, step, missing, 1, first, negligible)
            known = self._tails[step] = np.r_[known, more[0]]
        return known[: back + cells].copy(), back

    def rise(self, periods: float) -> float:
        """How far the surplus can climb in this time, and still matter."""
        mean, deviation = self._capped
        likely = periods * max(self.premium - mean, 0) + _DEVIATIONS * deviation * periods**0.5
        safe = _SAFE_EXPONENT / self.decay if self.decay else math.inf
        return min(periods * self.gain, likely + self.gain, safe)

    @cached_property
    def spread(self) -> float:
        """The distance between the quartiles of the claims, leaving out an atom at their least."""
        levels = 1 - self._chance_of_a_claim * np.array([0.75, 0.25])
        return float(np.ptp(self.claims.ppf(levels)))

    @cached_property
    def _chance_of_a_claim(self) -> float:
        return self.claims.sf(self.claims._support[0])

    @cached_property
    def _capped(self) -> tuple[float, float]:
        capped = self.claims.limit(self.premium + _CAP * self.gain) if self.gain else self.claims
        return capped.mean(), capped.std()
