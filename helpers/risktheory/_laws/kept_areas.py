"""Integrals from one set of values of a survival function, which the law keeps.

A search for an adjustment coefficient asks for three moments and a dozen values of the mgf. Each
is an area under the survival function, with its own weight. So Gauss's rule is applied once on each
panel between the knots, and the terms are kept as `_areas_between_knots`.
"""

import numpy as np

from risktheory._laws.inner_interface import InnerRisk
from risktheory._numerics.checks import Array
from risktheory._numerics.pointwise import averaging
from risktheory._numerics.quadrature import gauss_points

# All are chosen.
MOST_PANELS = 1_000_000  # their areas take 64 MB
_BATCH = 2**13  # panels worked out at once, so that they stay in the processor's cache
_MILD_RANGE, _MILD_PANEL = 30, 3  # the most that r x may rise over a law, and over one panel


@averaging()
def between_knots(risk: InnerRisk) -> Array:
    """A row for each panel: the sf at Gauss's points, times their weights."""
    left, right, areas = risk._knots[:-1], risk._knots[1:], []
    for start in range(0, left.size, _BATCH):
        batch = slice(start, start + _BATCH)
        x, weights = gauss_points(left[batch], right[batch])
        areas.append(weights * risk._sf(x.ravel()).reshape(x.shape))
    return np.concatenate(areas)


def cover(risk: InnerRisk) -> bool:
    """Whether the law is bounded, and the areas can hold all of it."""
    if not np.isfinite(risk._support).all():
        return False
    knots = risk._knots
    return 1 < knots.size < MOST_PANELS and (knots[0], knots[-1]) == risk._support


def moment_about(risk: InnerRisk, k: int, centre: float) -> float:
    """The share of E[(X - centre)^k] from the panels that lie wholly on one side of the centre."""
    left, right, areas = risk._knots[:-1], risk._knots[1:], risk._areas_between_knots
    x, weights = gauss_points(left, right)
    slopes, below, above = k * (x - centre) ** (k - 1), right <= centre, left >= centre
    cdf_areas = weights[below] - areas[below]
    return float(np.vdot(slopes[above], areas[above]) - np.vdot(slopes[below], cdf_areas))


def suit_mgf(risk: InnerRisk, r: float) -> bool:
    """Whether the panels can follow exp(r x), and no far tail matters."""
    low, high = risk._support
    mild = 0 < r * (high - low) < _MILD_RANGE
    return mild and cover(risk) and r * np.diff(risk._knots).max() < _MILD_PANEL


def log_mgf(risk: InnerRisk, r: float) -> float:
    """From E[exp(r Y)] = 1 + r ∫ exp(r y) P(Y > y) dy, where Y is X less its least value."""
    knots = risk._knots
    y = gauss_points(knots[:-1] - knots[0], knots[1:] - knots[0])[0]
    return r * knots[0] + np.log1p(r * np.vdot(risk._areas_between_knots, np.exp(r * y)))
