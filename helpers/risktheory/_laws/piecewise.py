"""The law of g(X), where g is made of straight pieces that never slope down, but may jump.

A franchise pays such a function of the loss, and every cover leaves one to the holder. Since g may
jump down, several losses can give one value. So P(g(X) > y) is added up piece by piece: a flat
piece gives all its probability or none, and a sloping piece gives that of an interval of losses.
Moments and the mgf are integrals of that sum. Lesson 1b draws these functions.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from risktheory._laws import numerical_defaults, tails
from risktheory._laws.discrete import Discrete, merge, table
from risktheory._laws.inner_interface import Tail
from risktheory._laws.mixture import Mixture
from risktheory._laws.numerical_defaults import nudge
from risktheory._laws.parametric import LOG_NEAR_UNDERFLOW
from risktheory._laws.risk import Risk
from risktheory._laws.rounding import pull, slack_after, tidy
from risktheory._laws.scaled_and_limited import Affine, Derived
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging


class Line(NamedTuple):
    """g(x) = slope * x + shift, for x above the end of the line before, and up to `end`."""

    end: float
    slope: float
    shift: float


class Graph:
    """A function made of lines, to be applied to a law whose atoms may be off by `slack`."""

    def __init__(self, lines: list[Line], slack: float) -> None:
        self.ends, self.slopes, self.shifts = np.array(lines).T
        self._reach = nudge(self.ends[:-1]) + slack  # an atom at an end belongs to that line
        # Each line has its own, so that a huge limit does not blur the small losses.
        self.slacks = np.array([slack_after(slack, a, b) if a else 0.0 for _, a, b in lines])

    def line_of(self, x: Array) -> NDArray[np.intp]:
        return np.searchsorted(self._reach, x)

    def slack_at(self, atoms: Array) -> float:
        return float(self.slacks[self.line_of(atoms)].max(initial=0))

    def along(self, line: int, x: Array) -> Array:
        slope, shift = self.slopes[line], self.shifts[line]
        return tidy(slope * x + shift, self.slacks[line]) if slope else np.full_like(x, shift)

    def __call__(self, x: Array) -> Array:
        result, lines = np.empty_like(x), self.line_of(x)
        for line in range(self.ends.size):
            result[lines == line] = self.along(line, x[lines == line])
        return result


def apply_lines(lines: list[Line], base: Risk, name: str) -> Risk:
    """The law of g(X). The ends of the lines must not fall, and the last is infinite."""
    if isinstance(base, Mixture):
        return Mixture([apply_lines(lines, part, name) for part in base._parts], base._weights)
    graph = Graph(lines, base._slack)
    if isinstance(base, Discrete) and np.isfinite(base._support).all():
        values, masses = base._atoms
        return table(graph(values), masses, graph.slack_at(values))
    law = Piecewise(base, graph, name)
    low, high = law._support
    return law if low < high else table(np.array([low]), np.ones(1), law._slack)


class Piece(NamedTuple):
    """What one line does with the losses that fall on it."""

    law: Risk | None  # slope * X + shift, or None if the line is flat
    low: float  # the least and the greatest of its values
    high: float
    cdf: Array  # P(X ≤ x) and P(X > x) at its two ends
    sf: Array

    @property
    def in_left_half(self) -> bool:
        """If so, differences of the cdf keep more digits than those of the sf."""
        return bool(self.cdf[1] < self.sf[0])

    @property
    def mass(self) -> float:
        return max(self.cdf[1] - self.cdf[0] if self.in_left_half else self.sf[0] - self.sf[1], 0)


class Piecewise(Derived):
    """The law of `graph(X)`, for any X."""

    def __init__(self, base: Risk, graph: Graph, name: str) -> None:
        self._base, self._graph, self._name = base, graph, name
        self._slack = graph.slack_at(base._atoms[0])
        edges = np.r_[-np.inf, graph.ends]
        with np.errstate(all="ignore"):
            cdf = np.r_[0, base._cdf(edges[1:-1]), 1]
            sf = np.r_[1, base._sf(edges[1:-1]), 0]
        first, last = graph.line_of(np.array(base._support))
        self._pieces = []
        for line in range(first, last + 1):
            ends = slice(line, line + 2)
            if losses := self._losses_on(line, *edges[ends]):
                slope, shift = graph.slopes[line], graph.shifts[line]
                law = Affine(base, slope, shift) if slope else None
                low, high = graph.along(line, np.array(losses))
                self._pieces.append(Piece(law, low, high, cdf[ends], sf[ends]))

    def _losses_on(self, line: int, start: float, end: float) -> tuple[float, float] | None:
        """The least and greatest loss on a line, or None if there is none."""
        low, high = self._base._support
        if self._base._is_discrete:
            values = self._base._atoms[0]
            values = values[self._graph.line_of(values) == line]
            if values.size:  # the table may stop short of a tail
                least = low if start == low == -math.inf else values[0]
                return least, high if end == high == math.inf else values[-1]
            if math.isfinite(end - start):
                return None
        if start == end or (end <= low and self._base.cdf(end) == 0):
            return None
        return max(start, low), min(end, high)

    def __repr__(self) -> str:
        return f"{self._name}({self._base})"

    @cached_property
    def _support(self) -> tuple[float, float]:
        return min(p.low for p in self._pieces), max(p.high for p in self._pieces)

    @property
    def _is_discrete(self) -> bool:
        return self._base._is_discrete or not any(piece.law for piece in self._pieces)

    @property
    def _right(self) -> Tail:
        last = self._pieces[-1]
        return last.law._right if last.law and last.high == math.inf else Tail()

    @property
    def _left(self) -> Tail:
        first = self._pieces[0]
        return first.law._left if first.law and first.low == -math.inf else Tail()

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        values, masses = self._base._atoms
        sloping = self._graph.slopes[self._graph.line_of(values)] > 0
        flat = [piece for piece in self._pieces if not piece.law]
        return merge(
            np.r_[self._graph(values[sloping]), [piece.low for piece in flat]],
            np.r_[masses[sloping], [piece.mass for piece in flat]],
        )

    @cached_property
    def _landmarks(self) -> Array:
        with np.errstate(all="ignore"), averaging():
            beyond = [tails.landmarks_above(self._base, end) for end in self._graph.ends[:-1]]
            marks = self._graph(np.concatenate([self._base._landmarks, *beyond]))
        return np.r_[marks, np.ravel([(piece.low, piece.high) for piece in self._pieces])]

    @cached_property
    def _knots(self) -> Array:
        """Each piece is smooth wherever the base is, so the base's knots serve."""
        ends = [(piece.low, piece.high) for piece in self._pieces]
        knots = np.union1d(self._graph(self._base._knots), np.ravel(ends))
        return knots[np.isfinite(knots)]

    def _probability(self, y: Array, above: bool) -> Array:
        """P(g(X) > y) if `above`, else P(g(X) ≤ y)."""
        result, reach = np.zeros_like(y), nudge(y) + self._slack
        for piece in self._pieces:
            result[reach < piece.low if above else reach >= piece.high] += piece.mass
            if piece.law and (cut := (reach >= piece.low) & (reach < piece.high)).any():
                if above and piece.in_left_half:
                    part = piece.cdf[1] - piece.law._cdf(y[cut])
                elif above:
                    part = piece.law._sf(y[cut]) - piece.sf[1]
                elif piece.cdf[0] < piece.sf[0]:
                    part = piece.law._cdf(y[cut]) - piece.cdf[0]
                else:
                    part = piece.sf[0] - piece.law._sf(y[cut])
                result[cut] += np.clip(part, 0, piece.mass)
        certain = reach < self._support[0] if above else reach >= self._support[1]
        return np.where(certain, 1.0, np.minimum(result, 1))

    def _cdf(self, x: Array) -> Array:
        return self._probability(x, above=False)

    def _sf(self, x: Array) -> Array:
        return self._probability(x, above=True)

    def _log_sf(self, x: Array) -> Array:
        result, last = np.log(self._sf(x)), self._pieces[-1]
        if last.law and last.high == math.inf and (far := result < LOG_NEAR_UNDERFLOW).any():
            result[far] = np.maximum(result[far], last.law._log_sf(np.maximum(x[far], last.low)))
        return result

    def _pdf(self, x: Array) -> Array:
        result = np.zeros_like(x)
        for piece in self._pieces:
            if piece.law and (mine := (x >= piece.low) & (x < piece.high)).any():
                result[mine] += piece.law._pdf(x[mine])
        return result

    def _ppf(self, p: Array) -> Array:
        if all(nudge(np.array(b.low)) + self._slack >= a.high for a, b in pairwise(self._pieces)):
            return self._rising_quantile(p)
        # Every piece but the last is bounded, so the last one bounds the search.
        *others, last = self._pieces
        top = np.full_like(p, max(piece.high for piece in others))
        top = np.maximum(top, last.law._ppf(p) if last.law else last.high)
        x = numerical_defaults.quantile(self, p, self._support[0], top)
        return pull(x, self._atoms[0], 2 * self._slack)

    def _rising_quantile(self, p: Array) -> Array:
        """If g never falls, a quantile of g(X) is g of the quantile of X."""
        x = self._base._ppf(p)
        # At the level of a jump, rounding must not carry x over the end of its line.
        for end in self._graph.ends[-2::-1]:
            reached = numerical_defaults.reached(self._base, np.array([end]), p)
            x = np.where(reached, np.minimum(x, end), x)
        return np.clip(self._graph(x), *self._support)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._graph(self._base._sample(size, rng))
