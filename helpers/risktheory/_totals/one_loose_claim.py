"""The outcomes of a total in which just one claim is off the atoms, for integrals and grids.

`shifted_copies.py` sums these term by term, once for the whole law of the claim and once, to be
taken away, for its atoms. That is exact, but an integral asks at too many points for it. Here the
atoms are taken out of the law first. What is left has few corners, so `_numerics/shifted_sums.py`
can treat neighbouring points together.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from risktheory._laws.counts import Count
from risktheory._laws.numerical_defaults import COMPUTED
from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array, collected_doubts
from risktheory._numerics.pointwise import averaged_over, averaging, is_pointwise
from risktheory._numerics.shifted_sums import FARTHEST, ShiftedSum
from risktheory._totals.shifted_copies import SLACK, Part

_MONOTONE = "_cdf", "_sf", "_expected_excess"

# All are chosen.
_MANY_SHIFTS = 16  # up to this, the plain sum is as quick
_MANY_POINTS = 600  # a shorter question in a search gets the plain sum, which keeps levels level
_TOLERANCE = 1e-10  # of the total's own value: a thousandth of what a total claims
_NUMBERS = np.unique(np.round(1.5 ** np.arange(20)))  # of claims that might share a far total
_MOST_KEPT = 4  # sums for each term


class OneLooseClaim:
    """For one term. `parts` are the copies of its claim and, if it has any, of the claim's atoms.

    `atoms` holds the outcomes with no loose claim. `counts` is given if no claim of the total can
    be negative, so that this term alone gives a lower bound on the total.
    """

    def __init__(self, parts: Sequence[Part], atoms: Sequence[Part], counts: Count | None) -> None:
        self._parts, self._atoms, self._counts = parts, atoms, counts
        self._claims: Risk = parts[0].law
        self._sums: dict[tuple[str, float], ShiftedSum] = {}

    def evaluate(self, method: str, x: Array) -> Array:
        if not self._suits_blocks(method, x):
            return sum((part.evaluate(method, x) for part in self._parts), np.zeros_like(x))
        # A claim that is itself a total is only as accurate as its caller needs.
        key = method, averaged_over() if self._claims._precision > COMPUTED else math.inf
        sums = self._sums.pop(key, None) or self._new_sum(method)
        with collected_doubts() as doubts:
            values = sums(x)
        if not doubts:  # blocks that were kept would not warn again
            self._sums = dict([*self._sums.items(), (key, sums)][-_MOST_KEPT:])
        return values

    def _suits_blocks(self, method: str, x: Array) -> bool:
        """Blocks need a monotone function, and ask the law at points that no one else did."""
        shifts = self._parts[0].shifts
        if method not in _MONOTONE or shifts.size <= _MANY_SHIFTS or is_pointwise() or not x.size:
            return False
        wanted = averaged_over() > 0 or x.size > _MANY_POINTS
        return wanted and bool((abs(x - shifts[0]) < FARTHEST).all())

    def _new_sum(self, method: str) -> ShiftedSum:
        whole, *atoms = self._parts

        def off_the_atoms(y: Array) -> Array:
            values = getattr(whole.law, method)(y)
            for part in atoms:
                values = values + part.weights[0] / whole.weights[0] * getattr(part.law, method)(y)
            return values

        def beside(x: Array) -> Array:
            known = sum((part.evaluate(method, x) for part in self._atoms), np.zeros_like(x))
            return np.maximum(known, self._many_claims(x)) if method == "_sf" else known

        shifts = whole.shifts - SLACK * abs(whole.shifts)
        return ShiftedSum(off_the_atoms, shifts, whole.weights, _TOLERANCE, beside)

    def _many_claims(self, x: Array) -> Array:
        """A lower bound on P(S > x), which in a light tail far outweighs one claim.

        Each of k claims may exceed x / k. Or take an amount t: at least half the time, as many of k
        claims exceed it as are expected to, rounded down.
        """
        if self._counts is None:
            return np.zeros_like(x)
        knots, tails, shares = self._claims._knots, self._claim_tails, x[:, None] / _NUMBERS
        if self._claims._precision > COMPUTED:  # the next knot gives a lower bound, and a cheap one
            each = tails[np.searchsorted(knots, shares)]
        else:
            each = self._claims._sf(shares.ravel()).reshape(shares.shape)
        bound = (self._counts._sf(_NUMBERS - 1) * each**_NUMBERS).max(axis=1)
        best = (knots * tails[:-1]).argmax()
        if not knots[best] * tails[best]:
            return bound
        needed = np.ceil((np.maximum(x, 0) // knots[best] + 1) / tails[best])
        return np.maximum(bound, self._counts._sf(needed - 1) / 2)

    @cached_property
    @averaging()
    def _claim_tails(self) -> Array:
        return np.r_[self._claims._sf(self._claims._knots), 0]
