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
_FELT = 1e-4  # of an mgf may come from a tail below the law's precision, where knots miss steps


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
    slopes[above[:, None] & (areas == 0)] = 0  # under a very far limit they may have overflowed
    cdf_areas = weights[below] - areas[below]
    return float(np.vdot(slopes[above], areas[above]) - np.vdot(slopes[below], cdf_areas))


def log_mgf(risk: InnerRisk, r: float) -> float | None:
    """From E[exp(r Y)] = 1 + r ∫ exp(r y) P(Y > y) dy, where Y is X less its least value.

    None if the panels cannot follow exp(r y), or if it gives weight to a tail that they pass over.
    """
    if not (0 < r * (risk._support[1] - risk._support[0]) < _MILD_RANGE and cover(risk)):
        return None
    knots, widths = risk._knots, np.diff(risk._knots)
    if r * widths.max() >= _MILD_PANEL:
        return None
    y = gauss_points(knots[:-1] - knots[0], knots[1:] - knots[0])[0]
    areas = risk._areas_between_knots
    weighted = np.einsum("ij,ij->i", areas, np.exp(r * y))
    heights = areas.sum(axis=1) / widths
    if weighted[heights < risk._precision * heights[0]].sum() > _FELT * weighted.sum():
        return None
    return r * knots[0] + np.log1p(r * weighted.sum())
