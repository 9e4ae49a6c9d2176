"""One of the two risks of a sum, as a quick map between amounts and the log-odds of their levels.

An atom is one amount that covers a stretch of levels. Atoms are looked up exactly, and the rest of
the law is read from a `LogOddsTable`, so a total or a scipy law costs no more than a formula.
"""

import math
from functools import partial

import numpy as np
from scipy import special

from risktheory._dependence.level_integrals import DEEPEST, PROMISE
from risktheory._dependence.log_odds_table import Accuracy, LogOddsTable, without_far_ends
from risktheory._laws.discrete import heaviest_of
from risktheory._laws.numerical_defaults import rough_quantiles
from risktheory._laws.risk import Risk
from risktheory._laws.rounding import slack_after
from risktheory._laws.scaled_and_limited import is_gain
from risktheory._numerics.checks import Array, warn_inaccurate
from risktheory._numerics.pointwise import averaging

_COMPUTED = 1e-10  # between the precision of a formula, 1e-13, and that of a total, 1e-7
# A formula is followed almost to underflow. A total has few digits in its left tail, and each
# point of its far right tail is costly. The rest are chosen margins.
_FOR_A_FORMULA = Accuracy(relative=1e-10, floors=(0.0, 0.0), depth=660, points=100_000)
_FOR_A_TOTAL = Accuracy(relative=5e-8, floors=(1e-10, 0.0), depth=100, points=30_000)
_FLOOR_AT_AN_END = 1e-14  # many laws take 1 - cdf for the sf near a finite end
_MOST_JUMPS = 4000  # in a law that also has a density; lighter atoms are smoothed over
_HOPELESS = 10 * PROMISE  # a total's finest grids cannot remove this much doubt on its rough ones
_BODY_LEVELS = 1e-5, 1 - 1e-5
_MOST_MARKS = 24
_SAME_AMOUNT = 8e-15  # as in `nudge`


def sharpest_of(corners: Array, weights: Array, most: int) -> Array:
    """The `most` corners that a smooth curve would fit worst: the heavy and isolated ones."""
    if corners.size <= max(most, 1):
        return corners
    corners, weights = np.sort(corners), weights[np.argsort(corners)]
    return heaviest_of(corners, weights * np.gradient(corners), most)


