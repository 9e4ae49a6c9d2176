"""The mean of a risk whose survival function has been distorted.

It is the area under g(P(X > x)), as in lesson 9b. The tail and g together decide whether that is
finite. For a discrete law the area is a sum of rectangles. For any other it is integrated by the
adaptive rule of `_numerics/quadrature.py`, which gives the reference, on panels that double in
width into the tail. What a power tail leaves past the last panel is added by formula.
"""

import math

import numpy as np

from risktheory._laws.inner_interface import Tail
from risktheory._laws.numerical_defaults import rough_quantiles, without_slight_atoms
from risktheory._laws.risk import Risk
from risktheory._numerics.checks import Array, Function, warn_inaccurate
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.quadrature import (
    MANY_STEPS,
    adaptive_integrals,
    by_length,
    by_length_of_steps,
)
from risktheory._pricing.distortion_tails import Weight, weights
from risktheory._pricing.expectation import panel_tolerance
from risktheory._pricing.user_functions import UserFunction

_FARTHEST = 1e300  # near the largest float
# The rest are chosen margins.
_ROUNDING = 1e-12  # a tail that falls like 1 / x has infinite area, even if 1 is a little off
_PROMISE = 1e-6  # a larger relative doubt brings a warning
_CUT_TABLE = -130  # a table that ends on a probability below exp(-130) may have been cut short
_UNSEEN_STEPS = 10  # the area past the last point is guessed as this many of the last panel
_GUESS_ERROR = 0.01  # the share in doubt of an area for which g had to be extrapolated
_WIDE_GAP = 1e8  # times the range of the landmarks before it, as below a very far limit
_MOST_CANCELLED = 100  # times the quartiles
_FIRST_STEP = 1 / 8  # of the spread of the landmarks
_MOST_SHORTENINGS = 8  # finds where the tail underflows, to 1 / 256 of a step
_NEGLIGIBLE = 1e-3  # of the law's own precision


@averaging()
def distorted_mean(risk: Risk, g: UserFunction) -> float:
    """c + ∫ g(P(X > x)) dx above c - ∫ (1 - g(P(X > x))) dx below c, for any point c."""
    low, high = risk._support
    with np.errstate(all="ignore"):
        left, right = weights(g)
        centre = _centre(risk)
        above = _area(risk, 1, centre, high, risk._right, right, risk._log_sf)
        below = _area(risk, -1, centre, low, risk._left, left, lambda x: np.log(risk._cdf(x)))
    if above == below == math.inf:
        raise ValueError(f"{risk} has no distorted mean: both tails diverge.")
    return float(centre + above - below)


def _centre(risk: Risk) -> float:
    """The least value, unless it is so far below zero that the area above it would cancel it."""
    if (low := risk._support[0]) >= 0:
        return low
    quartiles = rough_quantiles(risk, 0.25, 0.5, 0.75)
    return low if -low < _MOST_CANCELLED * abs(quartiles).max() else quartiles[1]


def _area(
    risk: Risk, side: int, centre: float, end: float, tail: Tail, weight: Weight, log_tail: Function
) -> float:
    """The area under the distorted tail, from `centre` to `end`. Distances x run outward."""
    if end == centre:
        return 0.0
    decay = tail.index * weight.exponent if weight.exponent > 0 else 0.0
    if math.isinf(end) and decay <= 1 + _ROUNDING:
        return math.inf

    def height(x: Array) -> Array:
        return np.exp(weight.log(np.minimum(log_tail(side * x), 0)))

    start = side * centre
    marks = side * np.r_[centre, end, risk._landmarks]
    edges = np.unique(marks[np.isfinite(marks) & (marks >= start) & (marks <= side * end)])
    if risk._is_discrete:  # a staircase, and every step is a landmark
        lefts, widths = edges[:-1], np.diff(edges)
        areas = widths * height(lefts + widths / 2) if widths.size else widths
        reached = np.r_[start, lefts[areas > 0]][-3:]
    else:
        edges = _bridged(without_slight_atoms(risk, edges) if side > 0 else edges)
        if math.isinf(end):
            edges = np.r_[edges, _ladder(height, edges, decay, risk._precision)]
        rule, tolerance = by_length(height), panel_tolerance(risk)
        if edges.size > MANY_STEPS:
            least = float(np.diff(edges) @ height(edges[1:]))
            rule = by_length_of_steps(height, tolerance * least / edges.size)
        lefts, areas = adaptive_integrals(rule, edges, tolerance)
        reached = edges[-2:]
    total, doubt = float(areas.sum()), 0.0

    if math.isinf(end) or risk._is_discrete:
        last = reached[-1:]
        if decay < math.inf and math.isinf(end):  # a power tail leaves this much beyond
            rest = (last[0] - start) * height(last)[0] / (decay - 1)
            total += rest
            doubt = rest if weight.guessed_below > -math.inf else 0.0
        elif weight.exponent < math.inf and (
            math.isinf(end) or log_tail(side * last)[0] < _CUT_TABLE
        ):
            doubt = _UNSEEN_STEPS * np.diff(reached, prepend=start)[-1] * height(last)[0]
    if weight.guessed_below > -math.inf and lefts.size:
        doubt += _GUESS_ERROR * areas[log_tail(side * lefts) < weight.guessed_below].sum()
    if doubt > _PROMISE * (total + abs(centre)):
        warn_inaccurate(
            f"This premium depends on probabilities of {risk} too small to compute, or too small "
            f"for the formula of g, and may be off by {doubt:.1g} or more. Put a limit on the "
            "risk, or use a milder distortion from rt.distortions."
        )
    return total


def _bridged(edges: Array) -> Array:
    """With doubling steps across a gap so wide that halving it would never find the tail."""
    spans, gaps = edges[1:-1] - edges[0], np.diff(edges)[1:]
    bridges = [
        edges[i + 1] + np.ldexp(spans[i], np.arange(int(np.log2(gaps[i]) - np.log2(spans[i]))))
        for i in np.flatnonzero(gaps > _WIDE_GAP * spans)
    ]
    return np.unique(np.concatenate([edges, *bridges]))


def _ladder(height: Function, edges: Array, decay: float, precision: float) -> list[float]:
    """Points ever farther out, until the area left is negligible or the tail underflows."""
    spread = edges[-1] - edges[0] or abs(edges[0]) or 1.0
    area = float(np.diff(edges) @ height(edges[1:])) if edges.size > 1 else 0.0
    points, here = [], edges[-1]
    step = min(spread * _FIRST_STEP, edges[-1] - edges[-2] if edges.size > 1 else math.inf)
    shortenings = 0
    while here + step < _FARTHEST and shortenings < _MOST_SHORTENINGS:
        if not (value := height(np.array([here + step]))[0]) > 0:
            step, shortenings = step / 2, shortenings + 1  # close in on where it vanishes
            continue
        here, area = here + step, area + step * value
        points.append(here)
        if (here - edges[0]) * value < _NEGLIGIBLE * precision * area * min(decay - 1, 1):
            return points
        step *= 1 if shortenings else 2
    return [*points, here + 2 * step] if decay == math.inf and shortenings else points
