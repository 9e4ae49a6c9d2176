"""A distribution function as a table that is quick to read, forwards and backwards.

The table holds z, the log-odds of F(x), against a stretched amount t: the logarithm of the distance
from an end of the support, or an inverse hyperbolic sine if there is no end. A power tail is then
a straight line. On each panel z is the polynomial through 17 Chebyshev points, and the panel is
halved until the last Chebyshev coefficients are negligible. Atoms lie on the edges of panels.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from numpy.typing import NDArray
from scipy import special

from risktheory._dependence.level_integrals import DEEPEST
from risktheory._numerics.checks import Array, Function
from risktheory._numerics.quadrature import halve_panels

NODES = 17
_PLACES = (1 + chebyshev.chebpts2(NODES)) / 2
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _PLACES - 1, NODES - 1))
_TO_POWERS = np.array(
    [
        np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, NODES - 1 - k))
        for k in range(NODES)
    ]
).T
FARTHEST = 1e290  # amounts stop short of the largest float, so that two can be added
HAIR = 3e-14  # laws take a point within 1e-14 of an atom, relative to its size, to be that atom

# The rest are chosen margins.
_CLOSEST = 1e-12  # how near a table comes to an end of the support, relative to that end
_ROUNDING = 4e-15  # the relative error of an amount that has been stretched and put back
_LAST_TERMS = 4  # twice the size of this many coefficients is the estimated error
_WILD = 0.02  # a polynomial whose error is this share of its rise gives way to a straight line
_FIRST_STEP = 0.25  # outward from the landmarks, as a share of their spread
_FAR_END = 10  # times the range of the body
_DEEP_ENOUGH = 0.93  # of the depth asked for
_MOST_STEPS = 60
_BISECTIONS = 42  # a gap between two nodes shrinks to 2e-14 of its panel
_NARROWEST = 1e-13


class Accuracy(NamedTuple):
    """What a table aims at."""

    relative: float  # the error of a probability in the body, as a share of it or its complement
    floors: tuple[float, float]  # a smaller absolute error will do, in the left and right tails
    depth: float  # the largest log-odds to reach, on either side
    points: int  # the most evaluations to spend on halving

    def doubt(self, z: Array, error: Array, noise: Array | float = 0.0) -> Array:
        """The error in probability of each panel that fails, and zero for the others."""
        middle = np.clip(0, z.min(axis=1), z.max(axis=1))
        absolute = np.minimum(error, 1) * special.expit(-abs(middle))
        fails = error > self.relative * (1 + abs(middle)) + noise
        return np.where(fails & (absolute > np.where(middle < 0, *self.floors)), absolute, 0.0)


def without_far_ends(
    support: tuple[float, float], body: Callable[[], Array]
) -> tuple[float, float]:
    """A limit far beyond the `body` of a law is followed as if its tail had no end.

    Near an end, a table would stop at a small probability and hold that all the way there.
    """
    low, high = support
    if not (-math.inf < low < 0 or 0 < high < math.inf):
        return support
    first, last = body()[[0, -1]]
    far = _FAR_END * (last - first) or math.inf
    return -math.inf if low < min(first - far, 0) else low, math.inf if high > last + far else high


class Axis(NamedTuple):
    """The change between an amount x and the stretched amount t."""

    low: float
    high: float
    centre: float
    spread: float

    def stretch(self, x: Array) -> Array:
        low, high, centre, spread = self
        if math.isinf(low) and math.isinf(high):
            return np.arcsinh((x - centre) / spread)
        x = np.clip(x, low, high)
        t = np.log(x - low) if low > -math.inf else np.zeros_like(x)
        return t - np.log(high - x) if high < math.inf else t

    def amount(self, t: Array) -> Array:
        low, high, centre, spread = self
        if math.isinf(low):
            return centre + spread * np.sinh(t) if math.isinf(high) else high - np.exp(-t)
        if math.isinf(high):
            return low + np.exp(t)
        gap = (high - low) * special.expit(-abs(t))
        return np.where(t < 0, low + gap, high - gap)

    def slope(self, x: Array) -> Array:
        low, high, centre, spread = self
        if math.isinf(low) and math.isinf(high):
            return 1 / np.hypot(x - centre, spread)
        return 1 / (x - low) + 1 / (high - x)

    def limits(self) -> Array:
        """The least and greatest t that floats can serve."""
        ends = np.array([self.low, self.high])
        gaps = np.minimum(_CLOSEST * abs(ends) + 1 / FARTHEST, (self.high - self.low) / 4)
        far = FARTHEST * min(self.spread, 1)
        return self.stretch(np.where(np.isinf(ends), np.sign(ends) * far, ends + gaps * [1, -1]))


def _fit(
    function: Function, edges: Array, doubt: Callable[[Array, Array, Array], Array], points: int
) -> tuple[Any, Array, Array]:
    """A piecewise polynomial, the doubt left on each panel, and a row of values for each.

    `function` gets a row of nodes for each panel, and `doubt` the nodes, values and errors.
    When the `points` run short, they go to the panels that are most in doubt.
    """
    panels_left = points // NODES

    def measure(left: Array, middle: Array, right: Array) -> list[Any]:
        nodes = left[:, None] + (right - left)[:, None] * _PLACES
        nodes[:, -1] = right
        values = function(nodes)
        error = 2 * abs((values - values[:, :1]) @ _TO_CHEBYSHEV[-_LAST_TERMS:].T).sum(axis=1)
        rise = np.ptp(values, axis=1)
        wild = error > _WILD * rise
        wide = right - left > _NARROWEST * (1 + abs(middle))
        return [doubt(nodes, values, np.where(wild, rise, error)) * wide, wild, *values.T]

    def too_coarse(measured: Array) -> NDArray[np.bool_]:
        nonlocal panels_left
        worst = np.argsort(-measured[0])[: panels_left // 6]  # a third of what is left, in halves
        split = np.zeros(measured.shape[1], bool)
        split[worst] = measured[0, worst] > 0
        panels_left -= 2 * int(split.sum())
        return split

    edges, measured = halve_panels(measure, too_coarse, edges)
    doubts, wild, values = measured[0], measured[1] > 0, measured[2:]
    powers = _TO_POWERS @ (_TO_CHEBYSHEV @ (values - values[0]))
    powers[:, wild] = 0
    powers[0], powers[1, wild] = values[0], (values[-1] - values[0])[wild]
    powers /= np.maximum(np.diff(edges), _NARROWEST**1.25) ** np.arange(NODES)[:, None]
    return scipy.interpolate.PPoly(powers[::-1], edges), doubts, values.T


class LogOddsTable:
    """The log-odds of a law's cdf. `atoms` and other `landmarks` become the edges of panels.

    The law takes any amount within `slack` of an atom to be that atom.
    """

    _before_first = math.inf  # the log-odds just short of the table, which may start on an atom

    def __init__(
        self,
        log_odds: Function,
        support: tuple[float, float],
        landmarks: Array,
        atoms: Array,
        slack: float,
        accuracy: Accuracy,
    ) -> None:
        low, high = support
        marks = np.union1d(landmarks[np.isfinite(landmarks)].clip(low, high), atoms)
        spread = float(np.ptp(marks) or abs(marks[0]) or 1.0)
        centre = float(np.median(marks))
        near = float(np.median(abs(marks - centre))) or spread
        self.axis, self.accuracy = Axis(low, high, centre, near), accuracy
        self.at_low = log_odds(np.array([low]))[0] if low > -math.inf else -math.inf

        inside = marks[(marks > low) & (marks < high)]
        if not inside.size:
            inside = np.array([low + spread / 2 if low > -math.inf else high - spread / 2])
        body = np.unique(self.axis.stretch(inside).clip(*self.axis.limits()))
        body = self._within_depth(log_odds, body)
        edges = np.unique(
            np.r_[body, self._walk(log_odds, body, -1), self._walk(log_odds, body, 1)]
        )
        jumps = self.axis.stretch(atoms)

        def at_nodes(t: Array) -> Array:
            x = self.axis.amount(t)
            if atoms.size:  # an atom belongs to the panel on its right
                for end in 0, -1:
                    place = np.searchsorted(jumps, t[:, end]).clip(max=atoms.size - 1)
                    hair = HAIR * (abs(atoms[place]) + x[:, -1] - x[:, -2]) + 2 * slack
                    x[:, end] = np.where(
                        jumps[place] == t[:, end], atoms[place] + end * hair, x[:, end]
                    )
            return log_odds(x.ravel()).reshape(x.shape).clip(-DEEPEST, DEEPEST)

        def doubt(t: Array, z: Array, error: Array) -> Array:
            x = self.axis.amount(t)
            slopes = abs(np.diff(z)) / np.maximum(np.diff(x), _ROUNDING * abs(x[:, 1:]))
            # Noise far out in a tail must not excuse an error where the probabilities are larger.
            tails = special.expit(-abs(z))
            shares = np.minimum(tails[:, 1:], tails[:, :-1]) / tails.max(axis=1, keepdims=True)
            noise = _ROUNDING * abs(x[:, 1:]) * slopes * shares
            return accuracy.doubt(z, error, noise.max(axis=1))

        self._curve, self.doubts, self._values = _fit(at_nodes, edges, doubt, accuracy.points)
        self.edges: Array = self._curve.x
        self.reach: Array = self._values[[0, -1], [0, -1]]  # the log-odds at the two ends
        if atoms.size and low > -math.inf:
            first = self.axis.amount(self.edges[:1])
            before = np.maximum(first - _CLOSEST * abs(first) - 2 * slack, low)
            self._before_first = max(log_odds(before)[0], self.at_low)

    def _within_depth(self, log_odds: Function, body: Array) -> Array:
        """Landmarks may lie farther out than the table is to reach."""
        while body.size > 1:
            lost = abs(log_odds(self.axis.amount(body[[0, -1]]))) > self.accuracy.depth
            if not lost.any():
                break
            drop = 1 + body.size // 16
            body = body[drop:] if lost[0] else body[:-drop]
        return body

    def _walk(self, log_odds: Function, body: Array, side: int) -> list[float]:
        """Edges that lead outward in doubling steps, until the tail is deep enough or spent."""
        here, limit = body[-1 if side > 0 else 0], self.axis.limits()[int(side > 0)]
        step, depth = min(_FIRST_STEP * np.ptp(body) or 1.0, 1.0), self.accuracy.depth
        floor = self.accuracy.floors[side > 0]
        edges, overshot, rest = [], False, math.nan
        for _ in range(_MOST_STEPS):
            there = side * min(side * here + step, side * limit)
            z = log_odds(self.axis.amount(np.array([there])))[0]
            if not side * z <= depth:
                step, overshot = step / 2, True
                continue
            edges.append(here := there)
            before, rest = rest, special.expit(-side * z) - (side < 0) * special.expit(self.at_low)
            spent = rest < floor or abs(z - self.at_low) < _NARROWEST * -side
            if there == limit or spent or side * z > _DEEP_ENOUGH * depth:
                break
            # A total pays for each decade, so a step goes little further than the floor is due.
            due = np.log(rest / floor) / np.log(before / rest) if floor and before > rest else 2
            step *= 0.5 if overshot else min(due + 0.25, 2)
        return edges

    def __call__(self, x: Array) -> Array:
        """The log-odds at each x. Toward an infinite end, they are infinite past the table."""
        t, (low, high, *_) = self.axis.stretch(x), self.axis
        z = self._curve(t.clip(self.edges[0], self.edges[-1]))
        if low == -math.inf:
            z[t < self.edges[0]] = -np.inf
        else:
            z[t < self.edges[0]] = z[t < self.edges[0]].clip(max=self._before_first)
            z[x <= low] = -np.inf
            z[x == low] = self.at_low
        z[t > self.edges[-1] if high == math.inf else x >= high] = np.inf
        return z

    def density(self, x: Array) -> Array:
        t = self.axis.stretch(x).clip(self.edges[0], self.edges[-1])
        z, slope = self._curve(t), self._curve(t, 1) * self.axis.slope(self.axis.amount(t))
        return np.maximum(special.expit(z) * special.expit(-z) * slope, 0)

    def doubt_at(self, x: Array) -> Array:
        """How far the probability at each x may be off, where the table fell short of its aim."""
        return np.r_[0, self.doubts, 0][np.searchsorted(self.edges, self.axis.stretch(x), "right")]

    @cached_property
    def _inverse(self) -> Any:
        nodes = (self.edges[:-1, None] + np.diff(self.edges)[:, None] * _PLACES).ravel()
        heights = np.maximum.accumulate(self._values.ravel())

        def solve(z: Array) -> Array:
            inset = np.minimum(_NARROWEST * (1 + abs(z[:, 0])), (z[:, 1] - z[:, 0]) / 2)
            z = z.clip(z[:, :1] + inset[:, None], z[:, -1:] - inset[:, None])  # clear of any gap
            place = np.searchsorted(heights, z).clip(1, nodes.size - 1)
            below, width = nodes[place - 1], nodes[place] - nodes[place - 1]
            for _ in range(_BISECTIONS):
                width = width / 2
                below = below + width * (self._curve(below + width) < z)
            return below + width

        def doubt(z: Array, t: Array, error: Array) -> Array:
            rise = np.maximum(np.ptp(t, axis=1), _NARROWEST)
            error = np.maximum(error - _NARROWEST * abs(t).max(axis=1), 0)
            return self.accuracy.doubt(z, error / rise * np.ptp(z, axis=1))

        edges = np.unique(heights.reshape(-1, NODES)[:, [0, -1]])
        apart = np.diff(edges, prepend=-np.inf) > _NARROWEST * (1 + abs(edges))
        edges = edges[apart] if apart.sum() > 1 else edges[0] + np.array([0, _CLOSEST])
        return _fit(solve, edges, doubt, self.accuracy.points)[0]

    def quantile(self, z: Array) -> Array:
        """The amount at each log-odds, or the nearer end of the table."""
        t = self._inverse(z.clip(*self._inverse.x[[0, -1]]))
        return self.axis.amount(t.clip(self.edges[0], self.edges[-1]))
