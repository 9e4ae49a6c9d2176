"""Integrals, as sums over panels.

A panel is a short stretch of the axis. A rule estimates the integral over one panel from a few
values of the function, and is accurate if the function is close to a polynomial there.
`halve_panels` cuts in two the panels on which it is not, again and again. Its callers `refine`,
`adaptive_integrals` and `log_panels` each give it a test of what is too coarse.

The idea is that of QUADPACK's QAG: see "QAG adaptive integration" in the GNU Scientific Library
Reference Manual. QAG halves one panel at a time. Here all coarse panels are halved together, since
one call of a numpy function on many points costs little more than a call on one point.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray
from scipy import special

from risktheory._numerics.checks import Array, Function
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.progress import Progress

Rule = Callable[[Array, Array], Array]  # left and right ends of panels -> the integral over each

# Both rules are exact for polynomials up to degree 15. Gauss's needs 8 nodes. Lobatto's needs 9,
# but two of them are the ends of the panel, so no corner can hide between a node and an end.
_GAUSS_NODES, _GAUSS_WEIGHTS = legendre.leggauss(8)
_GAUSS_PLACES = 1 + _GAUSS_NODES  # in half widths from the left end
_P8 = legendre.Legendre.basis(8)
LOBATTO_NODES = np.r_[-1, _P8.deriv().roots().real, 1]
LOBATTO_WEIGHTS = 2 / (9 * 8 * _P8(LOBATTO_NODES) ** 2)
# On a panel of width 1: Gauss's nodes, then Lobatto's on each half, and a row of weights for each.
_BOTH_PLACES = np.r_[2 * _GAUSS_PLACES, 1 + LOBATTO_NODES, 3 + LOBATTO_NODES][:, None] / 4
_BOTH_WEIGHTS = np.zeros((2, _BOTH_PLACES.size))
_BOTH_WEIGHTS[0, : _GAUSS_NODES.size] = _GAUSS_WEIGHTS / 2
_BOTH_WEIGHTS[1, _GAUSS_NODES.size :] = np.tile(LOBATTO_WEIGHTS, 2) / 4
_HAIR = 3e-14  # laws take a point within 1e-14 of an atom, relative to its size, to be that atom

MANY_STEPS = 5000  # chosen: with more panels than this, it pays to look for the level ones

# The limits below are chosen margins. They end the work at a jump, or on a noisy function.
_MOST_HALVINGS = 60  # 2^-60 of a panel is less than a float can add to its width

# For `refine`.
_MOST_REFINEMENTS = 40  # leaves 1e-12 of a panel
_MOST_NEW_KNOTS = 20_000
_NARROWEST_KNOTS = 1e-13  # relative to their size: some 500 floats apart
_SMALL_AREA = 1e-3  # of the typical length; a smaller area is held to the same absolute error
_STEEP = 30  # the largest ratio of two values on one panel
_NEAR_UNDERFLOW = 1e-290  # floats begin to lose digits at 2e-308
# Gauss's weights for the first moment about the middle, less those of Lobatto on the two halves.
_MOMENT_GAP = np.r_[
    _GAUSS_WEIGHTS * _GAUSS_NODES / 2,
    LOBATTO_WEIGHTS * (1 - LOBATTO_NODES) / 8,
    -LOBATTO_WEIGHTS * (1 + LOBATTO_NODES) / 8,
]
_MOMENT_SHARE = 0.1  # the rules are one degree less exact for it, so its gap counts for less

# For `adaptive_integrals`.
_MOST_NEW_PANELS = 2000  # in one round, above the number given: room for 1,000 jumps
_NARROWEST_PANEL = 1e-12  # relative to its position; well above _HAIR

# For `log_panels`.
_LEVEL = 2  # the most that the logarithm may vary over one panel
_NEGLIGIBLE = 45  # a panel exp(-45) = 3e-20 times the largest cannot change the sum
_MOST_LOG_PANELS = 200_000
_PROBES = np.array([-0.9999, 0.9999])  # in half widths from the middle
_TO_PROBES = legendre.legvander(_PROBES, 7) @ np.linalg.inv(legendre.legvander(_GAUSS_NODES, 7))
_MISFIT = 2e-7  # at those, times the panel's share of the whole; Gauss's rule errs 20 times less

# For `log_tail`. Both are chosen, and a rough slope is enough: it only spreads the nodes.
_TAIL_RULE = np.polynomial.laguerre.laggauss(20)
_SLOPE_STEP = 1e-4


def gauss_points(left: Array, right: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, one row for each panel."""
    half = (right - left)[:, None] / 2
    return left[:, None] + half * _GAUSS_PLACES, half * _GAUSS_WEIGHTS


@averaging()
def integrals(function: Function, left: Array, right: Array) -> Array:
    """The integral over each panel of a function that is smooth on it."""
    x, weights = gauss_points(left, right)
    return (function(x.ravel()).reshape(x.shape) * weights).sum(axis=1)