class Margin:
    """`atoms[i]` covers the log-odds from `starts[i]` to `ends[i]`."""

    def __init__(self, risk: Risk) -> None:
        self.risk, self.support = risk, risk.support()
        accuracy = _FOR_A_TOTAL if risk._precision > _COMPUTED else _FOR_A_FORMULA
        # The absolute errors of the law itself, in each tail.
        self.noise = accuracy.floors[::-1] if is_gain(risk) else accuracy.floors
        ends = self.support
        if not risk._is_discrete:
            ends = without_far_ends(ends, lambda: rough_quantiles(risk, *_BODY_LEVELS))
        left, right = (
            max(floor, _FLOOR_AT_AN_END * math.isfinite(end))
            for floor, end in zip(self.noise, ends, strict=True)
        )
        self.accuracy = accuracy._replace(floors=(left, right))
        values, masses = risk._atoms
        self.table: LogOddsTable | None = None
        if risk._is_discrete:
            self._list_all(values[masses > 0], masses[masses > 0])
        else:
            self._tabulate(values, masses, ends)

    def _list_all(self, values: Array, masses: Array) -> None:
        below, above = np.cumsum(masses), np.cumsum(masses[::-1])[::-1]
        cuts = np.r_[-np.inf, np.log(below[:-1]) - np.log(above[1:]), np.inf]
        self.atoms, self.masses, self.starts, self.ends = values, masses, cuts[:-1], cuts[1:]
        self.marks = values[:0]

    def _tabulate(self, values: Array, masses: Array, ends: tuple[float, float]) -> None:
        risk, least = self.risk, math.exp(-self.accuracy.depth)
        self.atoms = heaviest_of(values[masses > least], masses[masses > least], _MOST_JUMPS)
        self.masses = masses[np.searchsorted(values, self.atoms)]
        marks = np.setdiff1d(risk._landmarks, values)
        marks = marks[np.isfinite(marks)]
        self.marks = marks[:: 1 + marks.size // _MOST_MARKS]  # where the law has its body
        self.ends = self._exactly(self.atoms)
        below, above = (
            special.expit(self.ends) - self.masses,
            special.expit(-self.ends) + self.masses,
        )
        self.starts = np.log(np.maximum(below, 0)) - np.log(above)
        self.starts = np.maximum(self.starts, np.r_[-np.inf, self.ends][:-1])
        self.starts[self.atoms <= self.support[0]] = -np.inf
        table = partial(
            LogOddsTable, self._exactly, ends, marks, self.atoms, risk._slack, self.accuracy
        )
        if risk._precision > _COMPUTED:  # a total's finest grids are wasted on a hopeless table
            with averaging():
                self.table = table()
        if not self.table or self.table.doubts.max() < _HOPELESS:
            self.table = table()
        if (doubt := self.table.doubts.max()) > PROMISE:
            warn_inaccurate(
                f"{risk} has too many jumps or corners to follow, so probabilities of the sum may "
                f"be off by {doubt:.1g}. Round its amounts to a coarser unit."
            )

    def _exactly(self, x: Array) -> Array:
        if not x.size:
            return x.copy()
        above = self.risk._sf(x)
        below = 1 - above
        if (low := above > 0.5).any():
            below[low] = self.risk._cdf(x[low])
            above = np.where(low, 1 - below, above)
        return np.log(below) - np.log(above)

    def log_odds(self, x: Array, size: Array | float = 0.0) -> Array:
        """Of P(X ≤ x). An x that is a difference of amounts of this `size` may miss its atom."""
        if not self.atoms.size and self.table:
            return self.table(x)
        slack = _SAME_AMOUNT * np.minimum(abs(x) + size, np.finfo(float).max) + self.risk._slack
        place = np.searchsorted(self.atoms, x + slack, "right") - 1
        at_atom = np.where(place < 0, -np.inf, self.ends[place])
        if not self.table:
            return at_atom
        return np.where(abs(x - self.atoms[place]) <= slack, at_atom, self.table(x))

    def quantile(self, z: Array) -> Array:
        if not self.atoms.size and self.table:
            return self.table.quantile(z)
        place = np.searchsorted(self.ends, z).clip(max=self.atoms.size - 1)
        if not self.table:
            return self.atoms[place]
        on_atom = (self.starts[place] < z) & (z <= self.ends[place])
        return np.where(on_atom, self.atoms[place], self.table.quantile(z))

    def cuts(self) -> Array:
        """The log-odds at which an atom starts or ends, or the law has a landmark."""
        cuts = np.r_[self.starts, self.ends, self.log_odds(self.marks)]
        return np.unique(cuts.clip(-DEEPEST, DEEPEST))

    def depth(self) -> float:
        """The log-odds up to which quantiles can be trusted, in any tail that is followed far."""
        reach = abs(self.table.reach) if self.table else np.full(2, np.inf)
        # A table stops at an atom if what lies beyond is too rare for a float.
        reach = np.maximum(reach, [-self.starts.min(initial=0), self.ends.max(initial=0)])
        followed = np.array(self.accuracy.floors) == 0
        return float(reach[followed].min(initial=self.accuracy.depth))

    def corners(self) -> tuple[Array, Array]:
        """The atoms and the finite ends, where the cdf is not smooth, and a weight for each."""
        ends = np.setdiff1d([end for end in self.support if math.isfinite(end)], self.atoms)
        return np.r_[self.atoms, ends], np.r_[self.masses, np.ones(ends.size)]


def slack_of_sum(first: Margin, second: Margin) -> float:
    """How far rounding may move an atom of the sum, as when 0.1 + 0.2 meets -0.3."""
    pairs = (first.atoms, second.atoms), (second.atoms, first.atoms)
    cancelled = max(min(x.max(initial=0), -y.min(initial=0)) for x, y in pairs)
    return slack_after(first.risk._slack + second.risk._slack, 1, cancelled)