def inner_ends(left: Array, right: Array, slack: float = 0.0) -> tuple[Array, Array]:
    """A hair inside the ends of each panel, clear of any atom within `slack` of the edge."""
    hair = np.minimum(_HAIR * np.maximum(abs(left), abs(right)) + slack, (right - left) / 4)
    return left + hair, right - hair


def lobatto_points(left: Array, right: Array) -> Array:
    """One row for each panel, from one of its `inner_ends` to the other."""
    left, right = left[:, None], right[:, None]
    return (left + (right - left) * (1 + LOBATTO_NODES) / 2).clip(*inner_ends(left, right))


def by_length(function: Function) -> Rule:
    """The rule for ∫ f(x) dx, where f may have corners and jumps anywhere."""

    def rule(left: Array, right: Array) -> Array:
        x = lobatto_points(left, right)
        return function(x.ravel()).reshape(x.shape) @ LOBATTO_WEIGHTS * (right - left) / 2

    return rule


def by_length_of_steps(function: Function, negligible: float) -> Rule:
    """The same for an f with very many steps, between which it is nearly straight.

    If the midpoint rule and the trapezium rule are within `negligible`, Simpson's rule, which is
    made of the two, will do, and f is needed at only three points.
    """

    def rule(left: Array, right: Array) -> Array:
        width, ends = right - left, sum(map(function, inner_ends(left, right))) / 2
        middle = function(left + width / 2)
        areas = (ends + 2 * middle) / 3 * width
        if (rest := ~(abs(ends - middle) * width <= negligible)).any():
            areas[rest] = by_length(function)(left[rest], right[rest])
        return areas

    return rule


def halve_panels(
    measure: Callable[[Array, Array, Array], Sequence[ArrayLike]],
    too_coarse: Callable[[Array], NDArray[np.bool_]],
    edges: Array,
    rounds: int = _MOST_HALVINGS,
    most_new: float = math.inf,
) -> tuple[Array, Array]:
    """Halve panels until none is too coarse. Returns the new edges, and the panels' measurements.

    `measure(left, middle, right)` gives rows of numbers, with a column for each panel, and sees
    each panel once. `too_coarse` sees all the columns, so it can compare one panel with the rest.
    The work also ends after `rounds` rounds, or after a round that makes `most_new` panels.
    """

    def columns(left: Array, right: Array) -> Array:
        middle = left + (right - left) / 2
        return np.array([left, middle, right, *measure(left, middle, right)])

    with Progress() as progress:
        table = new = columns(edges[:-1], edges[1:])
        for _ in range(rounds):
            split = too_coarse(table[3:])
            points = table[:3].compress(split, axis=1)  # left ends, middles and right ends
            if not points.size or new.shape[1] >= most_new:
                break
            progress.show(f"Integrating: {table.shape[1]:,} panels")
            new = columns(points[:2].ravel(), points[1:].ravel())
            table = np.concatenate([table.compress(~split, axis=1), new], axis=1)
    table = table.take(table[0].argsort(), axis=1)
    return np.append(table[0], edges[-1]), table[3:]


def _whole_and_halves(left: Array, middle: Array, right: Array) -> tuple[Array, Array]:
    """The ends of the panels, then of their first halves, then of their second halves."""
    return np.concatenate([left, left, middle]), np.concatenate([right, middle, right])


@averaging()
def refine(function: Function, edges: Array, tolerance: float, scale: float) -> Array:
    """Halve panels until `integrals` is accurate on each, for a function with values in [0, 1].

    Panels across which the function changes by a large factor are halved as well, so that
    tails keep their relative accuracy. `scale` is a typical length.
    """

    def measure(left: Array, middle: Array, right: Array) -> list[ArrayLike]:
        # Gauss's rule is checked by Lobatto's on the halves, which sees a corner next to an end.
        width, size = right - left, abs(middle)
        x, hair = left + width * _BOTH_PLACES, np.minimum(_HAIR * (size + width / 2), width / 8)
        x[_GAUSS_NODES.size], x[-1] = left + hair, right - hair
        values = function(x.ravel()).reshape(x.shape)
        area, halves = _BOTH_WEIGHTS @ values * width
        low, high = values[: _GAUSS_NODES.size].min(axis=0), values[: _GAUSS_NODES.size].max(axis=0)
        # Both rules are symmetric, so two equal steps can fool them alike. A first moment cannot.
        gap = np.maximum(abs(area - halves), _MOMENT_SHARE * abs(_MOMENT_GAP @ values) * width)
        rough = gap > tolerance * (area + _SMALL_AREA * scale)
        steep = (high > _STEEP * low) & (high > _NEAR_UNDERFLOW)
        wide = width > _NARROWEST_KNOTS * np.maximum(size, scale)
        return [(rough | steep) & wide]

    if not 1 < edges.size <= _MOST_NEW_KNOTS:
        return edges
    return halve_panels(measure, lambda m: m[0] > 0, edges, _MOST_REFINEMENTS, _MOST_NEW_KNOTS)[0]


@averaging()
def adaptive_integrals(rule: Rule, edges: Array, tolerance: float) -> tuple[Array, Array]:
    """Halve panels until that changes nothing. Returns their left ends and their integrals.

    `tolerance` is the change allowed on one panel, as a share of the whole area.
    """

    def measure(left: Array, middle: Array, right: Array) -> list[ArrayLike]:
        whole, first, second = rule(*_whole_and_halves(left, middle, right)).reshape(3, -1)
        wide = right - left > _NARROWEST_PANEL * abs(middle)
        halves = first + second
        return [halves, abs(whole - halves) * wide]

    def too_coarse(measured: Array) -> NDArray[np.bool_]:
        areas, changes = measured[0], measured[1]
        return changes > tolerance * abs(areas).sum()

    if edges.size < 2:
        return np.empty(0), np.empty(0)
    most_new = edges.size - 1 + _MOST_NEW_PANELS
    edges, (areas, _) = halve_panels(measure, too_coarse, edges, most_new=most_new)
    return edges[:-1], areas


@averaging()
def log_panels(
    log_function: Function, edges: Array, depth: float, rough: bool
) -> tuple[Array, Array]:
    """Halve panels until `log_function` is nearly level on each.

    Panels smaller than exp(-depth) times the largest are left as they are. Returns the new edges
    and, in a column for each panel, the logarithms of the terms of Gauss's rule.

    A `rough` function may have steps or ripples between the edges. Then a panel is also halved
    while the polynomial through Gauss's points misses the function near its ends.
    """

    def measure(left: Array, middle: Array, right: Array) -> list[ArrayLike]:
        x, weights = gauss_points(left, right)
        probes = middle + (right - middle) * _PROBES[: 2 * rough, None]
        points = np.concatenate([[left, right], probes, x.T])  # a peak may show only at an end
        logs = log_function(points.ravel()).reshape(points.shape)
        high, inner, misfit = logs.max(axis=0), logs[-_GAUSS_NODES.size :], np.zeros(left.size)
        if rough:
            misfit = abs(_TO_PROBES @ np.exp(inner - high) - np.exp(logs[2:4] - high)).max(axis=0)
        wide, size = (left < middle) & (middle < right), high + np.log(right - left)
        unevenness = np.where(wide, [high - inner.min(axis=0), misfit], 0)
        return [size, *unevenness, *(inner + np.log(weights.T))]

    def too_coarse(measured: Array) -> NDArray[np.bool_]:
        sizes, variations, misfits = measured[:3]
        split = (sizes > sizes.max() - depth) & (variations > _LEVEL)
        if rough:
            shares = np.exp(sizes - sizes.max())
            split |= misfits * shares > _MISFIT * shares.sum()
        return split & (sizes.size + np.count_nonzero(split) < _MOST_LOG_PANELS)

    edges, measured = halve_panels(measure, too_coarse, edges)
    return edges, measured[3:]


def log_integral(log_function: Function, edges: Array, rough: bool) -> float:
    """Log of the integral of exp(log_function), which may be far too large for a float."""
    return float(special.logsumexp(log_panels(log_function, edges, _NEGLIGIBLE, rough)[1]))


class LogAreas:
    """Log of the integral of exp(log_function), from any point to the last of `edges`.

    It keeps its relative accuracy down to about exp(-depth) times the whole integral.
    """

    def __init__(self, log_function: Function, edges: Array, depth: float, rough: bool) -> None:
        self._log_function = log_function
        self.edges, terms = log_panels(log_function, edges, depth, rough)
        panels = special.logsumexp(terms, axis=0)
        self._beyond = np.r_[np.logaddexp.accumulate(panels[::-1])[::-1], -np.inf]

    def __call__(self, x: Array) -> Array:
        x = np.clip(x, self.edges[0], self.edges[-1])
        following = np.searchsorted(self.edges, x)
        nodes, weights = gauss_points(x, self.edges[following])
        terms = self._log_function(nodes.ravel()).reshape(nodes.shape) + np.log(weights)
        return np.logaddexp(special.logsumexp(terms, axis=1), self._beyond[following])


def log_tail(log_density: Function, x: Array, centre: float) -> Array:
    """Log of the probability beyond `x`, from the density, far out in a smooth right tail.

    It uses the Gauss-Laguerre rule, which is made for functions that fall like exp(-t).
    """
    nodes, weights = _TAIL_RULE

    def stretched(t: Array) -> Array:  # in t = log(x - centre), tails fall at least exponentially
        return log_density(centre + np.exp(t).ravel()).reshape(t.shape) + t

    t = np.log(x - centre)[:, None]
    rate = (stretched(t) - stretched(t + _SLOPE_STEP)) / _SLOPE_STEP
    terms = np.nan_to_num(stretched(t + nodes / rate), nan=-np.inf, neginf=-np.inf) + nodes
    result = special.logsumexp(terms + np.log(weights / rate), axis=1)
    return np.where(np.isnan(result), -np.inf, result)
